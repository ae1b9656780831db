"""Ordered rewrite rules from spelling to LETTERS.

A rule is `target>letters` or `left_target_right>letters`, and at each place the first that matches wins.
The three parts are regular expressions, in which V is a vowel, C a consonant, E a front vowel and # the
start of a word; each `|` branch of `left` has a fixed length. `+` joins letters, `/` separates
alternatives with the likeliest first, and nothing at all means silence.
"""

import re
import unicodedata
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache
from itertools import accumulate

from anyascii import anyascii

from aligners.text.choices import best_combinations
from aligners.text.g2p import best_effort, first_class
from aligners.text.units import LETTERS, Units, Variant

Slot = Sequence[Units]
"""The ways to say one piece of spelling, the likeliest first."""

_MAX_VARIANTS = 4
_MACROS = {
    "V": "[aeiouyàâäæéèêëîïíóôöœùûüúáãõåøаеёиоуыэюяіїєӑӗӳәөү]",
    "C": "[bcçdfghjklmnñpqrsßtvwxz]",
    "E": "[eiyéèêëíîï]",
    "#": "(?<![^'])",
}
# The Indic blocks share one layout: consonants, then the signs that replace or cancel their vowel.
_INDIC_BLOCKS = range(0x900, 0xD80, 0x80)
_INDIC_CONSONANT = "".join(
    f"{chr(b + 0x15)}-{chr(b + 0x39)}{chr(b + 0x58)}-{chr(b + 0x5F)}" for b in _INDIC_BLOCKS
)
_INDIC_SIGN = "".join(f"{chr(block + 0x3C)}-{chr(block + 0x4D)}" for block in _INDIC_BLOCKS)
_NUKTA = "".join(chr(block + 0x3C) for block in _INDIC_BLOCKS)
_DROP_FINAL_VOWEL = ("as", "bn", "gu", "hi", "mr", "pa")


class G2PRules:
    def __init__(self, own: str, language: str = "") -> None:
        self._language = language
        rules = [rule.rsplit(">", 1) for rule in f"{own} {best_effort.SHARED}".split()]
        self._known = frozenset(own + best_effort.SHARED)
        # A letter that rules mention only in some contexts is its plain letter elsewhere.
        rules += [[char, anyascii(char)] for char in sorted(self._known) if anyascii(char) in LETTERS]
        self._pattern = re.compile("|".join(f"({_expression(context)})" for context, _ in rules))
        self.outputs = [
            [tuple(filter(None, choice.split("+"))) for choice in letters.split("/")] for _, letters in rules
        ]

    def to_units(self, word: str) -> list[Units]:
        """The ways to say a lower-case word; none if it has no sound."""
        return [units for _, units in variants_of(self.slots(word), _MAX_VARIANTS)]

    def slots(self, word: str) -> list[Slot]:
        return self.slots_of_each([self._romanised(word)])[0]

    def slots_of_each(self, parts: Sequence[str]) -> list[list[Slot]]:
        """For the parts of one word or phrase, each of which is its neighbours' context."""
        ends = list(accumulate(map(len, parts)))
        slots: list[list[Slot]] = [[] for _ in parts]
        for match in self._pattern.finditer("".join(parts)):
            slots[bisect_right(ends, match.start())].append(self.outputs[(match.lastindex or 0) - 1])
        return slots

    def _romanised(self, word: str) -> str:
        """The word, with the characters that no rule mentions in plain Latin letters."""
        if word.isascii():
            return word
        if max(word) >= "\u0900":
            word = self._in_spoken_order(word)
        return "".join(char if char in self._known else anyascii(char).lower() for char in word)

    def _in_spoken_order(self, word: str) -> str:
        """Write out the vowel that Indic consonants imply, and move Thai's leading vowels."""
        final = "(?!$)" if self._language in _DROP_FINAL_VOWEL and len(word) > 1 else ""
        vowel = "o" if self._language in ("as", "bn", "or") else "a"
        word = re.sub(f"([{_INDIC_CONSONANT}][{_NUKTA}]?)(?![{_INDIC_SIGN}]){final}", rf"\1{vowel}", word)
        return unicodedata.normalize("NFC", re.sub("([เ-ไເ-ໄ])(.)", r"\2\1", word))


@cache
def g2p_rules(language: str) -> G2PRules:
    return G2PRules(first_class.RULES.get(language) or best_effort.RULES.get(language, ""), language)


def variants_of(slots: Sequence[Slot], limit: int) -> list[Variant]:
    """The likeliest ways to take one choice from each slot, except silence."""
    ranks: dict[Units, int] = {}
    for rank, parts in best_combinations(slots, limit):
        ranks.setdefault(_without_doubles(sum(parts, ())), rank)
    return [(rank, units) for units, rank in ranks.items() if units]


def _expression(context: str) -> str:
    left, target, right = context.split("_") if "_" in context else ("", context, "")
    behind = "|".join(f"(?<={branch})" for branch in left.split("|")) if left else ""
    expression = f"({behind})({target})(?={right})"
    expression = re.sub(r"\((?!\?)", "(?:", expression)  # only whole rules are groups
    return re.sub("[VCE#]", lambda macro: _MACROS[macro[0]], expression)


def _without_doubles(units: Units) -> Units:
    return tuple(unit for at, unit in enumerate(units) if not at or unit != units[at - 1])
