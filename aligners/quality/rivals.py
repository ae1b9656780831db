"""Rivals: what else could have been said in a slot between two words, by sound and by the trigram model.

A slot holds a typed word, or none. Its frames take in a little of the words on either side, so that a rival
may move the boundaries. forward.py describes the vectors over those frames.
"""

from typing import Any, NamedTuple

import numpy as np

from acoustic.runtime.kernels import kernel, subroutine
from acoustic.states import STATES_PER_UNIT
from aligners.quality.forward import NEVER, through_gap, through_unit
from aligners.quality.language_model import (
    NATS_A_STEP,
    PronunciationTree,
    Slips,
    Trigrams,
    find,
    log_probability,
)
from aligners.search.path import FILLER


class RivalConfig(NamedTuple):
    """Stored classifiers were fitted with these. Scores are in nats."""

    acoustic_scale: float = 0.25  # against the language model: frames are far from independent
    beam: float = 6.0
    most_nodes: int = 400  # the beam closes as the search nears this
    context_phones: int = 2
    longest_gap_frames: int = 30
    longest_slot_frames: int = 260
    worst_frame: float = -12.0
    pause: float = 3.0
    loop_unit: float = 3.0


RIVALS = RivalConfig()

SLOT = np.dtype(
    [
        *((name, np.int32) for name in ("first", "stop")),  # the typed word's segments of the path
        *((name, np.int32) for name in ("older", "previous", "word", "next", "later")),  # word numbers
        ("language", np.float32),  # the log-probability of the typed word and of the two after them
    ]
)
# Each is a gain over the typed word. Odds weigh sound and language together; they sum over rivals.
# `slip_odds` also weigh how often typists have written this word for each rival.
VERDICT = np.dtype(
    [
        (name, np.float32)
        for name in (
            *("loop_sound", "omitted_sound", "omitted_language"),
            *("odds", "best_sound", "best_language", "homophone_odds", "slip_odds", "nodes"),
        )
    ]
)
_LEAST_ODDS = -12.0
_DEEPEST = 32


