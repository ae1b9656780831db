"""What the scorers of Gaussian mixtures share."""

from collections.abc import Callable

import numpy as np

_BLOCK_FRAMES = 256


def mixture_scores(
    features: np.ndarray, states: int, gaussians: Callable[[np.ndarray], np.ndarray]
) -> np.ndarray:
    """float32 (frames, states). `gaussians` gives weighted log-densities, (frames, mixtures, states)."""
    scores = np.empty((len(features), states), np.float32)
    for first in range(0, len(features), _BLOCK_FRAMES):
        terms = gaussians(features[first : first + _BLOCK_FRAMES])
        peak = terms.max(axis=1)
        # The floor keeps exp away from denormal numbers, which are slow.
        mass = np.exp(np.maximum(terms - peak[:, None], -60.0)).sum(axis=1)
        scores[first : first + _BLOCK_FRAMES] = peak + np.log(mass)
    return scores
