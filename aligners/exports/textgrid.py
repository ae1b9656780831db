"""Praat's TextGrid, in the long text format. praatio writes only to a path, and an export streams."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from aligners.result import Alignment, Seconds, Word

Interval = tuple[Seconds, Seconds, str]


def write_textgrid(alignment: Alignment) -> Iterator[str]:
    """Tiers of words and phones, speakers and gaps. If speakers overlap, each has words and phones."""
    spoken = [word for word in alignment.words if word.start is not None]
    if alignment.overlap and spoken:
        tiers: dict[str, list[Interval]] = {}
        for speaker in dict.fromkeys(word.speaker for word in spoken):
            own = [word for word in spoken if word.speaker == speaker]
            tiers |= _word_tiers(own, "" if speaker is None else f"{speaker} - ")  # as MFA names them
    else:
        tiers = _word_tiers(spoken, "")
        turns = [(speaker, list(turn)) for speaker, turn in groupby(spoken, key=lambda word: word.speaker)]
        if named := [(turn[0].start or 0.0, turn[-1].end or 0.0, name) for name, turn in turns if name]:
            tiers["speakers"] = named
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
            f'    item [{position}]:\n        class = "IntervalTier"\n        name = {_quoted(name)}\n'
            f"        xmin = 0\n        xmax = {_number(duration)}\n"
            f"        intervals: size = {len(intervals)}\n"
        )
        for number, (start, end, label) in enumerate(intervals, 1):
            yield (
                f"        intervals [{number}]:\n            xmin = {_number(start)}\n"
                f"            xmax = {_number(end)}\n            text = {_quoted(label)}\n"
            )


def _word_tiers(words: Sequence[Word], prefix: str) -> dict[str, list[Interval]]:
    return {
        f"{prefix}words": [(word.start or 0.0, word.end or 0.0, word.text) for word in words],
        f"{prefix}phones": [(phone.start, phone.end, phone.label) for word in words for phone in word.phones],
    }


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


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
