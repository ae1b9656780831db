"""Train a model by each acoustic method on the same speech, and print the tables of docs/methods.md.

python recipes/compare_methods.py WORK --english LibriSpeech --mandarin cv-corpus/zh-CN --exclude FILE

A stopped run goes on from where it was. Costs are CPU seconds on one thread.
"""

import argparse
import json
import random
import sys
import time
from collections import Counter
from dataclasses import fields
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import aligners
from acoustic.audio import AudioStream
from aligners.boundaries.refining import Boundaries
from aligners.corpora.folder import scan_folder
from aligners.corpora.layouts import Utterance, read_corpus
from aligners.search.path import UnitPath
from aligners.training.methods import Methods
from aligners.training.options import TrainingOptions
from aligners.training.trainer import Corpus, train

BENCHMARKS = Path(__file__).resolve().parents[1] / "benchmarks"
sys.path.append(str(BENCHMARKS))
from accuracy import measure  # noqa: E402
from measuring import EVAL, print_table, score  # noqa: E402

EPOCHS = 4


class Variant(NamedTuple):
    options: dict[str, Any]
    after: str | None = "MFCC"
    """The variant whose steps it takes from the shared workspace. Their cost counts as its own."""


TWO_STREAMS = {"second_stream": "bark-plp", "stream_weight": 0.5}
ENGLISH = {
    "MFCC": Variant({}, None),
    "MFCC, 257 filters": Variant({"front_end": "mfcc+dense"}),
    "Bark PLP": Variant({"front_end": "bark-plp"}),
    "Revised PLP": Variant({"front_end": "revised-plp"}),
    "Revised PLP, 257 filters": Variant({"front_end": "revised-plp+dense"}),
    "Pitch": Variant({"front_end": "mfcc+pitch"}),
    "VTLN": Variant({"front_end": "mfcc+vtln"}),
    "Full covariance": Variant({"full_covariance": 4}),
    "Modified imputation": Variant({"imputation": True}),
    "Two streams": Variant(TWO_STREAMS),
    "Coupled HMM": Variant(TWO_STREAMS | {"coupled": True}),
    "Network": Variant({"network": True, "epochs": EPOCHS}),
    "Tandem, log posteriors": Variant({"tandem": "posteriors", "epochs": EPOCHS}, "Network"),
    "Tandem, linear": Variant({"tandem": "linear", "epochs": EPOCHS}, "Network"),
    "Tandem, corrected": Variant({"tandem": "corrected", "epochs": EPOCHS}, "Network"),
    "Bottleneck": Variant({"tandem": "bottleneck", "epochs": EPOCHS}, "Network"),
    "Tied states": Variant({"tied": True}),
    "Graphemes": Variant({"graphemes": True}),
}
MANDARIN = {"MFCC": Variant({}, None), "Pitch": Variant({"front_end": "mfcc+pitch"})}
COLUMNS = {
    "en": [
        ("clean", "first_pass_error_ms"),
        ("clean", "word_error_ms"),
        ("clean", "words_within_20ms"),
        ("clean", "phones_within_20ms"),
        ("music", "words_within_50ms"),
        ("telephone", "words_within_50ms"),
    ],
    "zh": [("zh", "words_in_window"), ("zh", "unspoken_flagged"), ("zh", "spoken_flagged")],
}
TIMED_ON = {"en": "programme", "zh": "zh"}


def draw_corpus(source: Path, language: str, excluded: set[str], hours: float, folder: Path) -> None:
    """Link a seeded random choice of utterances into `folder`, with a subfolder for each speaker."""
    utterances = [entry for entry in read_corpus(source.resolve(), language) if isinstance(entry, Utterance)]
    random.Random(0).shuffle(utterances)
    seconds, unfinished = 0.0, folder.with_suffix(".part")
    for audio, transcript, speaker, *_ in utterances:
        if excluded & {speaker, audio.name} or not audio.exists():
            continue
        link = unfinished / speaker / audio.name
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(audio)
        link.with_suffix(".txt").write_text(
            transcript if isinstance(transcript, str) else transcript.read_text()
        )
        with AudioStream(audio) as stream:
            seconds += stream.duration_hint or 0
        if seconds >= 3600 * hours:
            break
    unfinished.rename(folder)


