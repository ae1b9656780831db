"""Each front end against a plain implementation that shares no code with it."""

import json

import numpy as np
import pytest
from scipy.fft import dct
from scipy.linalg import solve_toeplitz

from acoustic.audio import read_audio
from acoustic.errors import AlignError
from acoustic.features import FrontEnd, finish_features, shared_static_features, static_features
from acoustic.features.front_end import KINDS


@pytest.fixture(scope="module")
def speech(example_audio):
    return read_audio(example_audio)


def mel(hz):
    return 1127 * np.log(1 + hz / 700)


def bark(hz):
    return 6 * np.log(hz / 600 + np.sqrt((hz / 600) ** 2 + 1))


def masking(z):
    if z < -1.3 or z > 2.5:
        return 0
    return 10 ** (2.5 * (z + 0.5)) if z < -0.5 else 1 if z < 0.5 else 10 ** (0.5 - z)


def plain_bank(f, hz):
    if f.kind == "bark-plp":
        centres = np.linspace(bark(f.low_hz), bark(f.high_hz), 21)[1:-1]
        return np.array([[masking(c - bark(h)) for h in hz] for c in centres]), 600 * np.sinh(centres / 6)
    low, high = mel(f.low_hz), mel(f.high_hz)
    width = f.band_width_mel or 2 * (high - low) / (f.bands + 1)
    centres = np.linspace(low + width / 2, high - width / 2, f.bands)
    bank = [np.interp(mel(hz), [c - width / 2, c, c + width / 2], [0, 1, 0]) for c in centres]
    return np.array(bank), 700 * (np.exp(centres / 1127) - 1)


def plain_features(samples, f):
    length = round(f.window_ms * 16)
    size = 256 if length <= 256 else 512
    bank, centres = plain_bank(f, np.fft.rfftfreq(size, 1 / 16000)[:-1])
    conventional = f.kind in ("plp", "bark-plp")
    k = 0 if conventional else f.preemphasis
    window = np.hamming(length)
    noise = np.abs(np.fft.rfft([1, -k], size)[:-1]) ** 2 * np.sum(window**2) / 12
    padded = np.pad(samples.astype(float) * 32768, 1000, "symmetric")
    rows = []
    for t in range(len(samples) // 160):
        frame = padded[1000 + t * 160 + 80 - length // 2 :][:length]
        frame = frame - frame.mean()
        frame = frame - k * np.append(frame[0], frame[:-1])
        bands = np.maximum(bank @ np.abs(np.fft.rfft(frame * window, size)[:-1]) ** 2, bank @ noise)
        if f.kind == "fbank":
            rows.append(np.log(bands))
        elif f.kind == "mfcc":
            rows.append(dct(np.log(bands))[: f.cepstra] / np.sqrt(2 * f.bands))
        else:
            if conventional:
                bands *= (
                    (centres**2 + 1.44e6) * centres**4 / (centres**2 + 1.6e5) ** 2 / (centres**2 + 9.61e6)
                )
                bands = np.pad(bands, 1, "edge")
            r = np.fft.irfft(bands**0.33)[: f.cepstra]
            predictor = solve_toeplitz(r[:-1], r[1:])
            model = (r[0] - predictor @ r[1:]) / np.abs(np.fft.rfft([1, *-predictor], 4096)) ** 2
            rows.append(np.fft.irfft(np.log(model))[: f.cepstra])
    return np.array(rows)


@pytest.mark.parametrize(
    "settings",
    [
        *({"kind": kind} for kind in KINDS),
        *({"kind": kind, "bands": 257, "band_width_mel": 226.8} for kind in ("mfcc", "revised-plp")),
        {"window_ms": 8, "bands": 24, "preemphasis": 0},
        {"window_ms": 16, "cepstra": 20, "low_hz": 300, "high_hz": 3400, "bands": 20},
        {"window_ms": 32, "kind": "fbank", "low_hz": 0, "high_hz": 8000},
    ],
    ids=str,
)
def test_static_features_equal_a_plain_implementation(speech, settings):
    samples = np.concatenate([speech[16000:28050] + np.float32(0.01), np.zeros(1000, np.float32)])
    front_end = FrontEnd(**settings)
    actual = static_features(samples, front_end)
    assert actual.dtype == np.float32
    assert actual.shape == (81, front_end.static_dimension)
    np.testing.assert_allclose(actual, plain_features(samples, front_end), atol=1e-3)


@pytest.mark.parametrize("length", [160, 161, 399, 160 * 32, 160 * 33 + 159, 160 * 2049])
def test_lengths_around_the_kernels_groups(length):
    samples = np.random.default_rng(length).normal(0, 0.1, length)
    np.testing.assert_allclose(
        static_features(samples, FrontEnd()), plain_features(samples, FrontEnd()), atol=1e-3
    )


def test_a_frame_is_centred_on_the_middle_of_its_10_ms():
    samples = np.zeros(3200, np.float32)
    samples[[1679, 1680]] = 0.5
    energy = static_features(samples, FrontEnd(preemphasis=0))[:, 0]
    assert energy.argmax() == 10
    assert energy[9] == pytest.approx(energy[11], abs=1e-2)


@pytest.mark.parametrize("kind", KINDS)
def test_degenerate_sounds_give_finite_features(kind):
    front_end = FrontEnd(kind=kind, pitch=True, vtln=True, normalise="mean-variance", delta_order=2)
    ticks = np.arange(4000)
    for samples in (ticks[:0], ticks[:159] * 0, ticks * 0, ticks * 0 + 1, np.sin(ticks), (-1.0) ** ticks):
        features = finish_features(static_features(samples, front_end), front_end)
        assert features.shape == (len(samples) // 160, front_end.dimension)
        assert np.isfinite(features).all()


def test_sharing_a_pass_changes_nothing(speech):
    front_ends = [FrontEnd(kind="fbank"), FrontEnd(vtln=True), FrontEnd(pitch=True), FrontEnd(window_ms=10)]
    for front_end, shared in zip(front_ends, shared_static_features(speech[:16000], front_ends), strict=True):
        assert np.array_equal(shared, static_features(speech[:16000], front_end))


@pytest.mark.parametrize(
    "settings", [{}, {"pitch": True}, {"vtln": True, "kind": "plp", "window_ms": 32}], ids=str
)
def test_a_frame_depends_only_on_its_context(speech, settings):
    front_end = FrontEnd(normalise="mean-variance", normalise_window_s=0.5, delta_order=2, **settings)
    reach = front_end.context_frames
    whole = finish_features(static_features(speech, front_end), front_end)
    part = finish_features(
        static_features(speech[(480 - reach) * 160 : (520 + reach) * 160], front_end), front_end
    )
    np.testing.assert_allclose(part[reach:-reach], whole[480:520], atol=1e-4)


def test_a_front_end_survives_json():
    front_end = FrontEnd(kind="revised-plp", bands=257, band_width_mel=226.8, pitch=True)
    assert FrontEnd.from_dict(json.loads(json.dumps(front_end.to_dict()))) == front_end


@pytest.mark.parametrize(
    "settings",
    [
        {"kind": "lpc"},
        {"window_ms": float("nan")},
        {"bands": 2.5},
        {"bands": 512, "low_hz": 0, "high_hz": 500},
        {"cepstra": 41},
        {"cepstra": 30, "kind": "bark-plp"},
        {"high_hz": 9000},
        {"band_width_mel": 500, "low_hz": 2000, "high_hz": 2100},
        {"colour": 1},
    ],
    ids=str,
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(AlignError) as caught:
        static_features(np.zeros(160), FrontEnd.from_dict(settings))
    assert any(name in caught.value.message for name in settings)
