"""Static features to model input: sliding weighted normalisation, then deltas."""

import numpy as np
from numba import njit

from acoustic.features.front_end import FrontEnd
from acoustic.features.plans import finish_plan
from gpu.plans import Loudness


def finish_features(
    static: np.ndarray, front_end: FrontEnd, weights: np.ndarray | None = None, *, causal: bool = False
) -> np.ndarray:
    """float32 (frames, front_end.dimension).

    Each frame is normalised by the statistics of a window centred on it, in which frames count by `weights`
    (from 0 to 1). By default those are loudness weights, so that pauses do not pull the mean.
    A `causal` window is as long, but ends at the frame.
    """
    plan = finish_plan(front_end)
    static = np.ascontiguousarray(static, np.float32)
    if plan.subtract_mean:
        if weights is None:
            weights = loudness_weights(static, plan.loudness, causal=causal)
        elif np.shape(weights) != (len(static),):
            raise ValueError(f"expected {len(static)} weights, got shape {np.shape(weights)}")
        radius = min(plan.radius or len(static), len(static))
        weights = np.add(weights, plan.least_weight, dtype=np.float64)
        behind, ahead = (2 * radius, 0) if causal else (radius, radius)
        static = _normalise(static, weights, behind, ahead, plan.divide_by_deviation, plan.variance_floor)
    parts = [static]
    for window in plan.delta_windows:
        parts.append(deltas(parts[-1], window))
    return np.hstack(parts)


def loudness_weights(static: np.ndarray, loudness: Loudness, *, causal: bool = False) -> np.ndarray:
    level = static @ loudness.vector - np.float32(loudness.floor)
    # A sliding maximum by doubling: peak[t] covers `span` frames from the start of t's window.
    margin = np.full(loudness.radius, -np.inf, np.float32)
    peak, span = np.concatenate([margin, margin, level] if causal else [margin, level, margin]), 1
    while shift := min(span, 2 * loudness.radius + 1 - span):
        peak, span = np.maximum(peak[:-shift], peak[shift:]), span + shift
    return (2 - (peak - level) / np.float32(loudness.fade)).clip(0, 1) * level.clip(0, 1)


@njit(cache=True, nogil=True, error_model="numpy")
def _normalise(
    static: np.ndarray, weights: np.ndarray, behind: int, ahead: int, scale: bool, floor: float
) -> np.ndarray:
    """(frames, width) `static`, less its mean by (frames,) `weights` from `behind` frames to `ahead`."""
    count, width = static.shape
    result = np.empty((count, width), np.float32)
    sums, squares, total = np.zeros(width), np.zeros(width), 0.0
    for t in range(-ahead, count):
        for frame, sign in ((t + ahead, 1.0), (t - behind - 1, -1.0)):
            if 0 <= frame < count:
                weight, row = sign * weights[frame], static[frame]
                total += weight
                for d in range(width):
                    sums[d] += weight * row[d]
                    squares[d] += weight * row[d] * row[d]
        if t >= 0:
            share, row, target = 1 / total, static[t], result[t]
            for d in range(width):
                target[d] = row[d] - sums[d] * share
            if scale:
                for d in range(width):
                    target[d] /= np.sqrt(max(squares[d] * share - (sums[d] * share) ** 2, 0.0) + floor)
    return result


@njit(cache=True, nogil=True)
def deltas(values: np.ndarray, window: int) -> np.ndarray:
    """The regression slope over `window` frames on each side, with the first and last frames repeated."""
    count, width = values.shape
    result = np.zeros((count, width), np.float32)
    for t in range(count):
        for k in range(1, window + 1):
            share = np.float32(3 * k / (window * (window + 1) * (2 * window + 1)))
            later, earlier = np.uint64(min(t + k, count - 1)), np.uint64(max(t - k, 0))
            for d in range(width):
                result[t, d] += share * (values[later, d] - values[earlier, d])
    return result
