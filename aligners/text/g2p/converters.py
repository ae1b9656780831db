"""One word of a spoken form as a model's units, for each kind of model."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from itertools import islice

from aligners.text.choices import unique
from aligners.text.g2p.english import EnglishG2P
from aligners.text.languages import HAN
from aligners.text.normalisation import LIAISON, PINYIN
from aligners.text.normalisation.vocabulary import ALPHABETS
from aligners.text.units import ARPABET_TO_LETTERS, LETTERS_TO_ARPABET, Units, convert

Lexicon = Mapping[str, Sequence[Units]]
G2P = Callable[[str], list[Units]]

_LIAISON_SOUNDS = {"s": "z", "x": "z", "d": "t"}
_TABLE_WORDS = 4000


def arpabet_g2p(language: str, own: Lexicon) -> G2P:
    if language == "en":
        return EnglishG2P(own).to_units
    letters = letters_g2p(language)
    return lambda word: list(own.get(word) or [convert(units, LETTERS_TO_ARPABET) for units in letters(word)])


def letters_g2p(language: str) -> G2P:
    if language == "zh":
        return _mandarin_units
    from aligners.text.g2p.rules import g2p_rules

    rules = g2p_rules(language)

    def to_units(word: str) -> list[Units]:
        if word[0].isupper() and language in ALPHABETS:
            word = ALPHABETS[language].split()[ord(word[0]) - ord("A")] + word[1:]
        if not word.endswith(LIAISON):
            return rules.to_units(word.lower().partition("-")[0])
        link = _LIAISON_SOUNDS.get(word[-2], word[-2])
        variants = to_units(word[:-1])
        shortest = [units for units in variants if units[:-1] not in variants or units[-1] == "oe"]
        return unique(units if units[-1] == link else (*units, link) for units in shortest)

    return to_units


def english_letters(word: str) -> list[Units]:
    return unique(convert(units, ARPABET_TO_LETTERS) for units in EnglishG2P({}).to_units(word))


def _mandarin_units(word: str) -> list[Units]:
    from aligners.text.g2p.pinyin import syllable_units

    if word.endswith(PINYIN):
        return [syllable_units(word[:-1])]
    return english_letters(word)


class LexiconG2P:
    """For a model with units of its own. A word that its lexicon lacks is guessed by analogy with it."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon

    def to_units(self, word: str) -> list[Units]:
        word = word.lower().rstrip(LIAISON + PINYIN).partition("-")[0]
        if word in self._lexicon:
            return list(self._lexicon[word])
        from anyascii import anyascii

        from aligners.text.g2p.letter_alignment import letter_table

        table = letter_table(self._sample)
        guess = table.guess("".join(char if table.knows(char) else anyascii(char).lower() for char in word))
        return [guess] if guess else []

    @cached_property
    def _sample(self) -> tuple[tuple[str, Units], ...]:
        from anyascii import anyascii

        # An ideograph says nothing about other words, but its romanisation does.
        entries = islice(self._lexicon.items(), 0, None, len(self._lexicon) // _TABLE_WORDS + 1)
        return tuple(
            (anyascii(word).lower() if re.search(f"[{HAN}]", word) else word, tuple(variants[0]))
            for word, variants in entries
            if len(word) <= 30
        )
