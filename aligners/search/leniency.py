"""Scores for a search that allows for a poor fit."""

from typing import NamedTuple

import numpy as np

from acoustic.features.finishing import sliding_maximum
from acoustic.runtime.kernels import kernel
from aligners.search.costs import Costs
from aligners.search.emissions import Emissions
from aligners.search.path import PAUSE, pause_column


class FaintConfig(NamedTuple):
    """Features are normalised over seconds, so in a long pause a breath or a far voice looks like speech."""

    nearby_frames: int = 1500
    loud_percentile: float = 95.0
    peak_frames: int = 15
    """A frame is as loud as the loudest that is this near."""
    faint_from_db: float = 10.0
    faint_db: float = 28.0
    """Between these two below the loud speech nearby, the filler falls to a share of its cost."""
    filler_share: float = 0.15


FAINT = FaintConfig()


def lenient_scores(emissions: Emissions, start: int, costs: Costs, scores: np.ndarray) -> np.ndarray:
    """A copy of the search scores from frame `start`, with the floor and the filler of `costs` in speech."""
    stop = start + len(scores)
    filler_share = np.interp(
        faintness_db(emissions, start, stop), (FAINT.faint_from_db, FAINT.faint_db), (1, FAINT.filler_share)
    )
    return _soften(
        scores, emissions.loop_states[start:stop], filler_share, pause_column(emissions.unit_count), costs
    )


def faintness_db(emissions: Emissions, start: int, stop: int) -> np.ndarray:
    """How far each of these frames lies below the loud speech nearby."""
    nearby = slice(max(start - FAINT.nearby_frames, 0), stop + FAINT.nearby_frames)
    speech = emissions.level_db[nearby][emissions.loop_states[nearby] != PAUSE]
    if not len(speech):
        return np.zeros(stop - start)
    rank = round(FAINT.loud_percentile / 100 * (len(speech) - 1))
    speech.partition(rank)
    return np.asarray(
        speech[rank] - sliding_maximum(emissions.level_db[start:stop], *[FAINT.peak_frames] * 2)
    )


@kernel(fastmath=True)
def _soften(
    scores: np.ndarray, loop_states: np.ndarray, filler_share: np.ndarray, pause: int, costs: Costs
) -> np.ndarray:
    """`scores` is (frames, columns) with the pause at `pause`; the other two are (frames,)."""
    adjusted = np.empty(scores.shape, np.float32)
    floor, slope = np.float32(-costs.frame_floor), np.float32(costs.floor_slope)
    for frame in range(len(scores)):
        softened = pause * (loop_states[frame] != PAUSE)
        for state in range(softened):
            adjusted[frame, state] = max(scores[frame, state], floor + slope * (scores[frame, state] - floor))
        for state in range(softened, scores.shape[1]):
            adjusted[frame, state] = scores[frame, state]
        if softened:
            filler = min(max(costs.filler_share_of_pause * scores[frame, pause], -costs.filler_frame), 0.0)
            adjusted[frame, pause + 1] = filler_share[frame] * filler
    return adjusted
