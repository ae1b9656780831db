"""Mixtures of Gaussians with full covariance matrices, and their estimation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acoustic.gmm.diagonal import Gmm
from acoustic.scorers.mixtures import mixture_scores

_ROUNDS = 4
# Each Gaussian is pulled toward the diagonal one that it started as, by this many frames a dimension.
_PRIOR_FRAMES = 2.0


@dataclass(frozen=True, eq=False)
class FullGmm:
    weights: np.ndarray  # float32 (states, mixtures)
    means: np.ndarray  # float32 (states, mixtures, D)
    factors: np.ndarray  # float32 (states, mixtures, D, D): upper triangles U, where UᵀU = Σ⁻¹

    context_frames = 0

    def __post_init__(self) -> None:
        if self.factors.shape != (*self.weights.shape, self.dimension, self.dimension):
            raise ValueError("the weights, means and covariances differ in shape")

    @property
    def states(self) -> int:
        return len(self.means)

    @property
    def dimension(self) -> int:
        return self.means.shape[2]

    @cached_property
    def constants(self) -> np.ndarray:
        return _constants(self.weights, self.factors).astype(np.float32)

    @cached_property
    def _coefficients(self) -> np.ndarray:
        """A log-density is linear in the products of pairs from (x, 1), so one matrix scores them all."""
        factors = self.factors.astype(np.float64)
        affine = np.concatenate([factors, -factors @ self.means[..., None]], axis=3)
        form = -affine.swapaxes(2, 3) @ affine / 2
        form[..., -1, -1] += self.constants
        rows, columns = np.triu_indices(self.dimension + 1)
        coefficients = form[..., rows, columns] * np.where(rows == columns, 1, 2)
        return np.ascontiguousarray(coefficients.T, np.float32).reshape(len(rows), -1)

    def scores(self, features: np.ndarray) -> np.ndarray:
        rows, columns = np.triu_indices(self.dimension + 1)

        def gaussians(block: np.ndarray) -> np.ndarray:
            values = np.ones((self.dimension + 1, len(block)), np.float32)
            values[:-1] = block.T
            products = values[rows] * values[columns]
            return (products.T @ self._coefficients).reshape(len(block), -1, self.states)

        return mixture_scores(features, self.states, gaussians)


def estimate_full_gmm(
    start: Gmm,
    features: np.ndarray,
    labels: np.ndarray,
    *,
    rounds: int = _ROUNDS,
    progress: Callable[[float], None] = lambda done: None,
) -> FullGmm:
    """MAP estimation by EM, of each state from its own frames. A state with none stays as in `start`."""
    order = np.argsort(labels, kind="stable")
    edges = np.searchsorted(labels[order], np.arange(start.states + 1))
    states = []
    for state in range(start.states):
        frames = features[order[edges[state] : edges[state + 1]]].astype(np.float64)
        states.append(
            _estimate(frames, start.weights[state], start.means[state], start.variances[state], rounds)
        )
        progress((state + 1) / start.states)
    return FullGmm(*(np.array(part, np.float32) for part in zip(*states, strict=True)))


def _estimate(
    frames: np.ndarray, first_weights: np.ndarray, first_means: np.ndarray, variances: np.ndarray, rounds: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    dimension = frames.shape[1]
    prior, diagonals = _PRIOR_FRAMES * dimension, variances[:, None] * np.eye(dimension)
    weights, means, factors = first_weights, first_means, _factors(diagonals)
    for _ in range(rounds):
        distances = np.square((frames - means[:, None]) @ factors.swapaxes(1, 2)).sum(axis=2)
        terms = _constants(weights, factors)[:, None] - distances / 2
        shares = np.exp(np.maximum(terms - terms.max(axis=0), -60))
        shares /= shares.sum(axis=0)
        counts = shares.sum(axis=1)
        # One frame's worth of the start keeps a Gaussian that sees nothing well defined.
        weights = (counts + first_weights) / (len(frames) + 1)
        means = (shares @ frames + first_means) / (counts[:, None] + 1)
        offsets = frames - means[:, None]
        scatter = (offsets * shares[..., None]).swapaxes(1, 2) @ offsets
        factors = _factors((scatter + prior * diagonals) / (counts + prior)[:, None, None])
    return weights, means, factors


def _factors(covariances: np.ndarray) -> np.ndarray:
    return np.linalg.cholesky(np.linalg.inv(covariances)).swapaxes(-1, -2)


def _constants(weights: np.ndarray, factors: np.ndarray) -> np.ndarray:
    """log weight - ½ log |2πΣ|."""
    return np.log(weights) + np.log(np.diagonal(factors, 0, -2, -1) / np.sqrt(2 * np.pi)).sum(axis=-1)
