"""Praat's TextGrid, in the long text format."""

from collections.abc import Iterable, Iterator
from itertools import groupby

from aligners.result import Alignment, Seconds

Interval = tuple[Seconds, Seconds, str]


def write_textgrid(alignment: Alignment) -> Iterator[str]:
    """Tiers of words and phones; then of speakers and of gaps, if there are any."""
    spoken = [
        (word.start, word.end, word)
        for word in alignment.words
        if word.start is not None and word.end is not None
    ]
    tiers: dict[str, list[Interval]] = {
        "words": [(start, end, word.text) for start, end, word in spoken],
        "phones": [
            (phone.start, phone.end, phone.label) for word in alignment.words for phone in word.phones
        ],
    }
    turns = [
        (speaker, list(turn))
        for speaker, turn in groupby(spoken, key=lambda item: item[2].speaker)
        if speaker
    ]
    if turns:
        tiers["speakers"] = [(turn[0][0], turn[-1][1], speaker) for speaker, turn in turns]
    if alignment.gaps:
        tiers["gaps"] = [(gap.start, gap.end, gap.kind) for gap in alignment.gaps]
    duration = max([alignment.duration, *(tier[-1][1] for tier in tiers.values() if tier)])
    yield (
        'File type = "ooTextFile"\nObject class = "TextGrid"\n\n'
        f"xmin = 0\nxmax = {_number(duration)}\ntiers? <exists>\nsize = {len(tiers)}\nitem []:\n"
    )
    for position, (name, labelled) in enumerate(tiers.items(), 1):
        intervals = list(_tile(labelled, duration))
        yield (
            f'    item [{position}]:\n        class = "IntervalTier"\n        name = "{name}"\n'
            f"        xmin = 0\n        xmax = {_number(duration)}\n"
            f"        intervals: size = {len(intervals)}\n"
        )
        for number, (start, end, label) in enumerate(intervals, 1):
            quoted = label.replace('"', '""')
            yield (
                f"        intervals [{number}]:\n            xmin = {_number(start)}\n"
                f'            xmax = {_number(end)}\n            text = "{quoted}"\n'
            )


def _tile(labelled: Iterable[Interval], duration: Seconds) -> Iterator[Interval]:
    """Praat wants every moment of a tier in exactly one interval."""
    clock, duration = 0.0, round(duration, 6)
    for start, end, label in labelled:
        start, end = max(clock, round(start, 6)), round(end, 6)
        if start > clock:
            yield clock, start, ""
        if end > start:
            yield start, end, label
        clock = max(start, end)
    if clock < duration:
        yield clock, duration, ""


def _number(seconds: Seconds) -> str:
    return f"{seconds:.6f}".rstrip("0").rstrip(".")
