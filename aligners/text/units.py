"""The units that words are spelled in for the acoustic models."""

from typing import NamedTuple

Units = tuple[str, ...]

PAUSE = "|"
"""Marks where a pause may fall inside a token, as between the words of "$43,000"."""

ARPABET: Units = tuple(
    "AA AE AH AO AW AY B CH D DH EH ER EY F G HH IH IY JH K L M N NG OW OY P R S SH T TH UH UW V W Y Z ZH".split()
)


class Reading(NamedTuple):
    """One way to say a token. `log_prior` is 0 for the likeliest."""

    units: Units
    log_prior: float
