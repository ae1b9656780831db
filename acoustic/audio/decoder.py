"""One audio track, decoded to large blocks at its own rate, with holes filled and damage noted."""

from collections.abc import Iterator

import av
import numpy as np
from av.audio.plane import AudioPlane
from av.container import InputContainer

from acoustic.audio.block import BLOCK_SAMPLES, LARGEST_FLOAT_SAMPLE, RATES, Block
from acoustic.audio.container import choose_track
from acoustic.audio.media_file import MediaFile
from acoustic.audio.timeline import place_frames
from acoustic.audio.truncation import lacks_its_end, states_duration
from acoustic.errors import AlignError, Notice

_SAMPLE_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_READ_ATTEMPTS = 20
_DURATION_SLACK_S = 0.25


class Decoder:
    def __init__(
        self,
        file: MediaFile,
        container: InputContainer,
        track: int | None,
        block_samples: int = BLOCK_SAMPLES,
    ) -> None:
        self._file = file
        self._block_samples = block_samples
        self._container = container
        self._track = choose_track(container, track)
        self.other_tracks = tuple(
            at for at, each in enumerate(container.streams.audio) if each.index != self._track.index
        )
        self.warnings: list[Notice] = []
        self._damaged = 0  # packets lost before the last good one
        self._damaged_at_end = 0
        self._track_duration = float((self._track.duration or 0) * (self._track.time_base or 0))
        self.duration_hint = max(self._track_duration, (self._container.duration or 0) / av.time_base) or None

    def blocks(self) -> Iterator[Block]:
        seconds = 0.0
        for block in self._gather():
            seconds += block.samples.shape[1] / block.rate
            yield block
        if not seconds and self._damaged_at_end:
            raise AlignError("undecodable_audio", "cannot decode the audio: every packet is damaged")
        if not seconds:
            raise AlignError("empty_audio", "the audio track is empty")
        if self._damaged:
            message = f"{self._damaged} damaged audio packet(s) could not be decoded and count as silence"
            self.warnings.append(Notice("damaged_audio", message))
        if self._is_truncated(seconds):
            message = f"the audio file is truncated; it was read as far as it goes, to {seconds:.2f} s"
            self.warnings.append(Notice("truncated_audio", message))

    def _is_truncated(self, seconds: float) -> bool:
        name = self._container.format.name
        if self._track_duration and states_duration(self._file, name):
            return seconds < self._track_duration - _DURATION_SLACK_S
        # MP3 files often end in tags that look like a damaged packet, and WAV files in a stray byte.
        return lacks_its_end(self._file, name) or (self._damaged_at_end > 0 and name not in ("mp3", "wav"))

    def _gather(self) -> Iterator[Block]:
        """Frames last some 20 ms, so they are joined inside FFmpeg before NumPy sees them."""
        queue = av.AudioFifo()
        overlap = 0.0

        def drain() -> Iterator[Block]:
            nonlocal overlap
            if (joined := queue.read()) is not None:
                block = to_block(joined)
                dropped = min(round(overlap * block.rate), joined.samples)
                overlap = max(0.0, overlap - dropped / block.rate)
                if dropped < joined.samples:
                    yield block._replace(samples=block.samples[:, dropped:])

        for step, frame in place_frames(self._frames(), self._container, self._track):
            if step:
                yield from drain()
                yield from _silence(step - overlap, frame)
                overlap = max(0.0, overlap - step)
            frame.pts = None
            try:
                queue.write(frame)
            except ValueError:  # the rate, layout or sample format has changed
                yield from drain()
                queue = av.AudioFifo()
                queue.write(frame)
            if queue.samples >= self._block_samples:
                yield from drain()
        yield from drain()

    def _frames(self) -> Iterator[av.AudioFrame]:
        decode = self._track.codec_context.decode
        failures = 0
        while failures < _READ_ATTEMPTS:
            try:
                for packet in self._container.demux(self._track):
                    try:
                        frames = decode(packet)
                    except av.FFmpegError:
                        self._damaged_at_end += 1
                        continue
                    for frame in frames:
                        if frame.sample_rate not in RATES:
                            message = f"cannot decode the audio: its sample rate is {frame.sample_rate} Hz"
                            raise AlignError("undecodable_audio", message)
                        if self._damaged_at_end and packet.size:
                            self._damaged += self._damaged_at_end
                            self._damaged_at_end = failures = 0
                        yield frame
                return
            except (
                av.FFmpegError,
                IndexError,
            ):  # PyAV's IndexError: a stream that the header did not announce
                failures += 1
        self._damaged_at_end += 1


def _silence(seconds: float, like: av.AudioFrame) -> Iterator[Block]:
    for remaining in range(round(seconds * like.sample_rate), 0, -BLOCK_SAMPLES):
        yield Block(
            np.zeros((like.layout.nb_channels, min(remaining, BLOCK_SAMPLES)), np.float32), like.sample_rate
        )


def to_block(frame: av.AudioFrame) -> Block:
    channels = frame.layout.nb_channels
    kind = np.dtype(_SAMPLE_TYPES[frame.format.name.removesuffix("p")])
    samples = np.empty((channels, frame.samples), np.float32)

    def plane(index: int, count: int) -> np.ndarray:
        return np.frombuffer(AudioPlane(frame, index), kind, count)  # type: ignore[call-overload]

    with np.errstate(over="ignore", invalid="ignore"):
        if frame.format.is_planar:
            for index in range(channels):
                samples[index] = plane(index, frame.samples)
        else:
            samples[:] = plane(0, samples.size).reshape(-1, channels).T
    if kind.kind == "u":
        samples -= 128
    if kind.kind != "f":
        samples *= 2.0 ** (1 - 8 * kind.itemsize)
    elif not -LARGEST_FLOAT_SAMPLE <= samples.min() <= samples.max() <= LARGEST_FLOAT_SAMPLE:
        samples[~(np.abs(samples) <= LARGEST_FLOAT_SAMPLE)] = 0
    names = [channel.name for channel in frame.layout.channels] if channels > 2 else []
    return Block(samples, frame.sample_rate, names.index("FC") if "FC" in names else None)
