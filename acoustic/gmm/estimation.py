"""Maximum-likelihood estimation of a `Gmm`: gather statistics, update, split."""

import numpy as np

from acoustic.gmm.diagonal import Gmm, expand
from acoustic.logadd import MODES, exp_array

VARIANCE_FLOOR = 0.01  # as a share of the variance of all the data
_SMALLEST_VARIANCE = 1e-4  # for a feature that never varies
_SMALLEST_WEIGHT = 1e-5
_FEWEST_FRAMES = 3.0  # a Gaussian that saw less keeps its mean and variance
_PRIOR_FRAMES = 5.0  # how hard a Gaussian's variance is pulled toward its state's
_SPLIT_DEVIATIONS = 0.2
_BATCH_FRAMES = 50_000


class GmmStatistics:
    """Each Gaussian's share of the sums of x, x**2 and 1. Memory does not grow with the data."""

    def __init__(self, gmm: Gmm, *, logadd: str = "fast") -> None:
        self._gmm = gmm
        self._mode = MODES[logadd]
        self._sums = np.zeros(gmm.coefficients.shape)
        self._log_likelihood = 0.0
        self._waiting: list[tuple[np.ndarray, np.ndarray, np.ndarray]] = []
        self._waiting_frames = 0

    def add(self, features: np.ndarray, states: np.ndarray, weights: np.ndarray | None = None) -> None:
        """Count frame `features[i]` toward `states[i]`, unless that is negative.

        For Baum-Welch, repeat a frame for each state that may have emitted it, with the posteriors as
        `weights`.
        """
        known = states >= 0
        weights = np.ones(len(states), np.float32) if weights is None else weights.astype(np.float32)
        self._waiting.append((features[known], states[known], weights[known]))
        self._waiting_frames += len(states)
        if self._waiting_frames >= _BATCH_FRAMES:
            self._gather()

    @property
    def sums(self) -> np.ndarray:
        """float64 (states, mixtures, 2 * dimension + 1), laid out like `expand`."""
        self._gather()
        return self._sums

    @property
    def occupancy(self) -> np.ndarray:
        """Frames seen by each state."""
        return self.sums[:, :, -1].sum(axis=1)

    @property
    def log_likelihood(self) -> float:
        """The mean over the frames added, each under its own state."""
        frames = self.occupancy.sum()
        return self._log_likelihood / frames if frames else 0.0

    def _gather(self) -> None:
        """Sort the waiting frames by state, so that each state takes two matrix products."""
        if not self._waiting:
            return
        features, states, weights = map(np.concatenate, zip(*self._waiting, strict=True))
        self._waiting, self._waiting_frames = [], 0
        order = np.argsort(states, kind="stable")
        expanded, weights = expand(features[order]), weights[order]
        edges = np.searchsorted(states[order], np.arange(self._gmm.states + 1))
        for state in np.flatnonzero(np.diff(edges)):
            rows = slice(edges[state], edges[state + 1])
            gaussians = self._gmm.coefficients[state] @ expanded[rows].T
            peak = gaussians.max(axis=0)
            shares = exp_array((gaussians - peak).ravel(), self._mode).reshape(gaussians.shape)
            shares[shares < 1e-10] = 0  # subnormal products are very slow
            total = shares.sum(axis=0)
            self._sums[state] += (shares * (weights[rows] / total)) @ expanded[rows]
            self._log_likelihood += float(weights[rows] @ (peak + np.log(total)))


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
