import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal

from acoustic.gmm.diagonal import Gmm
from acoustic.scorers.full_gmm import FullGmm, estimate_full_gmm


@pytest.mark.parametrize("frames", [0, 1, 300])
def test_scores_are_scipys_densities(frames):
    random = np.random.default_rng(0)
    weights, means = random.dirichlet(np.ones(3), 5), random.normal(0, 3, (5, 3, 7))
    roots = random.normal(0, 1, (5, 3, 7, 12))
    covariances = roots @ roots.swapaxes(2, 3)
    factors = np.linalg.cholesky(np.linalg.inv(covariances), upper=True)
    features = random.normal(0, 4, (frames, 7)).astype(np.float32)

    scores = FullGmm(*(part.astype(np.float32) for part in (weights, means, factors))).scores(features)

    assert (scores.shape, scores.dtype) == ((frames, 5), np.float32)
    for state in range(5):
        terms = [
            np.log(weight) + multivariate_normal(mean, covariance).logpdf(features).reshape(-1)
            for weight, mean, covariance in zip(weights[state], means[state], covariances[state], strict=True)
        ]
        np.testing.assert_allclose(scores[:, state], logsumexp(terms, axis=0), atol=1e-3)


def test_estimation_recovers_a_mixture_and_leaves_an_unseen_state_alone():
    random = np.random.default_rng(0)
    means = np.array([[-2, 0], [2, 1]])
    covariances = np.array([[[1, 0.9], [0.9, 1]], [[2, -1], [-1, 1]]])
    parts = [
        random.multivariate_normal(means[m], covariances[m], count) for m, count in enumerate([6000, 2000])
    ]
    features = np.concatenate([*parts, random.normal(50, 1, (3, 2))])
    labels, order = np.repeat([1, 2], [8000, 3]), random.permutation(8003)
    start = Gmm(np.full((3, 2), 0.5), np.tile([[-1.0, 0], [1, 0]], (3, 1, 1)), np.full((3, 2, 2), 4.0))

    found = estimate_full_gmm(start, features[order], labels[order], rounds=20)

    learned = np.linalg.inv(found.factors.swapaxes(2, 3) @ found.factors)
    np.testing.assert_allclose(found.weights[1], [0.75, 0.25], atol=0.01)
    np.testing.assert_allclose(found.means[1], means, atol=0.08)
    np.testing.assert_allclose(learned[1], covariances, atol=0.12)
    points = features[:50].astype(np.float32)
    np.testing.assert_allclose(
        found.scores(points)[:, 0], start.scores(points, logadd="exact")[:, 0], atol=1e-4
    )
    assert np.isfinite(found.scores(points)).all()
