import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import norm

from acoustic.errors import AlignError
from acoustic.gmm.diagonal import Gmm
from acoustic.gmm.estimation import GmmStatistics, flat_gmm, split, update


def random_gmm(random, states=5, mixtures=3, dimension=4):
    shape = (states, mixtures, dimension)
    weights = random.dirichlet(np.ones(mixtures), states)
    return Gmm.from_arrays(
        {"weights": weights, "means": random.normal(size=shape), "variances": random.uniform(0.3, 2, shape)}
    )


def gaussian_scores(gmm, features):
    densities = norm.logpdf(features[:, None, None], gmm.means, np.sqrt(gmm.variances))
    return densities.sum(axis=-1) + np.log(gmm.weights)


@pytest.mark.parametrize(("mode", "tolerance"), [("exact", 1e-4), ("fast", 1e-3), ("faster", 0.06)])
def test_scores_equal_the_textbook_density(mode, tolerance):
    random = np.random.default_rng(0)
    gmm, features = random_gmm(random), random.normal(size=(20_000, 4)).astype(np.float32)
    expected = logsumexp(gaussian_scores(gmm, features), axis=2)
    np.testing.assert_allclose(gmm.scores(features, logadd=mode), expected, atol=tolerance)
    assert gmm.scores(features[:0]).shape == (0, 5)


def test_weighted_statistics_equal_a_frame_by_frame_sum():
    random = np.random.default_rng(1)
    gmm, features = random_gmm(random), random.normal(size=(300, 4)).astype(np.float32)
    states, weights = random.integers(-1, 5, 300), random.uniform(size=300)
    statistics = GmmStatistics(gmm, logadd="exact")
    statistics.add(features[:100], states[:100], weights[:100])
    statistics.add(features[100:], states[100:], weights[100:])
    expected = np.zeros((5, 3, 9))
    for x, scores, state, weight in zip(
        features, gaussian_scores(gmm, features), states, weights, strict=True
    ):
        if state >= 0:
            expected[state] += weight * np.outer(
                np.exp(scores[state] - logsumexp(scores[state])), [*x, *x**2, 1]
            )
    np.testing.assert_allclose(statistics.sums, expected, atol=1e-3)


def test_splitting_and_updating_recover_a_mixture_and_leave_unseen_states_alone():
    random = np.random.default_rng(2)
    features = np.concatenate([random.normal(-3, 1, (3000, 1)), random.normal(2, 0.5, (1000, 1))])
    gmm = split(flat_gmm(2, features.mean(axis=0), features.var(axis=0)), 2)
    unseen = gmm.means[1].copy()
    for _ in range(60):
        statistics = GmmStatistics(gmm)
        statistics.add(features, np.zeros(4000, np.int32))
        gmm = update(gmm, statistics)
    order = gmm.means[0, :, 0].argsort()
    np.testing.assert_allclose(gmm.means[0, order, 0], [-3, 2], atol=0.1)
    np.testing.assert_allclose(gmm.variances[0, order, 0], [1, 0.25], atol=0.1)
    np.testing.assert_allclose(gmm.weights[0, order], [0.75, 0.25], atol=0.02)
    np.testing.assert_array_equal(gmm.means[1], unseen)


def test_constant_features_give_finite_scores():
    features = np.zeros((50, 3), np.float32)
    gmm = flat_gmm(1, features.mean(axis=0), features.var(axis=0))
    statistics = GmmStatistics(gmm)
    statistics.add(features, np.zeros(50, np.int32))
    assert np.isfinite(update(gmm, statistics).scores(features + 1)).all()


@pytest.mark.parametrize(
    "damage",
    [{"variances": np.zeros((5, 3, 4))}, {"means": np.full((5, 3, 4), np.nan)}, {"weights": np.ones(5)}],
)
def test_damaged_arrays_are_refused(damage):
    with pytest.raises(AlignError, match="model"):
        Gmm.from_arrays(random_gmm(np.random.default_rng(3)).to_arrays() | damage)


def test_scores_at_chosen_cells_equal_the_textbook_density():
    random = np.random.default_rng(4)
    gmm, features = random_gmm(random, dimension=39), random.normal(size=(50, 39)).astype(np.float32)
    frames, states = random.integers(0, 50, 200), random.integers(0, 5, 200)
    expected = logsumexp(gaussian_scores(gmm, features), axis=2)[frames, states]
    np.testing.assert_allclose(gmm.scores_at(features, frames, states), expected, atol=1e-3)
