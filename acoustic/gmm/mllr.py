"""Adapting a GMM to one speaker and channel, by maximum-likelihood linear regression (MLLR) of its means."""

import numpy as np

from acoustic.gmm.diagonal import Gmm
from acoustic.gmm.estimation import GmmStatistics

PRIOR_FRAMES = 150.0
_RIDGE = 1e-6


def adapt_means(gmm: Gmm, statistics: GmmStatistics, states: np.ndarray) -> Gmm:
    """Move the means of `states` by the one affine map that best explains the statistics.

    The unadapted means count as PRIOR_FRAMES of data, so a few seconds of speech move them only a little.
    """
    sums = statistics.sums[states].reshape(-1, 2 * gmm.dimension + 1)
    means = gmm.means[states].reshape(-1, gmm.dimension).astype(np.float64)
    precisions = 1 / gmm.variances[states].reshape(means.shape)
    inputs = np.column_stack([means, np.ones(len(means))])
    # With diagonal covariances, each dimension's shift is a weighted least-squares problem of its own.
    weights = precisions * (sums[:, -1:] + PRIOR_FRAMES / len(means))
    normal = np.stack([(inputs.T * column) @ inputs for column in weights.T]) + _RIDGE * np.eye(
        inputs.shape[1]
    )
    target = ((sums[:, : gmm.dimension] - sums[:, -1:] * means) * precisions).T @ inputs
    shifts = inputs @ np.linalg.solve(normal, target[:, :, None])[:, :, 0].T
    adapted = gmm.means.copy()
    adapted[states] += shifts.reshape(adapted[states].shape)
    return Gmm(gmm.weights, adapted, gmm.variances)
