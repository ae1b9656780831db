"""Speed and memory, each of a whole process with default options. Run it on a quiet machine.

    python benchmarks/speed.py                           every part
    python benchmarks/speed.py book stages               some parts
    python benchmarks/speed.py --minutes 2 --copies 2    a quick trial; its figures say little

The peers come with the `benchmarks` extra. The long files are made from the `book` evaluation set.
"""

import argparse
import json
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import wave
from functools import cached_property
from pathlib import Path

from measuring import ALIGNAPI, EVAL, ROOT, Cost, print_table, run, score

from acoustic.audio import SAMPLE_RATE, AudioStream
from aligners.options import CHOICES

EXAMPLE = (ROOT / "examples" / "dashwood.wav", ROOT / "examples" / "dashwood.txt")
CLEAN_MINUTES = 4

Rows = list[list[str]]


class Bench:
    """Makes each input, and measures the one-hour alignment, the first time that a part asks."""

    def __init__(self, scratch: Path, minutes: int | None, copies: int) -> None:
        self.scratch, self.minutes, self.copies = scratch, minutes, copies

    @cached_property
    def reference(self) -> dict:
        """`book`'s reference, cut after the last utterance within `minutes`, at a whole frame."""
        whole = json.loads((EVAL / "book" / "book.ref.json").read_bytes())
        limit = 60 * self.minutes if self.minutes else float("inf")
        words = [word for word in whole["words"] if word["window"][1] <= limit]
        return {"duration": round(min(whole["duration"], words[-1]["window"][1]), 2), "words": words}

    @cached_property
    def book(self) -> Path:
        folder = self.scratch / "book"
        folder.mkdir()
        left = round(self.reference["duration"] * SAMPLE_RATE)
        with AudioStream(EVAL / "book" / "book.opus") as audio, open_wav(folder / "book.wav") as wav:
            for block in audio.blocks():
                wav.writeframesraw((block[:left] * 32768).clip(-32768, 32767).astype("=i2").tobytes())
                left -= min(left, len(block))
                if not left:
                    break
            wav.writeframesraw(bytes(2 * left))
        text = (EVAL / "book" / "book.txt").read_text("utf-8")[: self.reference["words"][-1]["chars"][1]]
        (folder / "book.txt").write_text(text + "\n", "utf-8")
        (folder / "book.ref.json").write_text(json.dumps(self.reference))
        return folder

    def repeated_book(self) -> Path:
        folder = self.scratch / "repeated"
        folder.mkdir()
        with open_wav(folder / "book.wav") as wav:
            for _ in range(self.copies):
                with wave.open(str(self.book / "book.wav")) as source:
                    while block := source.readframes(1 << 20):
                        wav.writeframesraw(block)
        text, length = (self.book / "book.txt").read_text("utf-8"), self.reference["duration"]
        words = [
            {
                "chars": [edge + copy * len(text) for edge in word["chars"]],
                "window": [edge + copy * length for edge in word["window"]],
            }
            for copy in range(self.copies)
            for word in self.reference["words"]
        ]
        (folder / "book.txt").write_text(text * self.copies, "utf-8")
        (folder / "book.ref.json").write_text(json.dumps({"duration": length * self.copies, "words": words}))
        return folder

    def align(self, folder: Path, name: str, *options: str, transcript: Path | None = None) -> Cost:
        files = folder / "book.wav", transcript or folder / "book.txt"
        return run(*ALIGNAPI, "align", *files, "--quiet", "-o", self.scratch / name / "book.json", *options)

    def words(self, name: str) -> list[dict]:
        return json.loads((self.scratch / name / "book.json").read_bytes())["words"]

    def in_window(self, folder: Path, name: str) -> str:
        return f"{score(folder, self.scratch / name)['words_in_window']}% of words in their utterance"

    @cached_property
    def one_hour(self) -> Cost:
        return self.align(self.book, "one-hour")


def open_wav(path: Path) -> wave.Wave_write:
    wav = wave.open(str(path), "wb")  # noqa: SIM115 - the caller closes it
    wav.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
    return wav


def row(work: str, cost: Cost, outcome: str, target: str = "") -> list[str]:
    return [work, f"{cost.wall_s:.2f}", f"{cost.cpu_s:.2f}", f"{cost.peak_mb:.0f}", outcome, target]


def startup(_: Bench) -> Rows:
    def median(*command: object) -> Cost:
        return sorted(run(*ALIGNAPI, *command) for _ in range(5))[2]

    return [
        row("`alignapi --help`", median("--help"), "median of 5", "under 0.3 s"),
        row("`alignapi align`, the example", median("align", *EXAMPLE), "median of 5", "under 1.5 s"),
    ]


def short_files(bench: Bench) -> Rows:
    folder, copies = bench.scratch / "short", max(1, round((bench.minutes or 60) / CLEAN_MINUTES))
    folder.mkdir()
    for copy in range(copies):
        for path in (EVAL / "clean").iterdir():
            shutil.copyfile(path, folder / f"{copy}-{path.name}")
    ours = run(*ALIGNAPI, "corpus", folder, bench.scratch / "ours", "--quiet")
    peer = run(sys.executable, EVAL / "run_pocketsphinx.py", folder, bench.scratch / "peer")
    ours_close, peer_close = (
        f"{score(folder, bench.scratch / name)['words_within_20ms']}% of word edges within 20 ms"
        for name in ("ours", "peer")
    )
    outcome = f"{peer.cpu_s / ours.cpu_s:.1f} times less CPU; {ours_close}"
    return [
        row(f"`clean` × {copies}, `alignapi corpus`", ours, outcome, "8 times less CPU"),
        row(f"`clean` × {copies}, PocketSphinx", peer, peer_close),
    ]


