"""Read a user's pronunciations."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from acoustic.errors import AlignError
from aligners.text.choices import unique
from aligners.text.decoding import decode_text, normalise_text
from aligners.text.normalisation.typed import plain
from aligners.text.transcript import read_file
from aligners.text.units import ARPABET, PAUSE_LABEL, Units

_MAX_UNITS = 500


def read_pronunciations(source: str | Path | Mapping[str, str | Sequence[str]]) -> dict[str, list[Units]]:
    """Words in lower case, and their pronunciations in the order given.

    Text (a str) or a file (a Path) has `word UNIT UNIT ...` on each line, as in the dictionaries of CMU,
    Kaldi and the Montreal Forced Aligner. ARPAbet loses its stress marks.
    """
    if isinstance(source, Path):
        source = decode_text(read_file(source, "pronunciations"))[0]
    if not isinstance(source, str | Mapping):
        raise _invalid(f"expected text, a file or a mapping, got {type(source).__name__}")
    lexicon: dict[str, list[Units]] = {}
    for place, word, units in _lines(normalise_text(source)) if isinstance(source, str) else _items(source):
        if not word or not set(units) - {PAUSE_LABEL} or len(units) > _MAX_UNITS:
            raise _invalid(f"{place}: expected a word and then its units, as in `tomato T AH M AA T OW`")
        lexicon.setdefault(plain(word).lower(), []).append(units)
    used = {unit for variants in lexicon.values() for units in variants for unit in units}
    if {unit.rstrip("012") for unit in used} <= {*ARPABET, PAUSE_LABEL}:
        lexicon = dict(ArpabetView(lexicon))
    return {word: unique(variants) for word, variants in lexicon.items()}


class ArpabetView(Mapping[str, list[Units]]):
    """A lexicon with its units in capitals and without stress marks, converted as they are looked up."""

    def __init__(self, lexicon: Mapping[str, Sequence[Units]]) -> None:
        self._lexicon = lexicon

    def __getitem__(self, word: str) -> list[Units]:
        return [tuple(unit.upper().rstrip("012") for unit in units) for units in self._lexicon[word]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._lexicon)

    def __len__(self) -> int:
        return len(self._lexicon)


def _lines(text: str) -> Iterator[tuple[str, str, Units]]:
    for number, line in enumerate(unicodedata.normalize("NFC", text).split("\n"), 1):
        line = re.sub(r"\s#(\s.*)?$", "", line).strip()
        if not line or line.startswith((";;;", "# ")) or line == "#":
            continue
        word, *units = line.split()
        if not units:  # a spreadsheet's two columns, with one unit
            word, *units = re.split("[,;]", word, maxsplit=1)
        elif found := re.fullmatch(r'"?(.*[^\d"])"?[,;](?:"?(\w+))?', word):
            word, units = found[1], [*filter(None, [found[2]]), *units]
        while len(units) > 1 and re.fullmatch(r"\d\.\d+|1", units[0]):  # probabilities
            del units[0]
        if line.endswith('"') and line.count('"') % 2 == 0:
            units = [unit.strip('"') for unit in units]
        yield f"line {number}", re.sub(r"(?<=.)(\(\d+\)|:)$", "", word), tuple(filter(None, units))


def _items(mapping: Mapping[str, str | Sequence[str]]) -> Iterator[tuple[str, str, Units]]:
    for word, value in mapping.items():
        variants = [value] if isinstance(value, str) else value
        if not isinstance(variants, Sequence) or not all(isinstance(item, str) for item in (word, *variants)):
            raise _invalid(f"{word!r}: expected a string of units, or a list of such strings")
        # A list of single units is one pronunciation; nobody gives a word several of one sound each.
        if all(len(variant.split()) == 1 for variant in variants):
            variants = [" ".join(variants)]
        for variant in variants:
            yield repr(word), word.strip(), tuple(unicodedata.normalize("NFC", variant).split())


def _invalid(problem: str) -> AlignError:
    return AlignError("invalid_option", f"pronunciations: {problem}")
