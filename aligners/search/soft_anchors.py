"""Anchors where the phone loop rarely agrees with the text, as in a language whose script hides its sounds.

Each unit that the loop decoded is scored against every unit of the text, and the forward algorithm sums
over all the ways to pair the two. That gives the odds of "this text" against "any text", for each place.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acoustic.runtime.kernels import kernel
from acoustic.states import STATES_PER_UNIT
from aligners.search.emissions import Emissions


class SoftAnchorConfig(NamedTuple):
    chunk_units: int = 240
    """Each chunk of this many decoded units gives at most one anchor."""
    longest_chunk_frames: int = 12_000
    reach_units: int = 3000
    """How far from its expected place a chunk is looked for."""
    every_units: int = 12
    score_scale: float = 0.5
    unrelated_share: float = 0.35
    """Of the text's units, which say nothing about the sound."""
    inserted_share: float = 0.17
    deleted_share: float = 0.12
    least_odds_nats: float = 22.0
    least_side_nats: float = 5.0
    """The sound before an anchor, and that after it, must each support it."""


SOFT_ANCHORS = SoftAnchorConfig()
_LONGEST_UNIT_FRAMES = 30
_WORST_SCORE = -12.0
_MOST_ODDS = 1e100  # so that the product of two cannot overflow


def find_soft_anchors(
    emissions: Emissions, onsets: np.ndarray, text: np.ndarray
) -> Iterator[tuple[int, int] | None]:
    """For each chunk of the decoded units that begin at the frames `onsets`, None or an anchor.

    An anchor is an index into `onsets` and one into the units `text`. They may be out of order.
    """
    config = SOFT_ANCHORS
    frequencies = np.bincount(text, minlength=emissions.unit_count) / len(text)
    first, last = 0, (0, 0)
    while first < len(onsets):
        stop = min(
            first + config.chunk_units, np.searchsorted(onsets, onsets[first] + config.longest_chunk_frames)
        )
        expected = int(np.interp(first, (last[0], len(onsets)), (last[1], len(text))))
        origin = max(expected - config.reach_units, 0)
        odds = _unit_odds(emissions, onsets[first:stop], frequencies)
        found = _best_place(odds, text[origin : expected + config.reach_units])
        if found:
            last = first + found[0], origin + found[1]
        yield last if found else None
        first = stop


def _unit_odds(emissions: Emissions, onsets: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    """(decoded units, model's units): how much likelier each sound is from each unit than from any."""
    start, stop = onsets[0], min(onsets[-1] + _LONGEST_UNIT_FRAMES, emissions.frames)
    means = _mean_scores(
        emissions.scores.read(start, stop),
        emissions.loop_states[start:stop],
        onsets - start,
        emissions.unit_count,
    )
    likelihoods = np.exp(SOFT_ANCHORS.score_scale * means)
    share = SOFT_ANCHORS.unrelated_share
    return np.asarray(share + (1 - share) * likelihoods / (likelihoods @ frequencies)[:, None])


def _best_place(odds: np.ndarray, text: np.ndarray) -> tuple[int, int] | None:
    config, rows = SOFT_ANCHORS, np.arange(0, len(odds), SOFT_ANCHORS.every_units)
    before = _forward(odds, text, rows, config)
    after = _forward(odds[::-1].copy(), text[::-1].copy(), len(odds) - rows[::-1], config)[::-1, ::-1]
    both = np.where(np.minimum(before, after) > np.exp(config.least_side_nats), before * after, 0)
    sharpness = both.max(axis=1) / (both.sum(axis=1) + 1)
    row = int(np.where(both.max(axis=1) > np.exp(config.least_odds_nats), sharpness, -1).argmax())
    place = int(both[row].argmax())
    if both[row, place] <= np.exp(config.least_odds_nats) or place == len(text):
        return None
    return int(rows[row]), place


@kernel(fastmath=True)
def _mean_scores(
    scores: np.ndarray, loop_states: np.ndarray, onsets: np.ndarray, unit_count: int
) -> np.ndarray:
    """(onsets, units): the mean score of each unit's best state, over the frames of each decoded unit."""
    means = np.zeros((len(onsets), unit_count), np.float64)
    for at in range(len(onsets)):
        start = stop = onsets[at]
        limit = min(start + _LONGEST_UNIT_FRAMES, onsets[at + 1] if at + 1 < len(onsets) else len(scores))
        while stop < limit and loop_states[stop] >= 0:
            for unit in range(unit_count):
                best = _WORST_SCORE
                for position in range(STATES_PER_UNIT):
                    best = max(best, scores[stop, STATES_PER_UNIT * unit + position])
                means[at, unit] += best
            stop += 1
        for unit in range(unit_count):
            means[at, unit] /= stop - start
    return means


@kernel(fastmath=True)
def _forward(odds: np.ndarray, text: np.ndarray, rows: np.ndarray, config: SoftAnchorConfig) -> np.ndarray:
    """(rows, text + 1): the odds that the first `row` sounds end with a stretch of the text up to each place.

    `odds` is (sounds, units) and `rows` ascends. The stretch may begin anywhere.
    """
    size = len(text)
    kept = np.empty((len(rows), size + 1), np.float64)
    before, now = np.zeros(size + 3, np.float64), np.zeros(size + 3, np.float64)  # place p is at p + 2
    inserted, deleted = config.inserted_share, config.deleted_share
    matched, begins = 1 - inserted - deleted - deleted * deleted, 1 / len(odds)
    count = 0
    for row in range(len(odds) + 1):
        if count < len(rows) and rows[count] == row:
            for place in range(size + 1):
                kept[count, place] = before[place + 2]
            count += 1
        if row == len(odds):
            break
        sound, target, one_back, two_back, same = odds[row], now[3:], before[2:], before[1:], before[3:]
        for place in range(size):
            arriving = (
                begins + matched * one_back[place] + deleted * (two_back[place] + deleted * before[place])
            )
            target[place] = min(arriving * sound[np.uint32(text[place])] + inserted * same[place], _MOST_ODDS)
        before, now = now, before
    return kept
