"""However a recording was saved, its words land in the same place."""

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import aligners

CONDITIONS = {
    "inverted side": (lambda x: np.column_stack([x, -x]), 16000, "PCM_16"),
    "silent side": (lambda x: np.column_stack([0 * x, x]), 16000, "PCM_16"),
    "peak at -46 dB in 16 bits": (lambda x: x / 200, 16000, "PCM_16"),
    "peak at -100 dB in floats": (lambda x: x / 1e5, 16000, "FLOAT"),
    "clipped by 20 dB": (lambda x: np.clip(10 * x, -1, 1), 16000, "PCM_16"),
    "8 kHz": (lambda x: resample_poly(x / 2, 1, 2), 8000, "ULAW"),
    "96 kHz": (lambda x: resample_poly(x / 2, 6, 1), 96000, "PCM_24"),
}


def word_times(audio, transcript):
    words = aligners.align(audio, transcript, threads=1).to_dict()["words"]
    assert [word["text"] for word in words if word["status"] != "aligned"] == []
    return np.array([(word["start"], word["end"]) for word in words])


@pytest.mark.parametrize("condition", CONDITIONS)
def test_the_example_aligns_in_any_condition(example_audio, example_text, tmp_path, condition):
    change, rate, subtype = CONDITIONS[condition]
    samples, _ = soundfile.read(example_audio)
    soundfile.write(tmp_path / "changed.wav", change(samples / np.abs(samples).max()), rate, subtype)
    moved = np.abs(
        word_times(tmp_path / "changed.wav", example_text) - word_times(example_audio, example_text)
    )
    assert np.median(moved) < 0.015
    assert np.mean(moved < 0.05) > 0.8


def test_six_containers_give_the_same_word_times(shared):
    text = "One. From fairest creatures we desire increase, that thereby beauty's rose might never die"
    paths = sorted((shared / "reference/recordings/librivox/audioformats").iterdir())
    spread = np.ptp([word_times(path, text) for path in paths], axis=0)
    assert spread.max() <= 0.0301
