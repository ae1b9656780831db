"""Tokens in, the ways to say each one out."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from acoustic.errors import Notice
from aligners.text.english_lexicon import english_lexicon
from aligners.text.transcript import Token
from aligners.text.units import ARPABET, PAUSE, Reading, Units

_SOUNDS = dict(zip("abcdefghijklmnopqrstuvwxyz", "AE B K D EH F G HH IH JH K L M N OW P K R S T AH V W S IY Z".split(), strict=True))


def read_pronunciations(source: str | Path | Mapping) -> dict[str, tuple[Units, ...]]:
    if isinstance(source, Mapping):
        return {word: (tuple(units.split()),) for word, units in source.items()}
    text = source.read_text() if isinstance(source, Path) else source
    return {line.split()[0].lower(): (tuple(line.split()[1:]),) for line in text.splitlines() if line.strip()}


class Pronouncer:
    def __init__(self, language: str, unit_kind: str, *, lexicon: Mapping[str, Sequence[Units]] | None = None) -> None:
        self._own = lexicon or {}
        self._cache: dict[str, tuple[Reading, ...]] = {}

    def pronounce(self, tokens: Sequence[Token]) -> list[tuple[Reading, ...]]:
        return [self._cache.get(token.text) or self._read(token.text) for token in tokens]

    def warnings(self, tokens: Sequence[Token]) -> list[Notice]:
        return []

    def _read(self, text: str) -> tuple[Reading, ...]:
        word = re.sub(r"^\W+|\W+$", "", text.lower().replace("’", "'"))
        variants = self._own.get(word) or english_lexicon().get(word)
        variants = variants or [tuple(_SOUNDS[c] for c in word if c in _SOUNDS) or ("AH",)]
        self._cache[text] = tuple(Reading(units, -0.5 * bool(rank)) for rank, units in enumerate(variants))
        return self._cache[text]