def book(bench: Bench) -> Rows:
    cost, seconds = bench.one_hour, bench.reference["duration"]
    outcome = f"{seconds / cost.wall_s:.0f} times real time; {bench.in_window(bench.book, 'one-hour')}"
    return [row(f"`book`, {seconds / 60:.0f} min of WAV", cost, outcome, "300 times real time, under 600 MB")]


def ten_hours(bench: Bench) -> Rows:
    folder, length = bench.repeated_book(), bench.reference["duration"]
    hour, cost = bench.one_hour, bench.align(folder, "long")
    alone = bench.words("one-hour")
    shifts = [
        1000 * (late["start"] - (bench.copies - 1) * length - early["start"])
        for early, late in zip(alone, bench.words("long")[-len(alone) :], strict=True)
        if "start" in early and "start" in late
    ]
    drift = f"{statistics.median(shifts):+.1f} ms (median)" if shifts else "unknown: no word is aligned"
    outcome = (
        f"{cost.wall_s / hour.wall_s:.1f} times one copy; {bench.in_window(folder, 'long')}; "
        f"drift of the last copy {drift}"
    )
    work = f"`book` × {bench.copies}, {bench.copies * length / 3600:.1f} h in one file"
    return [row(work, cost, outcome, "ten copies: 11 times one, under 1,500 MB")]


def wrong_transcript(bench: Bench) -> Rows:
    words, shuffled = (bench.book / "book.txt").read_text("utf-8").split(), bench.scratch / "shuffled.txt"
    random.Random(0).shuffle(words)
    shuffled.write_text(" ".join(words), "utf-8")
    hour, cost = bench.one_hour, bench.align(bench.book, "wrong", transcript=shuffled)
    aligned = statistics.fmean(word["status"] == "aligned" for word in bench.words("wrong"))
    outcome = f"{cost.wall_s / hour.wall_s:.1f} times the right transcript; {aligned:.1%} of words aligned"
    return [row("`book`, its words shuffled", cost, outcome, "3 times the right transcript")]


def algorithms(bench: Bench) -> Rows:
    costs = {name: bench.align(bench.book, name, "--algorithm", name) for name in CHOICES["algorithm"]}
    return [
        row(
            f"`book`, `{name}`",
            cost,
            f"{cost.wall_s / costs['viterbi'].wall_s:.2f} times Viterbi; {bench.in_window(bench.book, name)}",
            "3 times Viterbi",
        )
        for name, cost in costs.items()
    ]


def stages(bench: Bench) -> None:
    """Stage times come from inside, so this part runs in this process, after the others."""
    import aligners
    from acoustic.runtime import stopwatch

    audio, transcript = bench.book / "book.wav", bench.book / "book.txt"
    aligners.align(*EXAMPLE)
    began = time.process_time()
    with stopwatch.recording() as seconds:
        result = aligners.align(audio, transcript)
        with stopwatch.stage("JSON"):
            aligners.export(result, "json")
    total = time.process_time() - began
    seconds |= {"all else": total - sum(seconds.values()), "total": total}
    rows = [[name, f"{spent:.2f}", f"{spent / total:.0%}"] for name, spent in seconds.items()]
    print_table(["Stage of `book`, warm", "CPU s", "Share"], rows)


def mfcc(bench: Bench) -> None:
    size = ["--minutes", str(bench.minutes)] if bench.minutes else []
    subprocess.run([sys.executable, ROOT / "benchmarks" / "mfcc.py", *size], check=True)


TABLE_PARTS = {
    "startup": startup,
    "short": short_files,
    "book": book,
    "ten-hours": ten_hours,
    "wrong": wrong_transcript,
    "algorithms": algorithms,
}
OWN_TABLE_PARTS = {"stages": stages, "mfcc": mfcc}


def main() -> None:
    known = [*TABLE_PARTS, *OWN_TABLE_PARTS]
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(known))
    parser.add_argument("--minutes", type=int, help="use this much audio in place of an hour")
    parser.add_argument("--copies", type=int, default=10, help="copies of `book` in the long file")
    arguments = parser.parse_args()
    parts = arguments.parts or known
    if unknown := set(parts) - set(known):
        parser.error(f"unknown part {min(unknown)!r}; the parts are {', '.join(known)}")
    # Compile the kernels first. Long files use some that the example does not.
    run(*ALIGNAPI, "align", EVAL / "programme" / "programme.mp3", EVAL / "programme" / "programme.txt", "-q")
    for name in CHOICES["algorithm"] if "algorithms" in parts else ():
        run(*ALIGNAPI, "align", *EXAMPLE, "--algorithm", name)
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch), arguments.minutes, arguments.copies)
        rows = []
        for name in filter(parts.__contains__, TABLE_PARTS):
            print(f"measuring {name}", file=sys.stderr, flush=True)
            rows += TABLE_PARTS[name](bench)
        if rows:
            print_table(["Work", "Wall s", "CPU s", "Peak MB", "Outcome", "Target"], rows)
        for name in filter(parts.__contains__, OWN_TABLE_PARTS):
            print(flush=True)
            OWN_TABLE_PARTS[name](bench)


if __name__ == "__main__":
    main()
