"""Shares out the speech between found cues, when the source's times are too rough to say whose it is."""

from collections.abc import Sequence
from itertools import pairwise

from aligners.captions.cues import Span
from aligners.captions.retiming.config import RETIMING
from aligners.captions.retiming.evidence import CueEvidence, Speech, overlaps_neighbour
from aligners.captions.retiming.time_map import TimeMap
from aligners.captions.timing import TIMING, untimed_runs

_LETTERS_A_CHARACTER = 0.8
_SHORTEST_S = 0.25
_TOUCHING_S = 0.03


def share_speech(
    evidence: Sequence[CueEvidence],
    words: Sequence[Span | None],
    time_map: TimeMap,
    free: Speech,
    duration: float,
) -> list[Span | None]:
    spans = [
        span if cue.is_sign else found
        for cue, span, found in zip(evidence, time_map.spans, words, strict=True)
    ]
    order = _in_media_order([k for k, cue in enumerate(evidence) if not cue.is_sign], words, time_map)
    lengths = [_length(cue, span) for cue, span in zip(evidence, time_map.spans, strict=True)]
    found = [words[index] for index in order]
    between = [(range(k + 1, k + 1), a[1], b[0]) for k, (a, b) in enumerate(pairwise(found)) if a and b]
    ends = [(range(0), 0.0, found[0][0])] if found and found[0] else []
    ends += [(range(len(found), len(found)), found[-1][1], duration)] if found and found[-1] else []
    for run, low, high in (*untimed_runs(found, (0.0, duration)), *between, *ends):
        runs, missing = free.within(low, high), [order[k] for k in run]
        before = order[run.start - 1] if run.start else None
        after = order[run.stop] if run.stop < len(order) else None
        # Speech that runs on from a cue's words, or into them, is what its text left out.
        tail = before is not None and len(runs) > len(missing) and runs[0][0] - low < RETIMING.pause_s
        head = after is not None and len(runs) > len(missing) and high - runs[-1][1] < RETIMING.pause_s
        if tail and head and len(runs) == len(missing) + 1:
            assert before is not None and after is not None
            # It goes to the cue that it runs on with more closely, or else that has the more time to spare.
            closer = (high - runs[-1][1]) - (runs[0][0] - low)
            spare = _lack(lengths[before], words[before]) - _lack(lengths[after], words[after])
            tail = closer > 0 if abs(closer) > _TOUCHING_S else spare >= 0
            head = not tail
        if tail and before is not None and (span := spans[before]):
            start, end = runs.pop(0)
            if end - start < _lack(lengths[before], words[before]) + RETIMING.longest_overhang_s:
                spans[before] = span[0], end
        if head and after is not None and (span := spans[after]):
            start, end = runs.pop()
            if end - start < _lack(lengths[after], words[after]) + RETIMING.longest_overhang_s:
                spans[after] = start, span[1]
        mapped = [time_map.spans[index] for index in missing]
        shares = (
            _share(runs, [lengths[index] for index in missing], mapped, time_map.tolerance) if missing else []
        )
        for index, share, span in zip(missing, shares, mapped, strict=True):
            spans[index] = share or (span if span and low <= span[0] and span[1] <= high else None)
    for index, (cue, span) in enumerate(zip(evidence, spans, strict=True)):
        if cue.is_sign and span and not overlaps_neighbour(evidence, index):
            spans[index] = _between(
                span, spans[index - 1] if index else None, next(iter(spans[index + 1 : index + 2]), None)
            )
    return spans


def _between(span: Span, before: Span | None, after: Span | None) -> Span:
    """Moved clear of its neighbours, if there is room."""
    low, high = before[1] if before else 0.0, after[0] if after else span[1]
    length = span[1] - span[0]
    start = max(low, min(span[0], high - length))
    return (start, start + length) if not after or length <= high - low else span


