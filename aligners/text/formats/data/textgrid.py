"""Praat's TextGrid, long or short: the words of its text tiers, in time order.

praatio is not used: it takes only a path, and refuses files that Praat reads.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from acoustic.errors import AlignError, Notice
from aligners.text.formats.document import Document, Extract, unsupported
from aligners.text.units import ARPABET

# To Praat a file is a run of strings and free-standing numbers; all else is comment.
_ITEM = re.compile(r'"((?:[^"]|"")*+)"|!.*|([-+]?\.?\d[^\s!]*)|[^\s"=]+')
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?")
_TEXT_TIER = re.compile(
    r"(?<![a-z])(utt(erance)?|sentence|phrase|transcript(ion)?|text|ort(ho(graphy|graphic)?)?|word)s?(?![a-z])",
    re.I,
)
_PHONE_TIER = re.compile(r"(?<![a-z])(phon(e|eme|etic)?|phn|syll(able)?|mau|kan|tone)s?(?![a-z])", re.I)
_SILENCES = ("", "sp", "sil", "<sil>", "<eps>", "<p:>")


class _Tier(NamedTuple):
    name: str
    has_intervals: bool
    labels: list[tuple[float, str]]

    def words(self) -> tuple[str, ...]:
        return tuple(word for _, label in self.labels for word in re.findall(r"\w+", label.lower()))

    def holds_phones(self) -> bool:
        phones = sum(label.rstrip("012") in ARPABET for _, label in self.labels)
        return bool(_PHONE_TIER.search(self.name)) or phones > 0.8 * len(self.labels)


def read_textgrid(source: str) -> Document:
    tiers = [tier for tier in _tiers(source) if tier.labels]
    tiers = [tier for tier in tiers if tier.has_intervals] or tiers
    tiers = [tier for tier in tiers if not tier.holds_phones()] or tiers[:1]
    chosen = _speakers(tiers)
    extract = Extract()
    labels = [(time, label, speaker) for speaker, tier in chosen for time, label in tier.labels]
    for _, label, speaker in sorted(labels, key=lambda item: item[0]):
        extract.add((label, speaker or None))
    read = {tier.words() for _, tier in chosen}
    unread = ", ".join(repr(tier.name[:40]) for tier in tiers if tier.words() not in read)
    warnings = (Notice("tiers_ignored", f"these TextGrid tiers were not read: {unread}"),) if unread else ()
    return extract.document("textgrid", source, warnings=warnings)


def _speakers(tiers: list[_Tier]) -> list[tuple[str, _Tier]]:
    """One tier for each speaker. Tiers named like "Ann - words" outrank the others, which are speakers."""
    named: dict[str, _Tier] = {}
    for tier in sorted(tiers, key=lambda tier: len(tier.labels)):  # sentences have punctuation; words do not
        if _TEXT_TIER.search(tier.name):
            speaker = _TEXT_TIER.sub("", tier.name).strip(' -_:@/"')
            if speaker not in named or len(tier.words()) > 2 * len(named[speaker].words()):
                named[speaker] = tier
    if named:
        return list(named.items())
    return [(tier.name if len(tiers) > 1 else "", tier) for tier in tiers]


def _tiers(source: str) -> Iterator[_Tier]:
    items = (item for item in _ITEM.finditer(source) if item.lastindex)

    def take(group: int, what: str) -> str:
        item = next(items, None)
        if item is None or item.lastindex != group:
            where = f"at line {source.count(chr(10), 0, item.start()) + 1}" if item else "before its end"
            raise AlignError("transcript_invalid", f"the TextGrid lacks {what} {where}")
        return item[group]

    def string(what: str) -> str:
        return take(1, what).replace('""', '"')

    def number(what: str) -> float:
        return _value(take(2, what))

    def count(what: str) -> range:
        return range(int(max(0, min(number(what), len(source)))))

    string("a file type")
    if (kind := string("an object class")) != "TextGrid":
        raise unsupported(f"a Praat {kind[:40]!r}, not a TextGrid")
    number("a start time"), number("an end time")
    if re.search(r"<absent>\s*\Z", source):
        return
    for _ in count("the number of tiers"):
        has_intervals = string("a tier's class") == "IntervalTier"
        tier = _Tier(string("a tier's name"), has_intervals, [])
        number("a tier's start time"), number("a tier's end time")
        for _ in count("a tier's size"):
            time = number("a time")
            if has_intervals:
                number("an interval's end time")
            if (label := string("a label").strip()) not in _SILENCES:
                tier.labels.append((time, label))
        yield tier


def _value(text: str) -> float:
    """Praat also reads fractions, percentages and hexadecimal, and ignores a trailing unit."""
    if "/" in text:
        top, bottom = text.split("/")[:2]
        return _value(top) / (_value(bottom) or 1.0)
    if "0x" in text:
        with suppress(ValueError, OverflowError):
            return float.fromhex(text)
    digits = _NUMBER.match(text)
    return float(digits[0]) / (100 if text.endswith("%") else 1) if digits else 0.0
