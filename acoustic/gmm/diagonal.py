"""Mixtures of diagonal Gaussians, one mixture for each HMM state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acoustic.errors import AlignError
from acoustic.logadd import MODES, exp, for_each_mode, log
from acoustic.runtime.kernels import subroutine

_BLOCK_VALUES = 1 << 18  # a block of Gaussian scores stays in the processor's cache
_LANES = 16  # rows are padded to whole vectors
_PAIRS_AT_A_TIME = 256


@dataclass(frozen=True, eq=False)
class Gmm:
    weights: np.ndarray  # float32 (states, mixtures), positive
    means: np.ndarray  # float32 (states, mixtures, dimension)
    variances: np.ndarray  # float32 (states, mixtures, dimension), positive

    context_frames = 0

    @property
    def states(self) -> int:
        return self.means.shape[0]

    @property
    def mixtures(self) -> int:
        return self.means.shape[1]

    @property
    def dimension(self) -> int:
        return self.means.shape[2]

    @property
    def state_means(self) -> np.ndarray:
        return (self.weights[:, :, None] * self.means).sum(axis=1)

    @cached_property
    def coefficients(self) -> np.ndarray:
        """float32 (states, mixtures, 2 * dimension + 1): a Gaussian's weighted log-density is the dot
        product of its row with `expand(x)`."""
        means, precisions = self.means.astype(np.float64), 1 / self.variances.astype(np.float64)
        norm = (np.log(2 * np.pi / precisions) + means**2 * precisions).sum(axis=2)
        constant = np.log(self.weights) - norm / 2
        return np.dstack([means * precisions, -precisions / 2, constant]).astype(np.float32)

    @cached_property
    def padded_coefficients(self) -> np.ndarray:
        """With zeros after each row, for the kernels."""
        width = self.coefficients.shape[2]
        padded = np.zeros((self.states, self.mixtures, width + -width % _LANES), np.float32)
        padded[:, :, :width] = self.coefficients
        return padded

    @cached_property
    def _by_mixture(self) -> np.ndarray:
        return np.ascontiguousarray(self.coefficients.transpose(2, 1, 0)).reshape(2 * self.dimension + 1, -1)

    def scores(self, features: np.ndarray, *, logadd: str = "fast") -> np.ndarray:
        """Log-likelihoods, float32 (frames, states), of features (frames, dimension)."""
        result = np.empty((len(features), self.states), np.float32)
        step = max(64, _BLOCK_VALUES // (self.states * self.mixtures))
        for first in range(0, len(features), step):
            gaussians = expand(features[first : first + step]) @ self._by_mixture
            shape = (-1, self.mixtures, self.states)
            _sum_mixtures(MODES[logadd])(gaussians.reshape(shape), result[first : first + step])
        return result

    def scores_at(
        self, features: np.ndarray, frames: np.ndarray, states: np.ndarray, *, logadd: str = "fast"
    ) -> np.ndarray:
        """Only the entries [frames, states] of `scores`, for searches that need few states at a time."""
        features = np.ascontiguousarray(features, np.float32)
        frames, states = (np.ascontiguousarray(each, np.int64) for each in (frames, states))
        return _score_pairs(MODES[logadd])(self.padded_coefficients, features, frames, states)  # type: ignore[no-any-return]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"weights": self.weights, "means": self.means, "variances": self.variances}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Gmm":
        try:
            weights, means, variances = (
                np.ascontiguousarray(arrays[name], np.float32) for name in ("weights", "means", "variances")
            )
        except KeyError as error:
            raise AlignError("invalid_model", f"the model's Gaussians have no {error}") from None
        shaped = means.ndim == 3 and means.shape == variances.shape and weights.shape == means.shape[:2]
        if not (shaped and means.size):
            raise AlignError("invalid_model", "the model's weights, means and variances differ in shape")
        finite = all(np.isfinite(values).all() for values in (weights, means, variances))
        if not (finite and weights.min() > 0 and variances.min() > 0):
            raise AlignError("invalid_model", "the model's Gaussians hold impossible values")
        return cls(weights, means, variances)


def expand(features: np.ndarray) -> np.ndarray:
    """Each frame x as (x, x**2, 1), in float32."""
    dimension = features.shape[1]
    expanded = np.ones((len(features), 2 * dimension + 1), np.float32)
    expanded[:, :dimension] = features
    np.square(features, out=expanded[:, dimension:-1])
    return expanded


@for_each_mode
def _sum_mixtures(mode: int) -> Callable:
    def kernel(gaussians: np.ndarray, result: np.ndarray) -> None:
        frames, mixtures, states = gaussians.shape
        peak, total = np.empty(states, np.float32), np.empty(states, np.float32)
        for t in range(frames):
            for s in range(states):
                peak[s], total[s] = gaussians[t, 0, s], 0
            for m in range(1, mixtures):
                for s in range(states):
                    peak[s] = gaussians[t, m, s] if gaussians[t, m, s] > peak[s] else peak[s]
            for m in range(mixtures):
                for s in range(states):
                    total[s] += exp(gaussians[t, m, s] - peak[s], mode)
            for s in range(states):
                result[t, s] = peak[s] + log(total[s], mode)

    return kernel


@subroutine
def expand_row(features: np.ndarray, frame: int, expanded: np.ndarray) -> None:
    """One row of `expand`, at the start of `expanded`."""
    dimension = features.shape[1]
    for d in range(dimension):
        expanded[d] = features[frame, d]
    for d in range(dimension):
        expanded[dimension + d] = features[frame, d] * features[frame, d]
    expanded[2 * dimension] = 1


@for_each_mode
def _score_pairs(mode: int) -> Callable:
    def score(
        coefficients: np.ndarray, features: np.ndarray, frames: np.ndarray, states: np.ndarray
    ) -> np.ndarray:
        _, mixtures, width = coefficients.shape
        peaks, expanded = np.empty(len(frames), np.float32), np.zeros(width, np.float32)
        gaussians = np.empty((mixtures, _PAIRS_AT_A_TIME), np.float32)
        totals = np.zeros(_PAIRS_AT_A_TIME, np.float32)
        for first in range(0, len(frames), _PAIRS_AT_A_TIME):
            count = min(_PAIRS_AT_A_TIME, len(frames) - first)
            for i in range(count):
                if i == 0 or frames[first + i] != frames[first + i - 1]:
                    expand_row(features, frames[first + i], expanded)
                state, peak = states[first + i], np.float32(-np.inf)
                for m in range(mixtures):
                    value = np.float32(0)
                    for d in range(width):
                        value += coefficients[state, m, d] * expanded[d]
                    gaussians[m, i], peak = value, max(peak, value)
                peaks[first + i], totals[i] = peak, 0
            for m in range(mixtures):
                for i in range(count):
                    totals[i] += exp(gaussians[m, i] - peaks[first + i], mode)
            for i in range(count):
                peaks[first + i] += log(totals[i], mode)
        return peaks

    return score
