"""English words in a language that has no consonant clusters."""

from collections.abc import Mapping

from aligners.text.units import PAUSE_LABEL, Units, convert

VOWELS = frozenset(str.split("a e i o u ae oe ue uh ih"))
_GLIDES = ("y", "w")


def with_vowels(units: Units, vowel: str, sounds: Mapping[str, Units], *, finals: str) -> Units:
    """Replace `sounds`, and put `vowel` after each consonant that has none, except the `finals`."""
    units, may_close = convert(units, dict(sounds)), {*finals.split(), *_GLIDES, *VOWELS, PAUSE_LABEL}
    said: list[str] = []
    for unit, following in zip(units, [*units[1:], ""], strict=True):
        if unit in may_close or following in VOWELS or following in _GLIDES:
            said.append(unit)
        elif unit != "r":  # after a vowel it only makes that longer
            said += [unit, vowel]
    return tuple(said) or units
