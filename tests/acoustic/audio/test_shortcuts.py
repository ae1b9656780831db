"""The quicker ways to decode give what the ordinary one does."""

import threading

import numpy as np
import pytest
import soundfile

from acoustic.audio import AudioStream
from acoustic.audio.short_flac import ShortFlac


def write(path, seconds=1.0, rate=16000, channels=1, subtype="PCM_16"):
    soundfile.write(
        path, np.random.default_rng(0).normal(0, 0.1, (round(seconds * rate), channels)), rate, subtype
    )
    return path


def decode(path, threads=1):
    with AudioStream(path) as stream:
        samples = np.concatenate(list(stream.blocks(threads)))
        return samples, [notice.code for notice in stream.warnings], isinstance(stream._decoder, ShortFlac)


@pytest.mark.parametrize("form", [{}, {"channels": 2, "subtype": "PCM_24"}, {"channels": 6, "rate": 44100}])
def test_a_short_flac_file_decodes_as_through_the_demuxer(tmp_path, monkeypatch, form):
    path = write(tmp_path / "clip.flac", **form)
    samples, warnings, is_short = decode(path)
    monkeypatch.setattr(ShortFlac, "open", lambda file: None)
    assert (warnings, is_short) == ([], True)
    np.testing.assert_array_equal(samples, decode(path)[0])


@pytest.mark.parametrize("fault", ["cut", "flipped", "unstated"])
def test_any_other_flac_file_is_left_to_the_demuxer(tmp_path, fault):
    path = write(tmp_path / "clip.flac", seconds=3)
    data = bytearray(path.read_bytes())
    if fault == "cut":
        del data[len(data) // 2 :]
    elif fault == "flipped":
        data[len(data) // 2] ^= 1
    else:
        data[22:26] = bytes(4)
    path.write_bytes(data)
    samples, warnings, is_short = decode(path)
    assert not is_short
    assert len(samples) > 16000
    assert ("truncated_audio" in warnings) >= (fault == "cut")


def test_a_small_file_of_long_silence_is_not_decoded_at_once(tmp_path):
    soundfile.write(tmp_path / "quiet.flac", np.zeros(3 << 20, np.int16), 16000)
    assert not decode(tmp_path / "quiet.flac")[2]


def test_a_decoding_thread_gives_the_same_samples_and_stops_with_the_stream(tmp_path):
    path, before = write(tmp_path / "long.flac", seconds=150), threading.active_count()
    np.testing.assert_array_equal(decode(path, threads=2)[0], decode(path)[0])
    with AudioStream(path) as stream:
        blocks = stream.blocks(threads=2)
        next(blocks)
        assert threading.active_count() == before + 1
    assert threading.active_count() == before
