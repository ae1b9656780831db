"""Chooses cues and lines for the whole text at once.

Dynamic programming finds the cheapest way to cut the pieces into cues. A cue can hold only so much
text, so each piece is tried against a bounded number of others and the time is linear.
"""

from bisect import bisect_left, bisect_right
from itertools import accumulate, pairwise

from aligners.captions import breaks
from aligners.captions.options import CaptionOptions
from aligners.captions.pieces import Piece, width
from aligners.captions.timing import SPEECH_CHARS_PER_SECOND, Cue, Span, lay_out, time_cues, untimed_runs
from aligners.result import DOUBTFUL_BELOW, Alignment

# Costs, on the scale of those in `breaks`.
_CUE = 3.0
_CUE_BREAK_SHARE = 1.8
_LINE_BREAK_SHARE = 0.55
_IMBALANCE = 8.0  # for a line that is a whole line's width from its fair share
_SENTENCE_END_INSIDE_CUE = 1.5
_SENTENCE_END_INSIDE_LINE = 2.0
_PAUSE_INSIDE_CUE = 8.0  # a second, beyond a short pause
_UNSPOKEN_SENTENCE_INSIDE_CUE = 6.0
_UNSURE_BOUNDARY = 5.0
_TOO_SHORT = 25.0
_TOO_FAST = 8.0
_TOO_LONG = 200.0  # and as much again for each second over

_SHORT_PAUSE_S = 0.5
_MOST_PIECES = 80  # in a cue, however loose the options


def choose_cues(pieces: list[Piece], alignment: Alignment, options: CaptionOptions) -> list[Cue]:
    if not pieces:
        return []
    grammar = breaks.grammar_for(alignment.language)
    costs = [0.0, *(breaks.break_cost(*pair, grammar) for pair in pairwise(pieces)), 0.0]
    spans = _estimate_times(pieces, costs, alignment.duration)
    search = _Search(pieces, costs, spans, alignment.duration, options)
    texts, speech = [], []
    for edges in search.run():
        texts.append(tuple(tuple(pieces[first:stop]) for first, stop in pairwise(edges)))
        # Text that was not spoken must not pull its cue away from the words that were.
        inside = range(edges[0], edges[-1])
        timed = [index for index in inside if pieces[index].start is not None] or inside
        speech.append((spans[timed[0]][0], spans[timed[-1]][1]))
    return time_cues(texts, speech, alignment.duration, options)


def _estimate_times(pieces: list[Piece], costs: list[float], duration: float) -> list[Span]:
    """Give untimed pieces a place: beside the rest of their sentence, or else after what went before."""
    known = [
        None if piece.start is None or piece.end is None else (piece.start, piece.end) for piece in pieces
    ]
    spans = [span or (0.0, 0.0) for span in known]
    for run, low, high in untimed_runs(known, duration):
        lengths = [
            (width(piece.text) + 1) / SPEECH_CHARS_PER_SECOND for piece in pieces[run.start : run.stop]
        ]
        placed = lay_out(lengths, low, high)
        # What follows the run's best break leads into the next spoken word.
        split = min(range(run.stop, run.start - 1, -1), key=costs.__getitem__) - run.start
        slack = high - placed[-1][1]
        spans[run.start : run.stop] = placed[:split] + [(a + slack, b + slack) for a, b in placed[split:]]
    return spans


