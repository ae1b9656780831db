import struct
import wave
from dataclasses import fields

import numpy as np
import pytest

from acoustic.audio import read_audio
from acoustic.features import FrontEnd, finish_features, static_features
from alignapi.cli import main

REFERENCES = [
    *((f"hcopy-16k/fbank{n}.conf", "test.wav", f"test.wav.fbank_htk.{n}") for n in range(1, 5)),
    *((f"hcopy-16k/hcopy{n}.conf", "test.wav", f"test.wav.fea_htk.{n}") for n in range(1, 7)),
    ("hcopy-16k/plp1.conf", "test.wav", "test.wav.plp_htk.1"),
    ("hcopy-raw/hcopy.conf", "file.raw", "file.htk"),
    ("hcopy-raw/8k/hcopy8k.conf", "file.raw", "file8k.htk"),
]
BASE = "TARGETRATE = 100000\nWINDOWSIZE = 250000\nSAVEWITHCRC = F\n"


def run(*arguments):
    return main(["features", *map(str, arguments)])


def matrix(data):
    frames, _, row_bytes, _ = struct.unpack(">iiHH", data[:12])
    return np.frombuffer(data[12:], ">f4").reshape(frames, row_bytes // 4)


@pytest.fixture
def hcopy(tmp_path, example_audio):
    def convert(config, audio=example_audio):
        (tmp_path / "conf").write_text(BASE + config)
        assert run(audio, "-o", tmp_path / "out", "--htk-config", tmp_path / "conf") == 0
        return (tmp_path / "out").read_bytes()

    return convert


@pytest.mark.parametrize("device", ["cpu", "opencl"])
@pytest.mark.parametrize(("config", "audio", "reference"), REFERENCES)
def test_output_equals_hcopy(shared, tmp_path, capsys, device, config, audio, reference):
    config = shared / "reference/htk" / config
    assert run(config.parent / audio, "-o", tmp_path / "out", "--htk-config", config, "--device", device) == 0
    actual, expected = (tmp_path / "out").read_bytes(), (config.parent / reference).read_bytes()
    assert actual[:12] == expected[:12]
    assert np.abs(matrix(actual) - matrix(expected)).max() < 1e-3
    assert not capsys.readouterr().err


def test_compression_and_checksum(hcopy):
    plain = matrix(hcopy("TARGETKIND = MFCC_0_D"))
    data = hcopy("HPARM: TARGETKIND = mfcc_0_d\nSAVECOMPRESSED = T\nSAVEWITHCRC = T\nHREC: NUMCEPS = 3")
    assert struct.unpack(">iiHH", data[:12]) == (len(plain) + 4, 100000, 52, 6 + 0o32400)
    scale, shift = np.frombuffer(data, ">f4", 52, 12).reshape(2, 26)
    restored = (np.frombuffer(data[220:-2], ">i2").reshape(-1, 26) + shift) / scale
    assert (np.abs(restored - plain) <= 1 / scale).all()
    checksum = 0
    for word in np.frombuffer(data[12:-2], ">u2").tolist():
        checksum = (checksum * 65536 + word) % 36897
    assert data[-2:] == checksum.to_bytes(2)


def test_energy_and_mean_removal(hcopy, example_audio):
    frames = np.lib.stride_tricks.sliding_window_view(read_audio(example_audio) * 32768.0, 400)[::160]
    energy = np.log(np.sum(frames.astype(float) ** 2, axis=1))
    features = matrix(hcopy("TARGETKIND = MFCC_0_E_Z\nSILFLOOR = 20"))
    assert np.abs(features[:, :13].mean(axis=0)).max() < 1e-4
    floored = np.maximum(energy, energy.max() - np.log(100))
    np.testing.assert_allclose(features[:, 13], 1 - 0.1 * (energy.max() - floored), atol=1e-5)
    centred = frames - frames.mean(axis=1, keepdims=True)
    windowed = np.log(np.sum((centred * np.hamming(400)) ** 2, axis=1))
    features = matrix(hcopy("TARGETKIND=FBANK_E\nRAWENERGY=F\nENORMALISE=F\nZMEANSOURCE=T\nPREEMCOEF=0"))
    np.testing.assert_allclose(features[:, -1], windowed, atol=1e-4)


def test_melspec_is_fbank_before_the_logarithm(hcopy):
    linear, logarithmic = matrix(hcopy("TARGETKIND = MELSPEC")), matrix(hcopy("TARGETKIND = FBANK"))
    np.testing.assert_allclose(np.log(linear.clip(1)), logarithmic, atol=1e-4)


def test_the_same_samples_in_each_waveform_format(hcopy, example_audio, tmp_path):
    with wave.open(str(example_audio)) as file:
        samples = np.frombuffer(file.readframes(file.getnframes()), "<i2").astype(">i2")
    (tmp_path / "raw").write_bytes(samples.tobytes())
    (tmp_path / "htk").write_bytes(struct.pack(">iihh", len(samples), 625, 2, 0) + samples.tobytes())
    expected = hcopy("TARGETKIND = PLP_0")
    assert hcopy("TARGETKIND = PLP_0", tmp_path / "htk") == expected
    assert (
        hcopy("TARGETKIND=PLP_0\nSOURCEFORMAT=NOHEAD\nSOURCERATE=625\nBYTEORDER=NONVAX", tmp_path / "raw")
        == expected
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("TARGETKIND = LPC", "TARGETKIND"),
        ("TARGETKIND = MFCC_A", "_A needs _D"),
        ("NUMCHANS = many", "NUMCHANS"),
        ("NUMCHANS = 0", "NUMCHANS"),
        ("USEPOWER = yes", "T or F"),
        ("ADDDITHER = 1", "ADDDITHER"),
        ("WINDOWSIZE = 25", "100 ns"),
        ("LOFREQ = 9000", "LOFREQ"),
        ("WARPFREQ = 1.1", "WARPLCUTOFF"),
        ("SOURCEFORMAT = NOHEAD", "SOURCERATE"),
        ("hello", "line 5"),
    ],
)
def test_a_bad_configuration_names_its_fault(example_audio, tmp_path, capsys, line, cause):
    (tmp_path / "conf").write_text(f"{BASE}TARGETKIND = MFCC\n{line}")
    assert run(example_audio, "-o", tmp_path / "out", "--htk-config", tmp_path / "conf") == 1
    [message] = capsys.readouterr().err.splitlines()
    assert cause in message
    assert not (tmp_path / "out").exists()


