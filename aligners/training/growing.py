"""Growing a GMM on labelled frames, from one Gaussian a state."""

from collections.abc import Callable, Sequence

import numpy as np

from acoustic.gmm.diagonal import Gmm
from acoustic.gmm.estimation import GmmStatistics, flat_gmm, split, update

Labels = Sequence[np.ndarray | None]

# Neighbouring frames share most of their deltas, so a GMM counts its evidence several times over.
_SCALE = 0.3
_USUAL_DIMENSION = 39
_ROUNDS_A_SIZE = 3


def gmm_scale(dimension: int) -> float:
    """Brings a GMM's scores to the search's range. More features spread them further."""
    return _SCALE * min(_USUAL_DIMENSION / dimension, 1)


def grow_gmm(
    features: Sequence[np.ndarray],
    labels: Labels,
    *,
    states: int,
    mixtures: int,
    single_rounds: int = 1,
    relabel: Callable[[Gmm], Labels] | None = None,
    progress: Callable[[float, str], None],
) -> Gmm:
    """`features` and `labels` have an entry for each clip. With `relabel` this is Viterbi training."""
    sample = np.concatenate(features[:: len(features) // 200 + 1])
    gmm = flat_gmm(states, sample.mean(axis=0), sample.var(axis=0))
    sizes = [1] * single_rounds
    while sizes[-1] < mixtures:
        sizes += [min(2 * sizes[-1], mixtures)] * _ROUNDS_A_SIZE
    for round_, size in enumerate(sizes):
        if relabel and round_ and size == sizes[round_ - 1]:
            labels = relabel(gmm)
        gmm = split(gmm, size)
        statistics = GmmStatistics(gmm)
        for frames, columns in zip(features, labels, strict=True):
            if columns is not None:
                statistics.add(frames, columns.astype(np.int32))
        gmm = update(gmm, statistics)
        progress((round_ + 1) / len(sizes), f"log-likelihood {statistics.log_likelihood:.2f}")
    return gmm
