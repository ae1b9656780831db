"""A recording, scored once and ready to be searched with any number of transcripts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from acoustic.audio import AudioStream
from acoustic.devices import Device
from acoustic.errors import AlignError, Notice
from acoustic.model import Model
from acoustic.row_store import RowStore
from acoustic.scoring import FRAMES_PER_SECOND, ScoredBlock, score_blocks
from acoustic.stopwatch import stage
from aligners.options import Options
from aligners.result import Seconds
from aligners.search.free_decode import free_decode
from aligners.search.graph import COSTS


@dataclass
class Recording:
    scores: RowStore
    """Search scores, as `free_decode` leaves them."""
    static: RowStore
    """The refiner's static features."""
    heard: np.ndarray
    background: np.ndarray
    level_db: np.ndarray
    free_total: float
    """The log-likelihood of the free decode, which search scores are relative to."""
    duration: Seconds = 0.0
    device: str = "cpu"
    warnings: list[Notice] = field(default_factory=list)

    @property
    def frames(self) -> int:
        return len(self.heard)

    def part(self, start: int, stop: int) -> "Recording":
        """A view of some frames, for searching."""
        return replace(self, heard=self.heard[start:stop], scores=self.scores.starting_at(start))


def score_samples(
    pieces: Iterable[np.ndarray],
    model: Model,
    threads: int,
    on_frames: Callable[[int], None] | None = None,
    device: str = "cpu",
) -> Recording:
    def decode(scored: ScoredBlock) -> tuple[ScoredBlock, np.ndarray, np.ndarray]:
        with stage("free decode"):
            return scored, *free_decode(scored.scores, COSTS.filler_frame)

    chosen = Device(device)
    scores, static = RowStore(), RowStore()
    tracks, frames, free_total = [], 0, 0.0
    for scored, heard, background in score_blocks(pieces, model, decode, threads=threads, device=chosen):
        scores.append(scored.scores)
        static.append(scored.static)
        tracks.append((heard, background, scored.level_db))
        free_total += float(scored.scores[:, -1].sum(dtype=np.float64))
        frames += len(heard)
        if on_frames:
            on_frames(frames)
    if not frames:
        raise AlignError("empty_audio", "the audio is shorter than 10 ms")
    heard, background, level_db = map(np.concatenate, zip(*tracks, strict=True))
    duration = frames / FRAMES_PER_SECOND
    return Recording(
        scores, static, heard, background, level_db, free_total, duration, chosen.name, chosen.warnings
    )


@contextmanager
def open_recording(
    audio: Path,
    model: Model,
    options: Options,
    *,
    threads: int,
    max_duration: Seconds | None,
    progress: Callable[[float], None],
) -> Iterator[Recording]:
    def check(duration: Seconds) -> None:
        if max_duration is not None and duration > max_duration:
            raise AlignError(
                "audio_too_long", f"the audio is longer than the limit of {max_duration:g} seconds"
            )

    def on_frames(frames: int) -> None:
        seconds = frames / FRAMES_PER_SECOND
        check(seconds)
        progress(min(seconds / (stream.duration_hint or seconds + 600), 1.0))

    with stage("decode"):
        stream = AudioStream(audio, channel=options.channel, track=options.track)
    with stream:
        check(stream.duration_hint or 0.0)
        recording = score_samples(_timed(stream.blocks()), model, threads, on_frames, options.device)
        recording.duration = max(stream.duration, recording.duration)
        recording.warnings += stream.warnings
    try:
        yield recording
    finally:
        recording.scores.close()
        recording.static.close()


def _timed(pieces: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    while True:
        with stage("decode"):
            piece = next(pieces, None)
        if piece is None:
            return
        yield piece
