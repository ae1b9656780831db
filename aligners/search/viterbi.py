"""Beam-pruned Viterbi search of a graph (Faria 2016, equations 4.5 and 4.6)."""

from typing import NamedTuple

import numpy as np
from numba import njit

from aligners.search.graph import SILENT, START, Graph

_WIDEN_BY = 4.0
# Back-pointers take one byte for each active state in each frame.
_MOST_CELLS = 1 << 30


class Corridor(NamedTuple):
    """In frame t only the states from low[t] up to high[t] may be active."""

    low: np.ndarray
    high: np.ndarray


class BestPath(NamedTuple):
    states: np.ndarray
    total: float
    beam: float


def viterbi(
    graph: Graph, scores: np.ndarray, beam: float, corridor: Corridor | None = None
) -> BestPath | None:
    """The best path for (T, columns) `scores`, widening the beam until one survives; None if none exists."""
    if corridor is None:
        corridor = Corridor(
            np.zeros(len(scores), np.int32), np.full(len(scores), len(graph.columns), np.int32)
        )
    while True:
        states, total, pruned = _search(
            graph.columns,
            graph.arc_edges,
            graph.sources,
            graph.weights,
            graph.reach,
            scores,
            *corridor,
            beam,
            graph.can_skip,
        )
        if total > -np.inf:
            return BestPath(states, total, beam)
        if not pruned:
            return None
        beam *= _WIDEN_BY


@njit(cache=True, nogil=True)
def _search(
    columns: np.ndarray,
    arc_edges: np.ndarray,
    sources: np.ndarray,
    weights: np.ndarray,
    reach: np.ndarray,
    scores: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
    beam: float,
    can_skip: bool,
) -> tuple[np.ndarray, float, bool]:
    """Returns the state of each frame, the path's total, and whether a wider beam could help.

    Row 0 holds what can be reached before any frame; row t + 1 belongs to frame t.
    """
    frames, size = len(scores), len(columns)
    path = np.empty(frames, np.int32)
    before, now = np.full(size, -np.inf), np.full(size, -np.inf)
    choices = np.empty(64 * (frames + 1) + size, np.uint8)
    row_origin = np.empty(frames + 1, np.int64)
    used, pruned = 0, False
    first, limit = START, START + 1
    stale_first = stale_stop = 0
    # Most states have only a free self-loop and a free arc from the state before.
    plain = np.zeros(size, np.bool_)
    for state in range(size):
        arc = arc_edges[state]
        if columns[state] != SILENT and arc_edges[state + 1] == arc + 2:
            in_line = sources[arc] == state and sources[arc + 1] == state - 1
            plain[state] = in_line and weights[arc] == 0 and weights[arc + 1] == 0

    for row in range(frames + 1):
        frame = max(row - 1, 0)
        first, ceiling = (max(first, low[frame]) if row else first), (high[frame] if frames else size)
        if used + size > len(choices):
            if used > _MOST_CELLS:
                return path, -np.inf, False
            grown = np.empty(2 * len(choices), np.uint8)
            for cell in range(used):
                grown[cell] = choices[cell]
            choices = grown
        row_origin[row] = origin = used - first
        state, top = first, -np.inf
        while state < min(limit, ceiling):
            column = columns[state]
            if plain[state]:
                stay, step = before[np.uint32(state)], before[np.uint32(state - 1)]
                best, choice = max(stay, step), int(step > stay)
            else:
                origins = now if column == SILENT else before
                best, choice, first_arc = -np.inf, 0, arc_edges[state]
                for arc in range(first_arc, arc_edges[state + 1]):
                    candidate = origins[np.uint32(sources[np.uint32(arc)])] + weights[np.uint32(arc)]
                    if candidate > best:
                        best, choice = candidate, arc - first_arc
            if row == 0:
                best = 0.0 if state == START else best
            elif column != SILENT:
                best += scores[frame, np.uint32(column)]
            if best > -np.inf:
                limit, top = max(limit, reach[state]), max(top, best)
            now[state], choices[origin + state] = best, choice
            state += 1
        stop = state
        used += stop - first

        for state in range(stale_first, stale_stop):
            before[state] = -np.inf
        stale_first, stale_stop, limit, first = first, stop, 0, size
        # With skips, a path that is ahead in the text may only have used up words that fit later audio
        # better, so each state is measured against those behind it alone.
        top = -np.inf if can_skip else top
        for state in range(stale_first, stop):
            if now[state] > -np.inf:
                top = max(top, now[state])
                if now[state] < top - beam:
                    now[state], pruned = -np.inf, True
                else:
                    first, limit = min(first, state), max(limit, reach[state])
        before, now = now, before
        if first == size:
            return path, -np.inf, pruned

    total = before[size - 1]
    if total > -np.inf:
        row, state = frames, size - 1
        while row > 0:
            source = sources[arc_edges[state] + choices[row_origin[row] + state]]
            if columns[state] != SILENT:
                row -= 1
                path[row] = state
            state = source
    return path, total, pruned
