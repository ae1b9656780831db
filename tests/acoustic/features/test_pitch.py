import numpy as np
import pytest

from acoustic.audio import read_audio
from acoustic.features import FrontEnd, static_features
from acoustic.features.pitch import Pitch, pitch_features, track_pitch, warp_factors


def vowel(hz, formants=(700, 1200, 2600)):
    """`hz` gives the pitch at every sample."""
    phase = 2 * np.pi * np.cumsum(hz) / 16000
    harmonics = np.arange(1, int(7000 / hz.max()))[:, None]
    gains = sum(1 / (1 + ((harmonics * hz / formant - 1) * 5) ** 2) for formant in formants)
    return (0.02 * gains * np.sin(harmonics * phase)).sum(axis=0).astype(np.float32)


def plain_yin(frame):
    differences = np.array([np.sum((frame[:400] - frame[lag : lag + 400]) ** 2) for lag in range(1, 268)])
    curve = np.append(1, differences / (np.cumsum(differences) / np.arange(1, 268)))
    dips = [lag for lag in range(32, 266) if curve[lag] < 0.15 and curve[lag] <= curve[lag + 1]]
    lag = dips[0] if dips else 32 + curve[32:267].argmin()
    a, b, _ = np.polyfit([-1, 0, 1], curve[lag - 1 : lag + 2], 2)
    return 16000 / (lag + (np.clip(-b / (2 * a), -1, 1) if a > 0 else 0)), curve[lag]


def test_the_tracker_equals_plain_yin_on_speech(example_audio):
    speech = read_audio(example_audio)[:48000]
    pitch = track_pitch(speech)
    frames = np.arange(20, 290, 3)
    expected = np.array([plain_yin(speech[t * 160 - 186 :][:700].astype(float)) for t in frames])
    np.testing.assert_allclose(np.column_stack(pitch)[frames], expected, rtol=1e-3)
    assert 0.3 < pitch.trust.mean() < 0.8


@pytest.mark.parametrize("hz", [65, 110, 233, 440])
def test_a_known_pitch(hz):
    pitch = track_pitch(vowel(np.full(4000, hz)))
    assert pitch.hz[3:-4] == pytest.approx(hz, rel=0.005)
    assert pitch.trust[3:-4].min() == 1


def test_noise_is_unvoiced_and_warps_nothing():
    pitch = track_pitch(np.random.default_rng(0).normal(0, 0.1, 16000))
    assert pitch.trust.max() == 0
    assert (warp_factors(pitch) == 1).all()


def test_a_rising_tone_looks_the_same_in_a_low_and_a_high_voice():
    rise = 2 ** (np.arange(8000) / 16000)
    low, high = (static_features(vowel(hz * rise), FrontEnd(pitch=True))[8:-8, -3:] for hz in (100, 200))
    assert np.abs(low - high)[:, 1:].max() < 0.3
    assert low[:, 2].mean() == pytest.approx(1.2, abs=0.05)  # an octave a second, in semitones per 100 ms


def test_features_and_warps_equal_a_plain_implementation():
    random = np.random.default_rng(0)
    hz, aperiodicity = np.geomspace(70, 400, 700) * random.uniform(0.9, 1.1, 700), random.uniform(0, 0.6, 700)
    aperiodicity[200:300] = 1
    trust = np.interp(aperiodicity, [0.1, 0.4], [1, 0])
    distance = np.abs(np.arange(700) - np.arange(700)[:, None])

    def mean(values, kernel, prior):
        return kernel @ (trust * values) / (kernel @ trust + prior)

    semitones = 12 * np.log2(hz / 160)
    smooth = mean(
        semitones - mean(semitones, distance <= 75, 1e-4), np.exp(-distance / 2) * (distance <= 30), 1e-4
    )
    expected = np.column_stack([1 - aperiodicity, smooth, 10 * np.gradient(smooth)])
    np.testing.assert_allclose(pitch_features(Pitch(hz, aperiodicity))[1:-1], expected[1:-1], atol=1e-4)
    warps = np.clip(1 + 0.3 * mean(np.log(hz / 160), distance <= 300, 5), 0.8, 1.2)
    np.testing.assert_allclose(warp_factors(Pitch(hz, aperiodicity)), warps, atol=0.0101)


def test_the_warp_moves_the_bank_by_its_factor():
    samples = vowel(np.full(16000, 100))
    ticks = np.arange(16000) / 16000
    settings = {"kind": "fbank", "bands": 257, "band_width_mel": 100}
    with_tone = samples + np.sin(2 * np.pi * 3000 * ticks)
    [factor] = set(warp_factors(track_pitch(with_tone)))
    warped = static_features(with_tone, FrontEnd(vtln=True, **settings))[50]
    moved = static_features(np.sin(2 * np.pi * 3000 / factor * ticks), FrontEnd(**settings))[50]
    assert factor != 1
    assert abs(warped.argmax() - moved.argmax()) <= 1


def test_vtln_brings_two_voices_together():
    man = vowel(np.full(16000, 115), np.array([700, 1200, 2600]) * 0.91)
    woman = vowel(np.full(16000, 205), np.array([700, 1200, 2600]) * 1.08)

    def distance(vtln):
        first, second = (
            static_features(v, FrontEnd(vtln=vtln, bands=16, cepstra=8))[50, 2:] for v in (man, woman)
        )
        return np.linalg.norm(first - second)

    assert distance(True) < 0.6 * distance(False)
