"""Static features to model input: sliding weighted normalisation, then deltas."""

import numpy as np
from numba import njit

from acoustic.features.front_end import LOUDNESS_RADIUS, FrontEnd
from acoustic.features.static import tables

# Every frame keeps this much weight, so a window of unweighted frames falls back to its plain statistics.
LEAST_WEIGHT = 1e-3
VARIANCE_FLOOR = 1e-2
# A frame counts fully within 15 dB of its loudest neighbour, and not at all from 30 dB below it.
FADE_NATS = 3.5


def finish_features(static: np.ndarray, front_end: FrontEnd, weights: np.ndarray | None = None) -> np.ndarray:
    static = np.ascontiguousarray(static, np.float32)
    count, width = static.shape
    out = np.empty((count, front_end.dimension), np.float32)
    if front_end.normalise == "none":
        out[:, :width] = static
    else:
        if weights is None:
            floor = float(np.log(tables(front_end)[3]).mean())
            level = static.mean(axis=1) if front_end.kind == "fbank" else static[:, 0] / (2 * front_end.bands) ** 0.5
            weights = _loudness_weights(level - np.float32(floor))
        scale = front_end.normalise == "mean-variance"
        _normalise(static, np.ascontiguousarray(weights, np.float32), front_end.normalise_radius or count, scale, out)
    for order in range(front_end.delta_order):
        _deltas(out, order * width, width, front_end.delta_window)
    return out


@njit(cache=True, nogil=True)
def _loudness_weights(level):
    count = len(level)
    weights = np.empty(count, np.float32)
    for t in range(count):
        peak = level[max(0, t - LOUDNESS_RADIUS) : t + LOUDNESS_RADIUS + 1].max()
        weights[t] = min(1.0, max(0.0, 2 - (peak - level[t]) / FADE_NATS)) * min(1.0, max(0.0, level[t]))
    return weights


@njit(cache=True, nogil=True)
def _normalise(static, weights, radius, scale, out):
    count, width = static.shape
    sums, squares, total = np.zeros(width), np.zeros(width), 0.0
    for t in range(-min(radius, count), count):
        entering = t + min(radius, count)
        for frame, sign in ((entering, 1.0), (t - radius - 1, -1.0)):
            if 0 <= frame < count:
                weight = sign * (weights[frame] + LEAST_WEIGHT)
                total += weight
                for d in range(width):
                    sums[d] += weight * static[frame, d]
                    squares[d] += weight * static[frame, d] * static[frame, d]
        if t >= 0:
            for d in range(width):
                mean = sums[d] / total
                out[t, d] = static[t, d] - mean
                if scale:
                    out[t, d] /= np.sqrt(max(squares[d] / total - mean * mean, 0.0) + VARIANCE_FLOOR)


@njit(cache=True, nogil=True)
def _deltas(out, source, width, window):
    count = len(out)
    norm = 3 / (window * (window + 1) * (2 * window + 1))
    for t in range(count):
        for d in range(source, source + width):
            slope = 0.0
            for k in range(1, window + 1):
                slope += k * (out[min(t + k, count - 1), d] - out[max(t - k, 0), d])
            out[t, d + width] = slope * norm
