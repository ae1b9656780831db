"""Words to a graph of HMM states.

Between two words, and at both ends, lies a junction:

    skipping ─────────────────────────────────────────────────────────┬─▶ next skipping
        │                                     ┌──── open a skip ──────┘
        ▼        ┌─▶ pause ───┐               │
     arrived ────┼────────────┼─▶ leaving ────┴─▶ each pronunciation ─▶ next arrived
                 └─▶ filler ──┘
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from acoustic.states import STATES_PER_UNIT
from aligners.search.compiled_transcript import CompiledTranscript
from aligners.search.costs import Costs
from aligners.search.path import NO_WORD, PAUSE, pause_column

NON_EMITTING = -1
START = 1
_JUNCTION_STATES = 5


class Graph(NamedTuple):
    """States in order. A NON_EMITTING state takes its arcs from earlier states within the same frame, and any
    other takes them from the frame before. Paths run from START to the last state."""

    columns: np.ndarray
    """int32 (states,): the score column that each state emits from, or NON_EMITTING."""
    words: np.ndarray
    """int32 (states,): the word that each state belongs to, or NO_WORD."""
    may_pause: np.ndarray
    """bool (states,): a pause may come before the unit that starts with this state."""
    arc_edges: np.ndarray
    """int32 (states + 1,): arcs arc_edges[s] to arc_edges[s + 1] lead into state s."""
    sources: np.ndarray
    """int32 (arcs,): the state that each arc leaves."""
    weights: np.ndarray
    """float32 (arcs,), in nats."""
    reach: np.ndarray
    """int32 (states,): one past the furthest state that an arc from this state leads to."""
    junctions: np.ndarray
    """int32 (words + 2,): the first state of each junction, then the state count."""
    can_skip: bool


def build_graph(compiled: CompiledTranscript, unit_count: int, costs: Costs, *, strict: bool) -> Graph:
    """A strict graph has no skip or filler arcs; bracketed words stay optional."""
    return Graph(*_build(compiled, pause_column(unit_count), costs, strict), can_skip=not strict)


@njit(cache=True, nogil=True)
def _build(
    compiled: CompiledTranscript, pause_at: int, costs: Costs, strict: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """The arrays of a `Graph`, in its order. `pause_at` is the pause's score column."""
    first_pronunciation, stop_pronunciation, optional, opens_sentence = compiled[:4]
    pronunciation_edges, log_priors, units = compiled[4:]
    word_count = len(first_pronunciation)
    room = _JUNCTION_STATES * (word_count + 1)
    for word in range(word_count):
        room += STATES_PER_UNIT * (
            pronunciation_edges[stop_pronunciation[word]] - pronunciation_edges[first_pronunciation[word]]
        )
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
        skipping = junctions[word] = add_state(NON_EMITTING, NO_WORD)
        if word > 0 and not strict:
            add_arc(skipped_before, 0.0)
            add_arc(leaving, -costs.open_skip)
        arrived = add_state(NON_EMITTING, NO_WORD)
        for end in range(end_count):
            add_arc(ends[end], 0.0)
        if word > 0 and optional[word - 1]:
            add_arc(leaving, 0.0)
        add_arc(skipping, 0.0)
        pause = add_state(pause_at, NO_WORD)
        add_arc(pause, 0.0)
        add_arc(arrived, -costs.pause if 0 < word < word_count else 0.0)
        filler = add_state(pause_at + 1, NO_WORD)
        if not strict:
            add_arc(filler, 0.0)
            between = word == 0 or word == word_count or opens_sentence[word]
            add_arc(arrived, -costs.open_filler_between_sentences if between else -costs.open_filler)
        leaving = add_state(NON_EMITTING, NO_WORD)
        for source in (arrived, pause, filler):
            add_arc(source, 0.0)
        if word == word_count:
            break

        end_count = 0
        for pronunciation in range(first_pronunciation[word], stop_pronunciation[word]):
            weight = log_priors[pronunciation] + (
                -costs.bracketed_word if optional[word] else costs.skipped_word
            )
            previous, inner_pause, after_break = leaving, -1, True
            for unit in units[pronunciation_edges[pronunciation] : pronunciation_edges[pronunciation + 1]]:
                if unit == PAUSE:
                    if not after_break:
                        inner_pause, after_break = add_state(pause_at, NO_WORD), True
                        add_arc(inner_pause, 0.0)
                        add_arc(previous, -costs.pause)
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
