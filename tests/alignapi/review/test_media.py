import struct
import wave
from contextlib import closing

import numpy as np
import soundfile

from acoustic.audio import AudioStream
from alignapi.review.media import ReviewMedia


def test_peaks_and_sound_follow_the_samples_across_blocks(tmp_path):
    noise = np.random.default_rng(0).uniform(-1, 1, 16000 * 40 + 75)
    samples = (20000 * noise * np.sin(np.arange(len(noise)) / 5000)).astype(np.int16)
    with wave.open(str(tmp_path / "a.wav"), "wb") as wav:
        wav.setparams((1, 2, 16000, 0, "NONE", ""))
        wav.writeframes(samples.tobytes())

    with (
        closing(ReviewMedia(tmp_path / "a.flac", tmp_path / "a.dat")) as media,
        AudioStream(tmp_path / "a.wav") as stream,
    ):
        for block in stream.blocks():
            for piece in np.split(block, [0, 77, 100]):
                media.write(piece)

    data = (tmp_path / "a.dat").read_bytes()
    assert struct.unpack("<iIiiI", data[:20]) == (1, 1, 16000, 160, 4001)
    expected = [
        (samples[at : at + 160].min(), samples[at : at + 160].max()) for at in range(0, len(samples), 160)
    ]
    points = np.frombuffer(data[20:], np.int8).reshape(-1, 2)
    assert np.abs(points - np.array(expected) / np.abs(samples).max() * 127).max() <= 0.501

    played, rate = soundfile.read(tmp_path / "a.flac", dtype="int16")
    assert rate == 16000
    assert np.array_equal(played, samples)
