"""Each algorithm against the enumeration of every path."""

from collections import defaultdict

import numpy as np
import pytest

from acoustic.logadd import MODES
from aligners.boundaries.algorithms import SHORTEST_FRAMES, find_boundaries, in_order
from aligners.boundaries.forward_backward import BEST_PATH, posteriors
from aligners.boundaries.trellis import Band, Trellis

SEEDS = range(40)


def make_trellis(low, high, dense, jump, random=None):
    band = Band.from_limits(np.array(low), np.array(high))
    frames, states = band.cells()
    sizes = len(frames), len(low), len(low)
    cues, stay, step = (np.float32(random.normal(size=n) if random else np.zeros(n)) for n in sizes)
    return Trellis(band, np.float32(dense[frames, states]), cues, stay, step, np.float32(jump))


def random_trellis(seed):
    """Three phones of one to three states, some optional pauses, and a band of random width."""
    random = np.random.default_rng(seed)
    sizes, optional = [1], []
    for size in [*random.integers(1, 4, 3), 1]:
        if random.random() < 0.5:
            optional.append(sum(sizes))
            sizes.append(1)
        sizes.append(size)
    count = sum(sizes)
    frames = count + int(random.integers(0, 4))
    centres, margin = np.arange(count) * frames // count, random.integers(2, 8)
    low, high = np.clip(centres - margin, 1, None), np.clip(centres + margin, None, frames - 1)
    low[0], high[0], low[-1], high[-1] = 0, 1, frames - 1, frames
    jump = np.full(count, -np.inf)
    jump[np.array(optional, int) + 1] = random.normal(size=len(optional))
    return make_trellis(low, high, random.normal(size=(frames, count)), jump, random), np.cumsum([0, *sizes])


def every_path(trellis):
    cell = {pair: i for i, pair in enumerate(zip(*trellis.band.cells(), strict=True))}
    paths = {(0,): float(trellis.scores[0])}
    for t in range(1, len(trellis.band.first)):
        longer = {}
        for path, score in paths.items():
            for back, arcs in enumerate([trellis.stay, trellis.step, trellis.jump]):
                j = path[-1] + back
                if (t, j) in cell and arcs[j] > -np.inf:
                    added = trellis.scores[cell[t, j]], arcs[j], trellis.cues[cell[t, j]] * (back > 0)
                    longer[(*path, j)] = score + sum(map(float, added))
        paths = longer
    return paths


