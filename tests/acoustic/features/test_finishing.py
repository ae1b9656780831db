import numpy as np
import pytest

from acoustic.audio import read_audio
from acoustic.features import FrontEnd, finish_features, static_features
from acoustic.features.finishing import sliding_maximum
from acoustic.features.front_end import KINDS


@pytest.mark.parametrize("seconds", [None, 0.2, 100])
@pytest.mark.parametrize("normalise", ["mean", "mean-variance"])
def test_normalisation_equals_a_weighted_average(normalise, seconds):
    random = np.random.default_rng(0)
    static = random.normal(50, 3, (120, 13)).astype(np.float32)
    weights = random.integers(0, 2, 120)
    weights[40:90] = 0
    actual = finish_features(static, FrontEnd(normalise=normalise, normalise_window_s=seconds), weights)
    radius = 10 if seconds == 0.2 else 120
    for t in range(120):
        window = slice(max(0, t - radius), t + radius + 1)
        mean = np.average(static[window], 0, weights[window] + 1e-3)
        variance = np.average((static[window] - mean) ** 2, 0, weights[window] + 1e-3)
        deviation = 1 if normalise == "mean" else np.sqrt(variance + 0.01)
        np.testing.assert_allclose(actual[t], (static[t] - mean) / deviation, atol=1e-4)


def test_deltas_of_a_parabola_are_its_derivatives():
    t = np.arange(30.0)
    features = finish_features(t[:, None] ** 2, FrontEnd(cepstra=1, delta_order=2, delta_window=3))
    np.testing.assert_allclose(features[6:-6], np.column_stack([t**2, 2 * t, 2 + 0 * t])[6:-6], atol=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_neither_pauses_nor_gain_move_the_speech(example_audio, kind):
    front_end = FrontEnd(kind=kind, normalise="mean")
    speech = read_audio(example_audio)[16000:48000]
    hiss = np.random.default_rng(0).normal(0, 5e-5, 8000)
    padded = static_features(np.concatenate([np.zeros(48000), hiss, 2 * speech, hiss]), front_end)
    alone = finish_features(static_features(speech, front_end), front_end)

    def shift(weights):
        return np.abs(np.median(finish_features(padded, front_end, weights)[350:550] - alone, axis=0)).max()

    assert shift(None) < shift(np.ones(len(padded))) / 20


@pytest.mark.parametrize(
    ("count", "behind", "ahead"), [(0, 2, 2), (1, 0, 0), (3, 9, 9), (60, 4, 0), (60, 2, 7)]
)
def test_the_sliding_maximum_is_that_of_each_window(count, behind, ahead):
    values = np.random.default_rng(count).integers(-9, 9, count).astype(np.float32)
    expected = [values[max(at - behind, 0) : at + ahead + 1].max() for at in range(count)]
    assert sliding_maximum(values, behind, ahead).tolist() == expected
