"""What the aligner heard, for people to see and hear. Each writer takes the blocks of an `AudioStream`."""

import struct
import wave
from pathlib import Path

import av
import numpy as np

from acoustic.audio import SAMPLE_RATE

_SAMPLES_PER_POINT = SAMPLE_RATE // 100


class ReviewMedia:
    """FLAC, and a waveform: the lowest and highest sample of every 10 ms, scaled to the loudest.

    Browsers cannot play every container, cannot pick a track, and only estimate where to seek in an MP3.
    The waveform is in version 1 of audiowaveform's binary format, with 8-bit points.
    """

    def __init__(self, playable: Path, peaks: Path) -> None:
        self._peaks = peaks
        self._extremes = [np.zeros((0, 2), np.float32)]
        self._held = np.zeros(0, np.float32)
        self._flac = av.open(str(playable), "w", "flac")
        stream = self._flac.add_stream("flac", rate=SAMPLE_RATE, layout="mono", format="s16")
        assert isinstance(stream, av.AudioStream)
        self._stream = stream

    def write(self, block: np.ndarray) -> None:
        if not len(block):
            return
        frame = av.AudioFrame.from_ndarray(_as_int16(block)[None], format="s16", layout="mono")
        frame.sample_rate = SAMPLE_RATE
        self._flac.mux(self._stream.encode(frame))
        samples = np.concatenate([self._held, block])
        whole, self._held = np.split(samples, [len(samples) - len(samples) % _SAMPLES_PER_POINT])
        self._add_points(whole.reshape(-1, _SAMPLES_PER_POINT))

    def close(self) -> None:
        with self._flac:
            self._flac.mux(self._stream.encode(None))
        if len(self._held):
            self._add_points(self._held[None])
        extremes = np.concatenate(self._extremes)
        points = np.round(extremes / (np.abs(extremes).max(initial=0) or 1.0) * 127).astype(np.int8)
        header = struct.pack("<iIiiI", 1, 1, SAMPLE_RATE, _SAMPLES_PER_POINT, len(points))
        self._peaks.write_bytes(header + points.tobytes())

    def _add_points(self, rows: np.ndarray) -> None:
        self._extremes.append(np.stack([rows.min(axis=1), rows.max(axis=1)], axis=1))


class WaveFile:
    def __init__(self, path: Path) -> None:
        self._file = wave.open(str(path), "wb")  # noqa: SIM115
        self._file.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))

    def write(self, block: np.ndarray) -> None:
        self._file.writeframesraw(_as_int16(block).tobytes())

    def close(self) -> None:
        self._file.close()


def _as_int16(block: np.ndarray) -> np.ndarray:
    return (block * 32768).round().clip(-32768, 32767).astype(np.int16)
