"""Words to a graph of HMM states.

Between two words, and at both ends, lies a junction:

    skipping ─────────────────────────────────────────────────────────┬─▶ next skipping
        │                                     ┌──── open a skip ──────┘
        ▼        ┌─▶ pause ───┐               │
     arrived ────┼────────────┼─▶ leaving ────┴─▶ each pronunciation ─▶ next arrived
                 └─▶ filler ──┘

A spontaneous graph also lets a word lose phones, and has a detour just after `leaving`:

     ─┬─────────────────────────────────────────────┬─▶
      ├─▶ a long vowel, perhaps with a hum ─┬───────┤
      └─▶ the next word, or its start ──────┴ pause ┘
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
_RESTART_UNITS = 5
_HESITATION_FRAMES_A_STATE = 4
# Viterbi keeps one byte to say which arc won, so only the likeliest pronunciations may lose a phone.
_REDUCIBLE_PRONUNCIATIONS = 16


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
    """int32 (words + 1,): the first state of each junction."""
    junction_stops: np.ndarray
    """int32 (words + 1,): one past the last state of each junction."""
    can_skip: bool


def build_graph(
    compiled: CompiledTranscript, unit_count: int, costs: Costs, *, strict: bool, spontaneous: bool = False
) -> Graph:
    """A strict graph has no skip or filler arcs; bracketed words stay optional."""
    return Graph._make([*_build(compiled, pause_column(unit_count), costs, strict, spontaneous), not strict])


@njit(cache=True, nogil=True)
def _build(
    compiled: CompiledTranscript, pause_at: int, costs: Costs, strict: bool, spontaneous: bool
) -> tuple[np.ndarray, ...]:
    """The arrays of a `Graph`, in its order. `pause_at` is the pause's score column."""
    first_pronunciation, stop_pronunciation, optional, opens_sentence = compiled[:4]
    pronunciation_edges, log_priors, units, hesitation = compiled[4:8]
    word_count = len(first_pronunciation)
    disfluent_states = 3 + STATES_PER_UNIT * (_RESTART_UNITS + _HESITATION_FRAMES_A_STATE * len(hesitation))
    room = (_JUNCTION_STATES + spontaneous * disfluent_states) * (word_count + 1)
    for word in range(word_count):
        first, stop = first_pronunciation[word], stop_pronunciation[word]
        room += STATES_PER_UNIT * (pronunciation_edges[stop] - pronunciation_edges[first])
    columns = np.empty(room, np.int32)
    words = np.empty(room, np.int32)
    may_pause = np.zeros(room, np.bool_)
    arc_edges = np.zeros(room + 1, np.int32)
    sources = np.empty(4 * room, np.int32)
    weights = np.empty(4 * room, np.float32)
    reach = np.zeros(room, np.int32)
    junctions, junction_stops = np.empty(word_count + 1, np.int32), np.empty(word_count + 1, np.int32)
    ends, end_weights = np.empty(256, np.int32), np.empty(256)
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
            add_arc(ends[end], end_weights[end])
        if word > 0 and optional[word - 1]:
            add_arc(leaving, 0.0)
        add_arc(skipping, 0.0)
        between = word == 0 or word == word_count or opens_sentence[word]
        waiting = 0.0 if between else -costs.frame_in_sentence
        pause = add_state(pause_at, NO_WORD)
        add_arc(pause, waiting)
        add_arc(arrived, -costs.pause if 0 < word < word_count else 0.0)
        filler = add_state(pause_at + 1, NO_WORD)
        if not strict:
            add_arc(filler, waiting)
            add_arc(arrived, -costs.open_filler_between_sentences if between else -costs.open_filler)
        leaving = add_state(NON_EMITTING, NO_WORD)
        for source in (arrived, pause, filler):
            add_arc(source, 0.0)
        if spontaneous:
            end_count = 0
            # A hesitation is one of the vowels, with or without the hum, which comes last.
            for at in range(len(hesitation)):
                is_hum, previous = at == len(hesitation) - 1, leaving
                for step in range(STATES_PER_UNIT * (1 if is_hum else _HESITATION_FRAMES_A_STATE)):
                    position = step if is_hum else step // _HESITATION_FRAMES_A_STATE
                    state = add_state(STATES_PER_UNIT * hesitation[at] + position, NO_WORD)
                    add_arc(state, 0.0)
                    if is_hum and step == 0:
                        for end in range(end_count):
                            add_arc(ends[end], 0.0)
                    else:
                        add_arc(previous, 0.0 if step else -costs.hesitation)
                    previous = state
                ends[end_count], end_count = previous, end_count + 1
            if word < word_count:
                likeliest, previous = first_pronunciation[word], leaving
                for unit in units[pronunciation_edges[likeliest] : pronunciation_edges[likeliest + 1]][
                    :_RESTART_UNITS
                ]:
                    if unit == PAUSE:
                        break
                    for position in range(STATES_PER_UNIT):
                        state = add_state(STATES_PER_UNIT * unit + position, NO_WORD)
                        add_arc(state, 0.0)
                        add_arc(previous, -costs.restart if previous == leaving else 0.0)
                        previous = state
                    ends[end_count], end_count = previous, end_count + 1
            broke_off = add_state(NON_EMITTING, NO_WORD)
            for end in range(end_count):
                add_arc(ends[end], 0.0)
            pause = add_state(pause_at, NO_WORD)
            add_arc(pause, -costs.frame_in_sentence)
            add_arc(broke_off, 0.0)
            fluent, leaving = leaving, add_state(NON_EMITTING, NO_WORD)
            for source in (fluent, broke_off, pause):
                add_arc(source, 0.0)
        junction_stops[word] = leaving + 1
        if word == word_count:
            break

        end_count = 0
        for pronunciation in range(first_pronunciation[word], stop_pronunciation[word]):
            weight = log_priors[pronunciation] + (
                -costs.bracketed_word if optional[word] else costs.skipped_word
            )
            previous, inner_pause, after_break = leaving, -1, True
            reducible = spontaneous and pronunciation - first_pronunciation[word] < _REDUCIBLE_PRONUNCIATIONS
            bypass, bypass_weight = -1, 0.0  # the way round the unit before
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
                    if reducible and position == 0:
                        if bypass >= 0:
                            add_arc(bypass, bypass_weight)
                        bypass, bypass_weight = previous, weight - costs.dropped_phone
                    previous, weight, inner_pause, after_break = state, 0.0, -1, False
            ends[end_count], end_weights[end_count], end_count = previous, 0.0, end_count + 1
            if bypass > leaving:
                ends[end_count], end_weights[end_count], end_count = bypass, bypass_weight, end_count + 1
    size = newest[0] + 1
    return (
        columns[:size],
        words[:size],
        may_pause[:size],
        arc_edges[: size + 1],
        sources,
        weights,
        reach,
        junctions,
        junction_stops,
    )
