"""When each cue is shown."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from aligners.captions.options import CaptionOptions
from aligners.captions.pieces import Piece, width

Span = tuple[float, float]
Lines = tuple[tuple[Piece, ...], ...]

SPEECH_CHARS_PER_SECOND = 15.0
_LONGEST_LEAD_MS = 250


class Cue(NamedTuple):
    start_ms: int
    end_ms: int
    lines: Lines

    @property
    def pieces(self) -> list[Piece]:
        return [piece for line in self.lines for piece in line]


def line_text(line: Sequence[Piece], show: Callable[[Piece], str] = lambda piece: piece.text) -> str:
    return "".join(" " * bool(index and piece.separator) + show(piece) for index, piece in enumerate(line))


def reading_length(lines: Lines) -> int:
    return sum(width(line_text(line)) for line in lines)


def untimed_runs(spans: Sequence[Span | None], duration: float) -> Iterator[tuple[range, float, float]]:
    """Each run of items without a time, and the room between its timed neighbours."""
    for is_untimed, group in groupby(range(len(spans)), key=lambda index: spans[index] is None):
        if is_untimed:
            indexes = list(group)
            run = range(indexes[0], indexes[-1] + 1)
            before = spans[run.start - 1] if run.start else None
            after = spans[run.stop] if run.stop < len(spans) else None
            low = before[1] if before else 0.0
            yield run, low, max(low, after[0] if after else duration)


def lay_out(lengths: Sequence[float], low: float, high: float) -> list[Span]:
    """Spans of these lengths, one after another from `low`, squeezed if they would pass `high`."""
    scale = min(1.0, max(0.0, high - low) / (sum(lengths) or 1.0))
    return list(pairwise(low + scale * edge for edge in accumulate(lengths, initial=0.0)))


def time_cues(
    texts: Sequence[Lines], speech: Sequence[Span], duration: float, options: CaptionOptions
) -> list[Cue]:
    """Cues that start with their speech and stay as long as the rules ask and the next cue allows.

    They are ordered, have positive length and never overlap. Keeping in step with the speech comes
    before every rule.
    """
    gap, longest = (
        math.ceil(1000 * options.gap_seconds - 1e-6),
        math.floor(1000 * options.max_cue_seconds + 1e-6),
    )
    starts = [round(1000 * start) for start, _ in speech] + [math.floor(1000 * duration + 1e-6)]
    for index in reversed(range(len(texts))):
        starts[index] = min(starts[index], starts[index + 1] - 1)
    for index in range(len(starts)):
        starts[index] = max(starts[index], starts[index - 1] + 1 if index else 0)
    cues: list[Cue] = []
    for index, lines in enumerate(texts):
        start, following = starts[index], starts[index + 1]
        seconds = max(options.min_cue_seconds, reading_length(lines) / options.chars_per_second)
        needed = min(math.ceil(1000 * seconds - 1e-6), longest)
        latest = following - gap if index + 1 < len(texts) and following - gap > start else following
        end = min(max(round(1000 * speech[index][1]), start + max(needed, 1)), latest)
        earliest = max(start - _LONGEST_LEAD_MS, cues[-1].end_ms + gap if cues else 0)
        if earliest <= end - needed < start:  # coming up a moment early is enough to meet the rules
            start = end - needed
        cues.append(Cue(start, end, lines))
    return cues
