"""A recording, scored once and ready to be searched with any number of transcripts."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from acoustic.audio import AudioStream
from acoustic.devices import Device
from acoustic.errors import AlignError, Notice
from acoustic.features.front_end import FRAME_RATE
from acoustic.model import Model
from acoustic.row_store import RowStore
from acoustic.scoring import ScoredBlock, SuppliedFrames, score_blocks
from acoustic.stopwatch import stage
from aligners.options import Options
from aligners.result import Seconds
from aligners.search.free_decode import free_decode
from aligners.search.graph import COSTS
from aligners.search.viterbi import BestPath, viterbi

if TYPE_CHECKING:
    from acoustic.supplied import Matrix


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
    second: RowStore | None = None
    """A coupled second stream's share in the scores."""

    @property
    def frames(self) -> int:
        return len(self.heard)

    def part(self, start: int, stop: int) -> "Recording":
        """A view of some frames, for searching."""
        second = self.second and self.second.starting_at(start)
        return replace(
            self, heard=self.heard[start:stop], scores=self.scores.starting_at(start), second=second
        )

    def search(self, start: int, stop: int) -> Callable[..., BestPath | None]:
        """`viterbi`, or what takes its place for these frames."""
        if self.second is None:
            return viterbi
        from aligners.search.coupling import coupled_viterbi

        return partial(coupled_viterbi, second=self.second.read(start, stop))


def score_samples(
    pieces: Iterable[np.ndarray],
    model: Model,
    threads: int,
    on_frames: Callable[[int], None] | None = None,
    device: str = "cpu",
    supplied: SuppliedFrames | None = None,
) -> Recording:
    def decode(scored: ScoredBlock) -> tuple[ScoredBlock, np.ndarray, np.ndarray]:
        with stage("free decode"):
            return scored, *free_decode(scored.scores, COSTS.filler_frame)

    chosen = Device(device)
    scores, static, second = RowStore(), RowStore(), None
    tracks, frames, free_total = [], 0, 0.0
    blocks = score_blocks(pieces, model, decode, threads=threads, device=chosen, supplied=supplied)
    for scored, heard, background in blocks:
        if scored.second.size:
            second = second or RowStore()
            second.append(scored.second)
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
    duration = frames / FRAME_RATE
    return Recording(
        scores,
        static,
        heard,
        background,
        level_db,
        free_total,
        duration,
        chosen.name,
        chosen.warnings,
        second,
    )


@contextmanager
def open_recording(
    audio: Path,
    model: Model,
    options: Options,
    *,
    threads: int,
    max_duration: Seconds | None = None,
    progress: Callable[[float], None] = lambda done: None,
) -> Iterator[Recording]:
    def check(duration: Seconds) -> None:
        if max_duration is not None and duration > max_duration:
            raise AlignError(
                "audio_too_long", f"the audio is longer than the limit of {max_duration:g} seconds"
            )

    def on_frames(frames: int) -> None:
        seconds = frames / FRAME_RATE
        check(seconds)
        progress(min(seconds / (stream.duration_hint or seconds + 600), 1.0))

    matrix = _supplied_matrix(audio, model, options)
    with stage("decode"):
        stream = AudioStream(audio, channel=options.channel, track=options.track)
    with stream:
        check(stream.duration_hint or 0.0)
        supplied = matrix.frames if matrix else None
        recording = score_samples(
            _timed(stream.blocks()), model, threads, on_frames, options.device, supplied
        )
        recording.duration = max(stream.duration, recording.duration)
        recording.warnings += stream.warnings
    try:
        if matrix:
            matrix.check_length(recording.duration)
        yield recording
    finally:
        for store in filter(None, (recording.scores, recording.static, recording.second)):
            store.close()


def _supplied_matrix(audio: Path, model: Model, options: Options) -> "Matrix | None":
    if model.locator.supplied:
        return model.locator.supplied.read(audio, options.stream)
    if options.stream:
        raise AlignError("invalid_option", f"stream: model {model.name} takes no supplied stream")
    return None


def _timed(pieces: Iterator[np.ndarray]) -> Iterator[np.ndarray]:
    while True:
        with stage("decode"):
            piece = next(pieces, None)
        if piece is None:
            return
        yield piece
