"""Turn NLTK's sample of TIMIT into a folder for `alignapi corpus` and references for `alignapi evaluate`.

    python recipes/timit_textgrids.py nltk_data/corpora/timit OUT [--all]

OUT/corpus gets recordings and transcripts, and OUT/references TextGrids. Labels and times stay as they are.
"""

import argparse
import shutil
from pathlib import Path

CLEAN_SPEAKERS = ("falk0", "fblv0", "ftlg0", "fvmh0", "maeb0", "marc0", "mbcg0", "mbma1")
SAMPLE_RATE = 16000

Interval = tuple[float, float, str]


def read_intervals(path: Path) -> list[Interval]:
    """Each line is a first sample, a last sample and a label."""
    rows = (line.split(None, 2) for line in path.read_text("utf-8").splitlines() if line.strip())
    return [(int(start) / SAMPLE_RATE, int(end) / SAMPLE_RATE, label.strip()) for start, end, label in rows]


def short_textgrid(tiers: dict[str, list[Interval]], duration: float) -> str:
    """Two words that share a phone overlap, as they do in TIMIT. Praat's editor makes no such intervals."""
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", 0, duration, "<exists>", len(tiers)]
    for name, labelled in tiers.items():
        intervals, clock = [], 0.0
        for start, end, label in labelled:
            intervals += [(clock, start, "")] * (start > clock) + [(start, end, label)]
            clock = max(clock, end)
        intervals += [(clock, duration, "")] * (duration > clock)
        lines += ['"IntervalTier"', f'"{name}"', 0, duration, len(intervals)]
        for start, end, label in intervals:
            lines += [start, end, '"' + label.replace('"', '""') + '"']
    return "".join(f"{line}\n" for line in lines)


def convert(words: Path, name: str, out: Path) -> None:
    recordings = [path for suffix in (".wav", ".sph") if (path := words.with_suffix(suffix)).exists()]
    if not recordings:
        raise SystemExit(f"{words} has no recording beside it")
    shutil.copyfile(recordings[0], out / "corpus" / (name + recordings[0].suffix))
    ((_, duration, sentence),) = read_intervals(words.with_suffix(".txt"))
    (out / "corpus" / f"{name}.txt").write_text(sentence + "\n", "utf-8")
    tiers = {"wrd": read_intervals(words), "phn": read_intervals(words.with_suffix(".phn"))}
    duration = max(duration, *(end for tier in tiers.values() for _, end, _ in tier))
    (out / "references" / f"{name}.TextGrid").write_text(short_textgrid(tiers, duration), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("timit", type=Path, help="the folder that holds dr1-fvmh0 and the other speakers")
    parser.add_argument("out", type=Path)
    parser.add_argument("--all", action="store_true", help="every speaker, not only the eight of `clean`")
    arguments = parser.parse_args()
    folders = {path.name.partition("-")[2]: path for path in sorted(arguments.timit.glob("dr?-*"))}
    if missing := [speaker for speaker in CLEAN_SPEAKERS if speaker not in folders]:
        parser.error(f"{arguments.timit} has no folder drN-SPEAKER for {', '.join(missing)}")
    for part in ("corpus", "references"):
        (arguments.out / part).mkdir(parents=True, exist_ok=True)
    speakers = folders if arguments.all else CLEAN_SPEAKERS
    sentences = [(speaker, path) for speaker in speakers for path in sorted(folders[speaker].glob("*.wrd"))]
    for speaker, path in sentences:
        convert(path, f"{speaker}_{path.stem}", arguments.out)
    print(f"{len(sentences)} sentences by {len(speakers)} speakers")


if __name__ == "__main__":
    main()