def segmentations(trellis, events):
    """Every tuple of event starts, with its posterior probability."""
    totals = defaultdict(float)
    for path, score in every_path(trellis).items():
        totals[tuple(np.searchsorted(path, events))] += np.exp(score)
    return np.array(list(totals)), np.array(list(totals.values())) / sum(totals.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_viterbi_finds_the_best_path(seed):
    trellis, events = random_trellis(seed)
    paths = every_path(trellis)
    found = find_boundaries(trellis, events, "viterbi", "exact", 1e4)
    assert found.times.tolist() == np.searchsorted(max(paths, key=paths.get), events).tolist()
    assert posteriors(trellis, BEST_PATH, 1e4).log_likelihood == pytest.approx(max(paths.values()), abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_optimal_finds_the_likeliest_segmentation(seed):
    trellis, events = random_trellis(seed)
    starts, probabilities = segmentations(trellis, events)
    found = find_boundaries(trellis, events, "optimal", "exact", 1e4)
    assert found.times.tolist() == starts[probabilities.argmax()].tolist()


@pytest.mark.parametrize("seed", SEEDS)
def test_least_squares_and_map_are_the_mean_and_mode_of_each_boundary(seed):
    trellis, events = random_trellis(seed)
    starts, probabilities = segmentations(trellis, events)
    taken = np.diff(starts) > 0
    present = probabilities @ taken > 0.5
    means = find_boundaries(trellis, events, "least-squares", "exact", 1e4)
    modes = find_boundaries(trellis, events, "map", "exact", 1e4)
    assert means.present.tolist() == present.tolist()
    for event in range(1, len(present)):
        around = slice(event - 1, event + 1)
        weights = probabilities * (taken[:, around] == present[around]).all(axis=1)
        mean = np.average(starts[:, event], weights=weights)
        deviation = np.average((starts[:, event] - mean) ** 2, weights=weights) ** 0.5
        assert means.times[event] == pytest.approx(mean, abs=1e-4)
        assert means.deviations[event] == pytest.approx(deviation, abs=1e-4)
        assert modes.times[event] == np.bincount(starts[:, event], weights).argmax()


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_occupancies_and_likelihood_for_baum_welch(seed):
    trellis, _ = random_trellis(seed)
    paths = every_path(trellis)
    total = np.logaddexp.reduce(list(paths.values()))
    expected = np.zeros((len(trellis.band.first), len(trellis.stay)))
    for path, score in paths.items():
        expected[np.arange(len(path)), path] += np.exp(score - total)
    found = posteriors(trellis, MODES["exact"], 1e4)
    assert found.log_likelihood == pytest.approx(total, abs=1e-4)
    np.testing.assert_allclose(found.occupancy, expected[trellis.band.cells()], atol=1e-5)


def test_optimal_prefers_many_good_paths_to_the_single_best():
    # Event A has two states and B has one. Ending A late costs a little, but allows three paths, not one.
    dense = np.zeros((7, 5))
    dense[3:5, 1:3] = -0.1
    trellis = make_trellis([0, 1, 1, 1, 6], [1, 6, 6, 6, 7], dense, np.full(5, -np.inf))
    events = np.array([0, 1, 3, 4, 5])
    assert find_boundaries(trellis, events, "viterbi", "exact", 100).times[2] == 3
    assert find_boundaries(trellis, events, "optimal", "exact", 100).times[2] == 5


@pytest.mark.parametrize("algorithm", ["viterbi", "least-squares", "map", "optimal"])
def test_a_beam_that_loses_every_path_is_widened(algorithm):
    # Three frames for three states: the only path looks 50 worse than lingering in the first state.
    dense = np.zeros((5, 5))
    dense[2, 2] = -50
    trellis = make_trellis([0, 1, 1, 1, 4], [1, 4, 4, 4, 5], dense, np.full(5, -np.inf))
    found = find_boundaries(trellis, np.arange(6), algorithm, "fast", 10)
    assert found.beam == 80
    np.testing.assert_allclose(found.times, np.arange(6))


@pytest.mark.parametrize("mode", MODES)
def test_single_precision_holds_over_an_hour(mode):
    """A pattern that repeats, with frame scores like a GMM's, gets the same posteriors first and last."""
    frames = 360_002
    centres = 1 + 8 * np.arange(frames // 8)
    low, high = np.maximum(centres - 4, 1), np.minimum(centres + 12, frames - 1)
    band = Band.from_limits(np.r_[0, low, frames - 1], np.r_[1, high, frames])
    t, j = band.cells()
    scores = np.float32(np.random.default_rng(0).normal(-60, 1, (40, 5))[t % 40, j % 5])
    flat = np.zeros(len(centres) + 2, np.float32)
    trellis = Trellis(band, scores, np.zeros_like(scores), flat, flat, flat - np.inf)
    times = find_boundaries(trellis, np.arange(len(flat) + 1), "least-squares", mode, 200).times
    np.testing.assert_allclose(times[44_900:44_905] - 8 * 44_800, times[100:105], atol=1e-3)


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_order_is_repaired_within_the_limits(seed):
    random = np.random.default_rng(seed)
    present = random.random(30) < 0.8
    true = np.append(0, np.cumsum(present * 3.0))
    low, high = np.maximum(true - 6, 0), np.minimum(true + 6, true[-1])
    assert in_order(true, present, low, high).tolist() == true.tolist()
    noise = random.normal(0, 4, present.sum() + 1)[np.append(0, np.cumsum(present))]
    times = in_order(np.clip(true + noise, low, high), present, low, high)
    assert (np.diff(times)[present] >= SHORTEST_FRAMES - 1e-9).all()
    np.testing.assert_allclose(np.diff(times)[~present], 0, atol=1e-9)
    assert ((low - 1e-9 <= times) & (times <= high + 1e-9)).all()