def test_every_front_end_setting_is_a_flag(example_audio, tmp_path, monkeypatch):
    monkeypatch.setattr("acoustic.emissions._BLOCK_FRAMES", 400)
    settings = {
        **{"kind": "revised-plp", "window_ms": 20, "bands": 257, "band_width_mel": 226.8, "cepstra": 10},
        **{"low_hz": 0, "high_hz": 8000, "preemphasis": 0.95, "delta_order": 1, "delta_window": 3},
        **{"normalise": "mean", "normalise_window_s": 3, "cepstral_scale": 0.5},
    }
    assert {*settings, "pitch", "vtln"} == {field.name for field in fields(FrontEnd)}
    flags = [
        "--pitch",
        "--vtln",
        *(f"--{name.replace('_', '-')}={value}" for name, value in settings.items()),
    ]
    front_end = FrontEnd(pitch=True, vtln=True, **settings)
    expected = finish_features(static_features(read_audio(example_audio), front_end), front_end)
    assert run(example_audio, "-o", tmp_path / "out.npy", *flags) == 0
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), expected, atol=1e-4)
    assert run(example_audio, "-o", tmp_path / "out.htk", *flags) == 0
    assert np.array_equal(matrix((tmp_path / "out.htk").read_bytes()), np.load(tmp_path / "out.npy"))


def test_flags_and_a_configuration_exclude_each_other(example_audio, tmp_path, capsys):
    assert run(example_audio, "-o", tmp_path / "out", "--htk-config", tmp_path / "conf", "--pitch") == 2
    assert "--pitch" in capsys.readouterr().err