class _Search:
    """Boundary k lies before piece k."""

    def __init__(
        self,
        pieces: list[Piece],
        costs: list[float],
        spans: list[Span],
        duration: float,
        options: CaptionOptions,
    ) -> None:
        self.pieces, self.options, self.limit = pieces, options, options.line_limit
        widths = [width(piece.text) for piece in pieces]
        right = list(
            accumulate(size + bool(piece.separator) for size, piece in zip(widths, pieces, strict=True))
        )
        # The pieces from boundary i to boundary j are right[j] - left[i] columns wide.
        self.left = [edge - size for edge, size in zip(right, widths, strict=True)]
        self.right = [0, *right]
        # The furthest boundary that a line reaches, forwards and backwards. A line holds at least one piece.
        self.reach = [
            max(first + 1, bisect_right(self.right, edge + self.limit) - 1)
            for first, edge in enumerate(self.left)
        ]
        self.back = [
            min(stop - 1, bisect_left(self.left, edge - self.limit)) for stop, edge in enumerate(self.right)
        ]
        self.starts = [start for start, _ in spans] + [duration + options.gap_seconds]
        self.ends = [0.0] + [end for _, end in spans]
        self.line_costs, self.cue_costs, inner = [0.0], [0.0], [0.0]
        for boundary in range(1, len(pieces)):
            self._price(boundary, costs[boundary], inner)
        self.cue_costs.append(0.0)
        self.inner = list(accumulate(inner))
        self.sentences = list(accumulate(cost == breaks.SENTENCE for cost in costs))

    def _price(self, boundary: int, cost: float, inner: list[float]) -> None:
        before, after = self.pieces[boundary - 1], self.pieces[boundary]
        pause = self.starts[boundary] - self.ends[boundary]
        inside = _PAUSE_INSIDE_CUE * max(0.0, pause - _SHORT_PAUSE_S)
        if cost == breaks.SENTENCE:
            inside += _SENTENCE_END_INSIDE_CUE
            if before.word and after.word and (before.start is None) != (after.start is None):
                inside += _UNSPOKEN_SENTENCE_INSIDE_CUE
        inner.append(inside if cost < breaks.NEVER else 0.0)
        if cost < breaks.NEVER:
            cost *= max(0.15, 1 - pause / _SHORT_PAUSE_S)
        self.line_costs.append(_LINE_BREAK_SHARE * cost)
        self.cue_costs.append(
            _CUE_BREAK_SHARE * cost
            + _UNSURE_BOUNDARY * (cost > 0 and (_is_unsure(before) or _is_unsure(after)))
        )

    def run(self) -> list[list[int]]:
        """For each cue, the boundaries of its lines."""
        options, count, gap = self.options, len(self.pieces), self.options.gap_seconds
        best = [0.0] * (count + 1)
        chosen: list[list[int]] = [[] for _ in best]
        for stop in range(1, count + 1):
            best[stop], lines, line_start = float("inf"), 1, self.back[stop]
            for first in range(stop - 1, max(stop - 1 - _MOST_PIECES, -1), -1):
                if first < line_start:
                    lines, line_start = lines + 1, self.back[line_start]
                    if lines > options.cue_lines:
                        break
                cost = best[first] + _CUE + self.cue_costs[stop] + self.inner[stop - 1] - self.inner[first]
                excess = self.ends[stop] - self.starts[first] - options.max_cue_seconds
                if excess > -1e-9:
                    cost += _TOO_LONG * (1 + excess)
                room = max(1e-3, self.starts[stop] - gap - self.starts[first])
                if room < options.min_cue_seconds:
                    cost += _TOO_SHORT
                haste = (self.right[stop] - self.left[first] - lines + 1) / (room * options.chars_per_second)
                if haste > 1:
                    cost += _TOO_FAST * min(haste, 2.0)
                if cost < best[stop]:
                    layout_cost, edges = self._break_lines(first, stop, lines)
                    if cost + layout_cost < best[stop]:
                        best[stop], chosen[stop] = cost + layout_cost, edges
                if self.pieces[first].starts_turn:
                    break
        cues = []
        while count:
            cues.append(chosen[count])
            count = chosen[count][0]
        return cues[::-1]

    def _break_lines(self, first: int, stop: int, lines: int) -> tuple[float, list[int]]:
        """Exact for two lines. With more, each break is chosen in turn, leaving room for the rest."""
        earliest = [stop]
        for _ in range(lines - 1):
            earliest.append(self.back[earliest[-1]])
        total, edges = 0.0, [first]
        for remaining in range(lines, 1, -1):
            start = edges[-1]
            fair = self.left[start] + (self.right[stop] - self.left[start]) / remaining
            cost, edge = min(
                (self.line_costs[k] + _IMBALANCE * abs(self.right[k] - fair) / self.limit, k)
                for k in range(max(start + 1, earliest[remaining - 1]), min(self.reach[start], stop - 1) + 1)
            )
            total += cost
            edges.append(edge)
        edges.append(stop)
        buried = sum(self.sentences[b - 1] - self.sentences[a] for a, b in pairwise(edges))
        return total + _SENTENCE_END_INSIDE_LINE * buried, edges


def _is_unsure(piece: Piece) -> bool:
    confidence = piece.word.confidence if piece.word else 1.0
    return confidence is None or confidence < DOUBTFUL_BELOW
