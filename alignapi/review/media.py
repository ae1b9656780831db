"""A recording as the review page needs it: its waveform, and sound that every browser can play."""

import struct
from pathlib import Path

import numpy as np

from acoustic.audio import SAMPLE_RATE, AudioStream

_SAMPLES_PER_POINT = SAMPLE_RATE // 100


def peaks(audio: Path, *, channel: int | None = None, track: int | None = None) -> bytes:
    """The lowest and highest sample of every 10 ms, scaled to the loudest.

    The format is version 1 of audiowaveform's binary data, with 8-bit points.
    """
    parts, held = [], np.zeros(0, np.float32)
    with AudioStream(audio, channel=channel, track=track) as stream:
        for block in stream.blocks():
            samples = np.concatenate([held, block])
            whole, held = np.split(samples, [len(samples) - len(samples) % _SAMPLES_PER_POINT])
            frames = whole.reshape(-1, _SAMPLES_PER_POINT)
            parts.append(np.stack([frames.min(axis=1), frames.max(axis=1)], axis=1))
    if len(held):
        parts.append(np.array([[held.min(), held.max()]]))
    extremes = np.concatenate(parts)
    points = np.round(extremes / (np.abs(extremes).max() or 1.0) * 127).astype(np.int8)
    return struct.pack("<iIiiI", 1, 1, SAMPLE_RATE, _SAMPLES_PER_POINT, len(points)) + points.tobytes()


def write_playable(
    audio: Path, target: Path, *, channel: int | None = None, track: int | None = None
) -> None:
    """Write what the aligner heard as FLAC.

    Browsers cannot play every container, cannot pick a track, and only estimate where to seek in an MP3.
    """
    import av

    with (
        AudioStream(audio, channel=channel, track=track) as source,
        av.open(str(target), "w", "flac") as flac,
    ):
        stream = flac.add_stream("flac", rate=SAMPLE_RATE, layout="mono", format="s16")
        assert isinstance(stream, av.AudioStream)
        for block in source.blocks():
            samples = (block * 32768).round().clip(-32768, 32767).astype(np.int16)
            frame = av.AudioFrame.from_ndarray(samples[None], format="s16", layout="mono")
            frame.sample_rate = SAMPLE_RATE
            flac.mux(stream.encode(frame))
        flac.mux(stream.encode(None))
