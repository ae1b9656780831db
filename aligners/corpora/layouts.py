"""Corpora in their publishers' layouts: LibriSpeech, Common Voice, Kaldi, LJSpeech, plain folders."""

import csv
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from acoustic.errors import AlignError
from aligners.corpora.folder import AUDIO_SUFFIXES, scan_folder


class Utterance(NamedTuple):
    audio: Path
    transcript: str | Path
    speaker: str
    language: str


class LeftOut(NamedTuple):
    name: str
    code: str
    message: str


def read_corpus(root: Path, language: str) -> Iterator[Utterance | LeftOut]:
    """Recognise the layout by its index files, anywhere below `root`."""
    if not root.is_dir():
        raise AlignError("corpus_not_found", f"{root} is not a folder")
    readers = {"*.trans.txt": _librispeech, "validated.tsv": _common_voice, "wav.scp": _kaldi}
    indexes = [(path, read) for pattern, read in readers.items() for path in sorted(root.rglob(pattern))]
    indexes += [(path, _ljspeech) for path in sorted(root.rglob("metadata.csv")) if _has_bars(path)]
    for path, read in indexes:
        try:
            yield from read(path, language)
        except UnicodeError:
            yield LeftOut(str(path), "invalid_index", "this index, or a table beside it, is not UTF-8")
        except KeyError as error:
            yield LeftOut(str(path), "invalid_index", f"this index has no column {error}")
        except (OSError, csv.Error) as error:
            yield LeftOut(str(path), "invalid_index", f"cannot read this index: {error}")
    if not indexes:
        scan = scan_folder(root)
        yield from (
            LeftOut(str(root / problem.name), problem.code, problem.message) for problem in scan.problems
        )
        for pair in scan.pairs:
            yield Utterance(pair.audio, pair.transcript, (root / pair.name).parent.name, language)


def _table(path: Path) -> dict[str, str]:
    """Lines of a key, white space and a value."""
    rows = [line.split(maxsplit=1) for line in path.read_text("utf-8-sig").splitlines()]
    return {row[0]: "".join(row[1:]).strip() for row in rows if row}


def _librispeech(index: Path, language: str) -> Iterator[Utterance]:
    # Lower case, so that words are not taken for acronyms and spelled out.
    for name, text in _table(index).items():
        yield Utterance(index.with_name(f"{name}.flac"), text.lower(), name.partition("-")[0], language)


def _common_voice(index: Path, language: str) -> Iterator[Utterance]:
    with index.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval=""):
            audio = index.parent / "clips" / row["path"]
            yield Utterance(audio, row["sentence"], row["client_id"], row.get("locale") or language)


def _has_bars(index: Path) -> bool:
    with index.open("rb") as file:
        return b"|" in file.readline()


def _ljspeech(index: Path, language: str) -> Iterator[Utterance]:
    """One speaker, and lines of `name|text` that may end in `|normalised text`."""
    files = {path.stem: path for path in index.parent.rglob("*") if path.suffix.lower() in AUDIO_SUFFIXES}
    for line in filter(str.strip, index.read_text("utf-8-sig").splitlines()):
        name, text = line.partition("|")[0], line.rpartition("|")[2]
        yield Utterance(files.get(name, index.parent / f"{name}.wav"), text, str(index.parent), language)


def _kaldi(index: Path, language: str) -> Iterator[Utterance | LeftOut]:
    if index.with_name("segments").exists():
        yield LeftOut(str(index), "invalid_index", "Kaldi folders with a segments file are not read")
        return
    texts = _table(index.with_name("text"))
    speakers = _table(index.with_name("utt2spk")) if index.with_name("utt2spk").exists() else {}
    for name, location in _table(index).items():
        if location.endswith("|"):
            yield LeftOut(name, "invalid_index", "commands in wav.scp are not run")
        elif name not in texts:
            yield LeftOut(name, "no_transcript", f"{index.with_name('text')} has no line for it")
        else:
            places = [folder / location for folder in (*index.parents[:2], Path())]
            audio = next((place for place in places if place.exists()), places[0])
            text = texts[name].lower() if texts[name].isupper() else texts[name]
            yield Utterance(audio, text, speakers.get(name, name), language)