def _in_media_order(indexes: Sequence[int], words: Sequence[Span | None], time_map: TimeMap) -> list[int]:
    """The order of the text, but for cues that the map puts far from their found neighbours."""
    keys, reach = [span[0] if (span := words[index]) else 0.0 for index in indexes], 2 * time_map.tolerance
    for run, low, high in untimed_runs([words[index] for index in indexes], (0.0, float("inf"))):
        for k in run:
            span = time_map.spans[indexes[k]]
            has_moved = span is not None and not low - reach < span[0] < high + reach
            keys[k] = span[0] if span and has_moved else low - 1e-3
    return [indexes[k] for k in sorted(range(len(indexes)), key=keys.__getitem__)]


def _length(cue: CueEvidence, span: Span | None) -> float:
    """Neither its text nor its time on screen says surely how long its speech is."""
    by_text = cue.letters / (_LETTERS_A_CHARACTER * TIMING.speech_chars_per_second)
    return max(_SHORTEST_S, (by_text + span[1] - span[0]) / 2 if span and cue.has_end else by_text)


def _lack(length: float, words: Span | None) -> float:
    return length - (words[1] - words[0]) if words else length


def _share(
    runs: list[Span], lengths: Sequence[float], mapped: Sequence[Span | None], reach: float
) -> Sequence[Span | None]:
    """Cut the runs of speech into a part for each cue, by dynamic programming over their pauses."""
    wanted, heard = sum(lengths), sum(end - start for start, end in runs)
    if heard < wanted / 4:
        return [None] * len(lengths)
    stretch = min(max(heard / wanted, 0.5), 1.3)
    parts = _parts(runs)
    unheard = [0.0]
    for start, end, _ in parts:
        unheard.append(unheard[-1] + RETIMING.uncaptioned_cost * (end - start))
    # For each count of parts used: the least cost, less that of leaving them all out, and the cues so far.
    best: dict[int, tuple[float, tuple]] = {0: (0.0, ())}
    for length, span in zip(lengths, mapped, strict=True):
        following: dict[int, tuple[float, tuple]] = {
            used: (cost + RETIMING.unsaid_cost, (cues, None)) for used, (cost, cues) in best.items()
        }
        leader = best[min(best)]
        for first in range(min(best), min(len(parts), max(best) + RETIMING.most_skipped_parts)):
            leader = min(leader, best.get(first, leader), key=lambda state: state[0])
            start = parts[first][0]
            opening = parts[first][2] + (min(3 * abs(start - span[0]) / reach, 6.0) ** 2 / 4 if span else 0.0)
            for stop in range(first + 1, len(parts) + 1):
                ratio = (parts[stop - 1][1] - start) / (stretch * length)
                if ratio > 2.5 and stop > first + 1:
                    break
                closing = parts[stop][2] if stop < len(parts) else 0.0
                misfit = RETIMING.length_weight * (max(ratio, 1 / max(ratio, 1e-3)) - 1) ** 2
                cost = leader[0] + opening + closing + misfit - (unheard[stop] - unheard[first])
                if stop not in following or cost < following[stop][0]:
                    following[stop] = cost, (leader[1], (start, parts[stop - 1][1]))
        best = dict(sorted(following.items(), key=lambda item: item[1][0])[: RETIMING.sharing_beam])
    cues, shares = min(best.values(), key=lambda state: state[0])[1], []
    while cues:
        cues, share = cues
        shares.append(share)
    return shares[::-1]


def _parts(runs: Sequence[Span]) -> list[tuple[float, float, float]]:
    """The runs in parts of about half a second, each with the cost of an edge before it."""
    parts = []
    for start, end in runs:
        count = max(1, round((end - start) / (2 * _SHORTEST_S)))
        edges = [start + (end - start) * k / count for k in range(count + 1)]
        parts += [(a, b, RETIMING.mid_speech_cost * bool(k)) for k, (a, b) in enumerate(pairwise(edges))]
    return parts
