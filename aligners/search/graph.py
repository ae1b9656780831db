"""Words to a graph of HMM states.

Between two words, and at both ends, lies a junction:

    skipping ─────────────────────────────────────────────────────────┬─▶ next skipping
        │                                     ┌──── open a skip ──────┘
        ▼        ┌─▶ pause ───┐               │
     arrived ────┼────────────┼─▶ leaving ────┴─▶ reading 1 | reading 2 | … ─▶ next arrived
                 └─▶ filler ──┘
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from acoustic.locator import STATES_PER_UNIT
from aligners.path import NO_WORD, PAUSE, pause_column
from aligners.search.script import Script

SILENT = -1
START = 1
_JUNCTION_STATES = 5


class Costs(NamedTuple):
    """What each departure from the transcript costs, in natural-log units."""

    pause: float = 3.0
    open_skip: float = 30.0
    open_filler: float = 28.0
    # Missing speech mostly lies between sentences. Without this, a short first word strays across it.
    open_filler_between_sentences: float = 16.0
    filler_frame: float = 1.9
    # Charged as a reward for each word spoken, which ranks paths alike but keeps long skips inside the beam.
    skipped_word: float = 2.0
    bracketed_word: float = 6.0


COSTS = Costs()


class Graph(NamedTuple):
    """States in order. A SILENT state takes its arcs from earlier states within the same frame, and any
    other takes them from the frame before. Paths run from START to the last state."""

    columns: np.ndarray
    """The score column that each state emits from, or SILENT."""
    words: np.ndarray
    may_pause: np.ndarray
    """A pause may come before the unit that starts with this state."""
    arc_edges: np.ndarray
    """Arcs arc_edges[s] to arc_edges[s + 1] lead into state s."""
    sources: np.ndarray
    weights: np.ndarray
    reach: np.ndarray
    """One past the furthest state that an arc from this state leads to."""
    junctions: np.ndarray
    """The first state of the junction before each word, then of the last junction, then the state count."""
    can_skip: bool


def build_graph(script: Script, unit_count: int, costs: Costs, *, strict: bool) -> Graph:
    """A strict graph has no skip or filler arcs; bracketed words stay optional."""
    return Graph(
        *_build(
            *script,
            pause_column(unit_count),
            strict,
            costs.pause,
            costs.open_skip,
            costs.open_filler,
            costs.open_filler_between_sentences,
            costs.skipped_word,
            costs.bracketed_word,
        ),
        can_skip=not strict,
    )


@njit(cache=True, nogil=True)
def _build(
    first_reading: np.ndarray,
    stop_reading: np.ndarray,
    optional: np.ndarray,
    opens_sentence: np.ndarray,
    reading_edges: np.ndarray,
    log_priors: np.ndarray,
    units: np.ndarray,
    pause_at: int,
    strict: bool,
    pause_cost: float,
    skip_cost: float,
    filler_cost: float,
    sentence_filler_cost: float,
    word_reward: float,
    bracket_cost: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    word_count = len(first_reading)
    room = _JUNCTION_STATES * (word_count + 1)
    for word in range(word_count):
        room += STATES_PER_UNIT * (reading_edges[stop_reading[word]] - reading_edges[first_reading[word]])
    columns = np.empty(room, np.int32)
    words = np.empty(room, np.int32)
    may_pause = np.zeros(room, np.bool_)
    arc_edges = np.zeros(room + 1, np.int32)
    sources = np.empty(3 * room, np.int32)
    weights = np.empty(3 * room, np.float32)
    reach = np.zeros(room, np.int32)
    junctions = np.empty(word_count + 2, np.int32)
    ends = np.empty(256, np.int32)
    newest = np.array([-1])

    def add_state(column: int, word: int) -> int:
        newest[0] += 1
        state = newest[0]
        columns[state], words[state], arc_edges[state + 1] = column, word, arc_edges[state]
        return state

    def add_arc(source: int, weight: float) -> None:
        stop = newest[0] + 1
        sources[arc_edges[stop]], weights[arc_edges[stop]] = source, weight
        arc_edges[stop] += 1
        reach[source] = stop

    end_count = skipping = leaving = 0
    for word in range(word_count + 1):
        skipped_before = skipping
        skipping = junctions[word] = add_state(SILENT, NO_WORD)
        if word > 0 and not strict:
            add_arc(skipped_before, 0.0)
            add_arc(leaving, -skip_cost)
        arrived = add_state(SILENT, NO_WORD)
        for end in range(end_count):
            add_arc(ends[end], 0.0)
        if word > 0 and optional[word - 1]:
            add_arc(leaving, 0.0)
        add_arc(skipping, 0.0)
        pause = add_state(pause_at, NO_WORD)
        add_arc(pause, 0.0)
        add_arc(arrived, -pause_cost if 0 < word < word_count else 0.0)
        filler = add_state(pause_at + 1, NO_WORD)
        if not strict:
            add_arc(filler, 0.0)
            between = word == 0 or word == word_count or opens_sentence[word]
            add_arc(arrived, -sentence_filler_cost if between else -filler_cost)
        leaving = add_state(SILENT, NO_WORD)
        for source in (arrived, pause, filler):
            add_arc(source, 0.0)
        if word == word_count:
            break

        end_count = 0
        for reading in range(first_reading[word], stop_reading[word]):
            weight = log_priors[reading] + (-bracket_cost if optional[word] else word_reward)
            previous, inner_pause, after_break = leaving, -1, True
            for unit in units[reading_edges[reading] : reading_edges[reading + 1]]:
                if unit == PAUSE:
                    if not after_break:
                        inner_pause, after_break = add_state(pause_at, NO_WORD), True
                        add_arc(inner_pause, 0.0)
                        add_arc(previous, -pause_cost)
                    continue
                for position in range(STATES_PER_UNIT):
                    state = add_state(STATES_PER_UNIT * unit + position, word)
                    may_pause[state] = after_break
                    add_arc(state, 0.0)
                    add_arc(previous, weight)
                    if inner_pause >= 0:
                        add_arc(inner_pause, 0.0)
                    previous, weight, inner_pause, after_break = state, 0.0, -1, False
            ends[end_count] = previous
            end_count += 1
    size = junctions[word_count + 1] = newest[0] + 1
    return (
        columns[:size],
        words[:size],
        may_pause[:size],
        arc_edges[: size + 1],
        sources,
        weights,
        reach,
        junctions,
    )