def train_variant(corpus: Corpus, model: Path, options: dict[str, Any]) -> dict[str, float]:
    """CPU seconds for each step that had to be run."""
    seconds: dict[str, float] = Counter()  # type: ignore[assignment]
    last = time.process_time()

    def count(step: str, done: float, remark: str) -> None:
        nonlocal last
        seconds[step] += time.process_time() - last
        last = time.process_time()

    methods = {field.name: options[field.name] for field in fields(Methods) if field.name in options}
    others = {name: value for name, value in options.items() if name not in methods}
    # Every variant is written to one name, so that they share a workspace.
    shared = model.with_name("shared.safetensors")
    chosen = TrainingOptions(methods=Methods(**methods), **others)
    train([corpus], shared, chosen, threads=1, keep_work=True, progress=count)
    count("Calibrating", 1, "")
    shared.rename(model)
    return seconds


def first_pass_error(model: Path | str, out: Path) -> float:
    """The mean word error on `clean` without the second pass, which evens out the first pass's errors."""

    def leave_in_place(path: UnitPath, *_: object) -> Boundaries:
        return Boundaries(path.edges[:-1].astype(float), path.edges[1:].astype(float), None, None, 0.0)

    out.mkdir(exist_ok=True)
    with patch("aligners.pipeline.second_pass", leave_in_place):
        for name, audio, text in scan_folder(EVAL / "clean").pairs:
            result = aligners.align(audio, text, model=model, threads=1, device="cpu")
            (out / f"{name}.json").write_text(json.dumps(result.to_dict()))
    return score(EVAL / "clean", out)["word_error_ms"]


def evaluate(model: Path | str, language: str, out: Path) -> dict[str, Any]:
    sets = dict.fromkeys(name for name, _ in COLUMNS[language])
    figures = {
        name: measure(EVAL / name, out / name, ["--model", str(model), "--jobs", "1"]) for name in sets
    }
    if "clean" in figures:
        figures["clean"]["first_pass_error_ms"] = first_pass_error(model, out / "located")
    _, audio, text = scan_folder(EVAL / TIMED_ON[language]).pairs[0]
    for _ in range(2):  # the first run loads the model and the kernels
        began = time.process_time()
        duration = aligners.align(
            audio, text, model=model, language=language, threads=1, device="cpu"
        ).duration
    return {"figures": figures, "aligning": (time.process_time() - began) * 3600 / duration}


def compare(corpus: Corpus, variants: dict[str, Variant], bundled: str, folder: Path) -> None:
    record = folder / "figures.json"
    done = json.loads(record.read_text()) if record.exists() else {}
    for index, (name, (options, after)) in enumerate(variants.items()):
        if name not in done:
            model = folder / f"{index}.safetensors"
            steps = (done[after]["steps"] if after else {}) | train_variant(corpus, model, options)
            done[name] = evaluate(model, corpus.language, folder / "results") | {"steps": steps}
            record.write_text(json.dumps(done, indent=1))
            print(f"{corpus.language}: {name} is done", file=sys.stderr, flush=True)
    done[f"Bundled {bundled}"] = evaluate(bundled, corpus.language, folder / "results")
    columns = COLUMNS[corpus.language]
    rows = [
        [
            name,
            *(str(row["figures"][set_].get(figure, "")) for set_, figure in columns),
            f"{sum(row['steps'].values()):.0f}" if "steps" in row else "",
            f"{row['aligning']:.0f}",
        ]
        for name, row in done.items()
    ]
    print_table(["Method", *map(" ".join, columns), "Training", "Aligning an hour"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("work", type=Path, help="a folder for the models and their figures")
    parser.add_argument("--english", type=Path, help="a corpus in any layout that `alignapi train` reads")
    parser.add_argument("--mandarin", type=Path)
    parser.add_argument("--exclude", type=Path, help="speakers and audio file names to leave out")
    parser.add_argument("--hours", type=float, default=1.5, help="of each language")
    arguments = parser.parse_args()
    excluded = set(arguments.exclude.read_text().split()) if arguments.exclude else set()
    runs = [("en", arguments.english, ENGLISH, "en-2"), ("zh", arguments.mandarin, MANDARIN, "multi-2")]
    for language, source, variants, bundled in runs:
        if source:
            folder = arguments.work / language
            if not (folder / "corpus").exists():
                draw_corpus(source, language, excluded, arguments.hours, folder / "corpus")
            compare(Corpus(folder / "corpus", language), variants, bundled, folder)


if __name__ == "__main__":
    main()
