"""Maximum-likelihood estimation of a `Gmm`: gather statistics, update, split."""

from collections.abc import Callable

import numpy as np

from acoustic.gmm.diagonal import Gmm, expand_row
from acoustic.logadd import MODES, exp, for_each_mode

VARIANCE_FLOOR = 0.01  # as a share of the variance of all the data
_SMALLEST_VARIANCE = 1e-4  # for a feature that never varies
_SMALLEST_WEIGHT = 1e-5
_FEWEST_FRAMES = 3.0  # a Gaussian that saw less keeps its mean and variance
_PRIOR_FRAMES = 5.0  # how hard a Gaussian's variance is pulled toward its state's
_SPLIT_DEVIATIONS = 0.2
_SMALLEST_SHARE = 1e-10


class GmmStatistics:
    """Each Gaussian's share of the sums of x, x**2 and 1. Memory does not grow with the data."""

    def __init__(self, gmm: Gmm, *, logadd: str = "fast") -> None:
        self._gmm = gmm
        self._mode = MODES[logadd]
        self.sums = np.zeros(gmm.coefficients.shape)
        """float64 (states, mixtures, 2 * dimension + 1), laid out like `expand`."""
        self._log_likelihood = 0.0

    def add(self, features: np.ndarray, states: np.ndarray, weights: np.ndarray | None = None) -> None:
        """Count frame `features[i]` toward `states[i]`, unless that is negative.

        For Baum-Welch, repeat a frame for each state that may have emitted it, with the posteriors as
        `weights`.
        """
        self._log_likelihood += _accumulate(self._mode)(
            self._gmm.padded_coefficients,
            np.ascontiguousarray(features, np.float32),
            np.ascontiguousarray(states, np.int64),
            np.ones(len(states)) if weights is None else np.ascontiguousarray(weights, np.float64),
            self.sums,
        )

    @property
    def occupancy(self) -> np.ndarray:
        """Frames seen by each state."""
        return self.sums[:, :, -1].sum(axis=1)

    @property
    def log_likelihood(self) -> float:
        """The mean over the frames added, each under its own state."""
        frames = self.occupancy.sum()
        return self._log_likelihood / frames if frames else 0.0


@for_each_mode
def _accumulate(mode: int) -> Callable:
    def accumulate(
        coefficients: np.ndarray,
        features: np.ndarray,
        states: np.ndarray,
        weights: np.ndarray,
        sums: np.ndarray,
    ) -> float:
        """Add to `sums`, and give the frames' weighted log-likelihood."""
        _, mixtures, width = coefficients.shape
        expanded, shares = np.zeros(width, np.float32), np.empty(mixtures, np.float32)
        log_likelihood = 0.0
        for frame in range(len(states)):
            state, peak, total = states[frame], np.float32(-np.inf), np.float32(0)
            if state < 0:
                continue
            expand_row(features, frame, expanded)
            for m in range(mixtures):
                value = np.float32(0)
                for d in range(width):
                    value += coefficients[state, m, d] * expanded[d]
                shares[m], peak = value, max(peak, value)
            for m in range(mixtures):
                shares[m] = exp(shares[m] - peak, mode)
                total += shares[m]
            log_likelihood += weights[frame] * (peak + np.log(total))
            for m in range(mixtures):
                share = weights[frame] * shares[m] / total
                for d in range(sums.shape[2] if shares[m] >= _SMALLEST_SHARE else 0):
                    sums[state, m, d] += share * expanded[d]
        return log_likelihood

    return accumulate


def moments(sums: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Means and variances from sums laid out like `expand`; zeros where nothing was seen."""
    dimension = sums.shape[-1] // 2
    averages = sums / np.maximum(sums[..., -1:], 1e-10)
    means = averages[..., :dimension]
    return means, np.maximum(averages[..., dimension:-1] - means**2, 0)


def variance_floor(sums: np.ndarray) -> np.ndarray:
    """The least variance allowed in each dimension, from the sums of all the data."""
    pooled = sums.reshape(-1, sums.shape[-1]).sum(axis=0)
    return np.maximum(VARIANCE_FLOOR * moments(pooled)[1], _SMALLEST_VARIANCE)


def flat_gmm(states: int, mean: np.ndarray, variance: np.ndarray) -> Gmm:
    """One Gaussian a state, all alike."""
    means = np.tile(np.asarray(mean, np.float32), (states, 1, 1))
    variances = np.tile(np.maximum(variance, _SMALLEST_VARIANCE).astype(np.float32), (states, 1, 1))
    return Gmm(np.ones((states, 1), np.float32), means, variances)


def update(gmm: Gmm, statistics: GmmStatistics) -> Gmm:
    """The M step. States and Gaussians with too little data stay as they are."""
    sums = statistics.sums
    counts = sums[:, :, -1:]
    means, variances = moments(sums)
    state_variances = moments(sums.sum(axis=1, keepdims=True))[1]
    variances = (counts * variances + _PRIOR_FRAMES * state_variances) / (counts + _PRIOR_FRAMES)
    variances = np.maximum(variances, variance_floor(sums))
    totals = counts.sum(axis=1)
    weights = np.where(totals >= _FEWEST_FRAMES, counts[:, :, 0] / np.maximum(totals, 1), gmm.weights)
    weights = np.maximum(weights, _SMALLEST_WEIGHT)
    return Gmm(
        (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32),
        np.where(counts >= _FEWEST_FRAMES, means, gmm.means).astype(np.float32),
        np.where(counts >= _FEWEST_FRAMES, variances, gmm.variances).astype(np.float32),
    )


def split(gmm: Gmm, mixtures: int) -> Gmm:
    """Halve each state's heaviest Gaussian until the state has `mixtures` of them."""
    if mixtures <= gmm.mixtures:
        return gmm
    room = ((0, 0), (0, mixtures - gmm.mixtures), (0, 0))
    weights, means = np.pad(gmm.weights, room[:2]), np.pad(gmm.means, room)
    variances = np.pad(gmm.variances, room)
    states = np.arange(gmm.states)
    random = np.random.default_rng(mixtures)
    for new in range(gmm.mixtures, mixtures):
        old = weights.argmax(axis=1)
        signs = random.choice([-1, 1], (gmm.states, gmm.dimension))
        step = _SPLIT_DEVIATIONS * signs * np.sqrt(variances[states, old])
        weights[states, old] /= 2
        weights[:, new], variances[:, new] = weights[states, old], variances[states, old]
        means[:, new] = means[states, old] + step
        means[states, old] -= step
    return Gmm(weights, means, variances)
