"""Ordered rewrite rules from spelling to LETTERS.

A rule is `target>letters` or `left_target_right>letters`, and at each place the first that matches wins.
The three parts are regular expressions, in which V is a vowel, C a consonant, E a front vowel and # the
start of a word; each `|` branch of `left` has a fixed length. `+` joins letters, `/` separates
alternatives with the likeliest first, and nothing at all means silence.
"""

import re
import unicodedata
from functools import cache

from anyascii import anyascii

from aligners.text.choices import best_combinations, unique
from aligners.text.g2p import best_effort, first_class
from aligners.text.units import LETTERS, Units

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
    def __init__(self, language: str) -> None:
        self._language = language
        own = first_class.RULES.get(language) or best_effort.RULES.get(language, "")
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
        matches = self._pattern.finditer(self._romanised(word))
        slots = [self.outputs[(match.lastindex or 0) - 1] for match in matches]
        variants = (sum(parts, ()) for _, parts in best_combinations(slots, _MAX_VARIANTS))
        return unique(_without_doubles(units) for units in variants if units)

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
    return G2PRules(language)


def _expression(context: str) -> str:
    left, target, right = context.split("_") if "_" in context else ("", context, "")
    behind = "|".join(f"(?<={branch})" for branch in left.split("|")) if left else ""
    expression = f"({behind})({target})(?={right})"
    expression = re.sub(r"\((?!\?)", "(?:", expression)  # only whole rules are groups
    return re.sub("[VCE#]", lambda macro: _MACROS[macro[0]], expression)


def _without_doubles(units: Units) -> Units:
    return tuple(unit for at, unit in enumerate(units) if not at or unit != units[at - 1])