@kernel(fastmath=True)
def weigh_rivals(
    scores: np.ndarray,
    origin: int,
    pause: int,
    units: np.ndarray,
    edges: np.ndarray,
    slots: np.ndarray,
    model: Trigrams,
    tree: PronunciationTree,
    slips: Slips,
    config: RivalConfig,
    verdicts: np.ndarray,
) -> None:
    """Fill the zeroed `verdicts`, one for each slot. `scores` starts at frame `origin` of the path."""
    size = config.longest_slot_frames + 1
    frames = np.empty((size, pause + 1), np.float32)  # the last column is the gap's
    forward, backward = np.empty((_DEEPEST, size), np.float32), np.empty(size, np.float32)
    ahead = np.empty((size, pause // STATES_PER_UNIT), np.float32)
    bounds = np.empty((_DEEPEST, pause // STATES_PER_UNIT), np.float32)
    states, starts = (
        np.empty((STATES_PER_UNIT, pause // STATES_PER_UNIT), np.float32),
        np.zeros(_DEEPEST, np.int64),
    )
    for index in range(len(slots)):
        slot, verdict = slots[index], verdicts[index]
        verdict.odds = verdict.homophone_odds = verdict.slip_odds = _LEAST_ODDS
        left, left_phones, start, left_filler = _context(units, edges, slot.first - 1, -1, config)
        right, right_phones, stop, right_filler = _context(units, edges, slot.stop, 1, config)
        count = stop - start
        if count >= size or start < origin or stop > origin + len(scores):
            continue
        for frame in range(count):
            given, row = scores[start - origin + frame], frames[frame]
            for column in range(pause + 1):
                row[column] = max(given[column], np.float32(config.worst_frame))
            # What the path calls a pause may hold another speaker, so the filler is allowed there too.
            at = start + frame
            in_gap = edges[left + 1] * (left_phones > 0) <= at < edges[slot.first] or (
                edges[slot.stop] <= at < (edges[right] if right_phones else stop)
            )
            if in_gap or left_filler or right_filler:
                row[pause] = max(row[pause], given[pause + 1])
        before, after = forward[0, : count + 1], backward[: count + 1]
        _side(frames[:count], units[left - left_phones + 1 : left + 1], False, config.pause, before)
        _side(frames[:count], units[right : right + right_phones], True, config.pause, after)

        spoken = forward[1, : count + 1]
        for edge in range(count + 1):
            spoken[edge] = before[edge]
        for segment in range(slot.first, slot.stop):
            if units[segment] >= 0:
                through_unit(frames, units[segment], spoken, spoken, 0, count)
            else:
                through_gap(frames[:count], config.pause, spoken, False)
        typed = _joined(spoken, after, 0, count + 1)
        verdict.omitted_sound = max(_joined(before, after, 0, count + 1) - typed, -200.0)
        verdict.omitted_language = _language(model, slot, -1) - slot.language
        _look_ahead(frames[:count], after, np.float32(config.loop_unit), states, ahead)
        _bound_units(before, ahead, 0, count, bounds[0])
        verdict.loop_sound = -50.0
        for unit in range(bounds.shape[1]):
            verdict.loop_sound = max(verdict.loop_sound, bounds[0, unit] - typed)
        if len(tree.units):
            _search(
                frames,
                forward,
                after,
                ahead,
                bounds,
                starts,
                typed,
                slot,
                model,
                tree,
                slips,
                config,
                verdict,
            )


@subroutine
def _context(
    units: np.ndarray, edges: np.ndarray, segment: int, step: int, config: RivalConfig
) -> tuple[int, int, int, bool]:
    """Going out from `segment`: the nearest phone, how many to take, the last frame edge, and any filler."""
    outer = int(step > 0)
    inner_edge, filler = edges[segment + 1 - outer], False
    while 0 <= segment < len(units) and units[segment] < 0:
        filler |= units[segment] == FILLER
        if abs(edges[segment + outer] - inner_edge) > config.longest_gap_frames:
            return segment, 0, inner_edge + step * config.longest_gap_frames, filler
        segment += step
    phones, beyond = 0, segment
    while phones < config.context_phones and 0 <= beyond < len(units) and units[beyond] >= 0:
        phones, beyond = phones + 1, beyond + step
    return segment, phones, edges[beyond + 1 - outer], filler


@subroutine
def _side(frames: np.ndarray, phones: np.ndarray, backward: bool, pause_cost: float, out: np.ndarray) -> None:
    """The vector of a neighbour's `phones` and an optional gap."""
    count = len(frames)
    for edge in range(count + 1):
        out[edge] = NEVER
    out[count if backward else 0] = 0
    for at in range(len(phones)):
        if not backward:
            through_unit(frames, phones[at], out, out, 0, count)
            continue
        column = STATES_PER_UNIT * phones[len(phones) - 1 - at]
        first = second = third = NEVER
        for frame in range(count - 1, -1, -1):
            leaving, out[frame + 1] = out[frame + 1], first
            first = max(first, second) + frames[frame, column]
            second = max(second, third) + frames[frame, column + 1]
            third = max(third, leaving) + frames[frame, column + 2]
        out[0] = first
    through_gap(frames, pause_cost if len(phones) else 0.0, out, backward)


@subroutine
def _joined(before: np.ndarray, after: np.ndarray, start: int, stop: int) -> Any:
    best = NEVER
    for edge in range(start, stop):
        best = max(best, before[edge] + after[edge])
    return best


@subroutine
def _look_ahead(
    frames: np.ndarray, after: np.ndarray, unit_cost: np.float32, states: np.ndarray, ahead: np.ndarray
) -> None:
    """ahead[frame, unit]: the backward score of starting `unit` there, with any units after it."""
    first, second, third = states[0], states[1], states[2]
    for unit in range(ahead.shape[1]):
        first[unit] = second[unit] = third[unit] = ahead[len(frames), unit] = NEVER
    best = NEVER
    for frame in range(len(frames) - 1, -1, -1):
        leaving, row, best = max(after[frame + 1], best - unit_cost), frames[frame], NEVER
        for unit in range(ahead.shape[1]):
            first[unit] = max(first[unit], second[unit]) + row[STATES_PER_UNIT * unit]
            second[unit] = max(second[unit], third[unit]) + row[STATES_PER_UNIT * unit + 1]
            third[unit] = max(third[unit], leaving) + row[STATES_PER_UNIT * unit + 2]
            ahead[frame, unit] = first[unit]
            best = max(best, first[unit])


@subroutine
def _bound_units(before: np.ndarray, ahead: np.ndarray, start: int, stop: int, out: np.ndarray) -> None:
    """For each unit, the best total of any path that takes it next."""
    for unit in range(len(out)):
        out[unit] = NEVER
    for frame in range(start, stop):
        for unit in range(len(out)):
            out[unit] = max(out[unit], before[frame] + ahead[frame, unit])


@subroutine
def _language(model: Trigrams, slot: Any, word: int) -> float:
    """The log-probability of `word`, or of nothing if it is negative, and of the two words after the slot."""
    older, previous = (slot.previous, word) if word >= 0 else (slot.older, slot.previous)
    return (
        log_probability(model, slot.older, slot.previous, word)
        + log_probability(model, older, previous, slot.next)
        + log_probability(model, previous, slot.next, slot.later)
    )


@subroutine
def _search(
    frames: np.ndarray,
    forward: np.ndarray,
    after: np.ndarray,
    ahead: np.ndarray,
    bounds: np.ndarray,
    starts: np.ndarray,
    typed: float,
    slot: Any,
    model: Trigrams,
    tree: PronunciationTree,
    slips: Slips,
    config: RivalConfig,
    verdict: Any,
) -> None:
    """Walk the tree depth first, leaving each branch that cannot come within the beam of the best word."""
    count, scale = len(after) - 1, config.acoustic_scale
    # Branches are judged by unigram costs, so the typed word's cost is brought to the same terms.
    context = _language(model, slot, -1)
    lead = slot.language - context
    best = -1e9
    odds = homophone_odds = slip_odds = np.exp(_LEAST_ODDS)
    node = visited = 0
    while node < len(tree.units):
        depth, unit = tree.depths[node], tree.units[node]
        floor = lead - config.beam * (1 - 2 * visited / config.most_nodes)
        needed = typed + (floor + NATS_A_STEP * tree.least_costs[node]) / scale
        if bounds[depth, unit] < needed:
            node = tree.after[node]
            continue
        visited += 1
        before, out, start = forward[depth], forward[depth + 1], starts[depth]
        while start < count and before[start] + ahead[start, unit] < needed:
            start += 1
        through_unit(frames, unit, before, out, start, count)
        if tree.word_edges[node] < tree.word_edges[node + 1]:
            sound = _joined(out, after, start, count + 1) - typed
            for word in tree.words[tree.word_edges[node] : tree.word_edges[node + 1]]:
                if word == slot.word or scale * sound - NATS_A_STEP * model.unigram_costs[word] < floor:
                    continue
                language = _language(model, slot, word) - slot.language
                total = min(scale * sound + language, 60.0)
                lead = max(lead, total + slot.language - context)
                slip = find(slips.edges, slips.said, slot.word, word) if slot.word >= 0 else -1
                if slip >= 0:
                    slip_odds += np.exp(total - NATS_A_STEP * slips.costs[slip])
                if abs(sound) < 0.01:
                    homophone_odds += np.exp(total)
                    continue
                odds += np.exp(total)
                if total > best:
                    best, verdict.best_sound, verdict.best_language = total, sound, language
        if tree.after[node] > node + 1:
            starts[depth + 1] = start
            _bound_units(out, ahead, start, count, bounds[depth + 1])
        node += 1
    verdict.odds, verdict.homophone_odds = np.log(odds), np.log(homophone_odds)
    verdict.slip_odds, verdict.nodes = np.log(slip_odds), visited
