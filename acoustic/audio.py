"""Any audio or video file as blocks of 16 kHz mono samples."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from acoustic.errors import AlignError, Notice

SAMPLE_RATE = 16_000


class AudioStream:
    def __init__(self, path: str | Path, *, channel: int | None = None, track: int | None = None) -> None:
        import av

        try:
            self._container = av.open(str(path))
        except (av.FFmpegError, OSError) as error:
            raise AlignError("undecodable_audio", f"cannot decode the audio: {error.strerror}") from None
        if not self._container.streams.audio:
            raise AlignError("no_audio_track", "the file has no audio track")
        self._stream = self._container.streams.audio[track or 0]
        self.duration_hint = self._container.duration / 1e6 if self._container.duration else None
        self.duration = 0.0
        self.warnings: list[Notice] = []

    def __enter__(self) -> "AudioStream":
        return self

    def __exit__(self, *_: object) -> None:
        self._container.close()

    def blocks(self) -> Iterator[np.ndarray]:
        import av

        resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE)
        for packet in self._container.demux(self._stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                continue
            for frame in [*frames, *([None] if packet.size == 0 else [])]:
                for out in resampler.resample(frame):
                    self.duration += out.samples / SAMPLE_RATE
                    yield out.to_ndarray()[0]


def read_audio(path: str | Path, *, channel: int | None = None, track: int | None = None) -> np.ndarray:
    with AudioStream(path, channel=channel, track=track) as stream:
        return np.concatenate(list(stream.blocks()))
