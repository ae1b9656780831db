"""Turn written forms into the words that are said for them.

A spoken form is a string of lower-case words, in which a capital stands for a letter's name: "R and D".
Lists of spoken forms have the likeliest first.
"""

from collections.abc import Sequence
from typing import Protocol

LIAISON = "‿"
"""Ends a French word whose last consonant is sounded before the next word's vowel."""

PINYIN = "5"
"""Ends a pinyin syllable, to tell it from a foreign word."""


class Normaliser(Protocol):
    def say(self, text: str) -> list[str]:
        """The spoken forms of a token alone."""

    def in_context(self, texts: Sequence[str]) -> dict[int, list[str]]:
        """Spoken forms, by index, for the tokens whose neighbours change them."""


def normaliser_for(language: str) -> Normaliser:
    """Imported here, so that a job pays only for its own language."""
    if language == "en":
        from aligners.text.normalisation.english import EnglishNormaliser

        return EnglishNormaliser()
    if language == "zh":
        from aligners.text.normalisation.mandarin import MandarinNormaliser

        return MandarinNormaliser()
    from aligners.text.normalisation.french import FrenchNormaliser
    from aligners.text.normalisation.general import GeneralNormaliser

    return (FrenchNormaliser if language == "fr" else GeneralNormaliser)(language)
