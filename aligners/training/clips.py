"""Corpora to short clips of decoded audio with their text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from acoustic.features.front_end import STEP
from acoustic.runtime.threads import ordered_map
from aligners.corpora.layouts import LeftOut, Utterance
from aligners.training.pieces import by_recording, cut_into_pieces
from aligners.training.progress import Progress
from aligners.training.workspace import Saved, Workspace

_FULL_SCALE = 32767


class Clip(NamedTuple):
    name: str
    speaker: str
    language: str
    text: str
    start: int
    """Where the clip lies among all the clips, in frames."""
    stop: int
    cut_at: int | None = None
    """The frame of its recording where it starts, if it is not the whole recording."""

    @property
    def frames(self) -> int:
        return self.stop - self.start


class _HasFrames(Protocol):
    @property
    def frames(self) -> int: ...


_Timed = TypeVar("_Timed", bound=_HasFrames)


def total_frames(clips: Sequence[_HasFrames]) -> int:
    return sum(clip.frames for clip in clips)


def sample(clips: Sequence[_Timed], frames: int) -> list[_Timed]:
    """A seeded random choice of about `frames` frames."""
    order = np.random.default_rng(0).permutation(len(clips))
    total = np.cumsum([clips[index].frames for index in order])
    return [clips[index] for index in sorted(order[: np.searchsorted(total, frames) + 1])]


@dataclass(frozen=True)
class ClipAudio:
    file: Path

    def samples(self, clip: Clip) -> np.ndarray:
        count, offset = clip.frames * STEP, 2 * clip.start * STEP
        return np.fromfile(self.file, np.int16, count, offset=offset) * np.float32(1 / _FULL_SCALE)


def prepare_clips(
    utterances: Sequence[Utterance],
    workspace: Workspace,
    *,
    base: str | None,
    threads: int,
    progress: Progress,
) -> tuple[list[Clip], ClipAudio, list[LeftOut]]:
    """Decode everything once. Long recordings are cut where `base`, or a bundled model, matches them well."""
    clips: list[Clip] = []
    left_out: list[LeftOut] = []

    def pcm() -> Iterator[np.ndarray]:
        groups = by_recording(utterances)
        for index, pieces in enumerate(ordered_map(partial(cut_into_pieces, base=base), groups, threads), 1):
            progress("Decoding", index / len(groups), "")
            for piece in pieces:
                if isinstance(piece, LeftOut):
                    left_out.append(piece)
                    continue
                (audio, _, speaker, language, _), text, samples, cut_at = piece
                start, frames = clips[-1].stop if clips else 0, len(samples) // STEP
                clips.append(Clip(str(audio), speaker, language, text, start, start + frames, cut_at))
                yield np.round(np.clip(samples[: frames * STEP], -1, 1) * _FULL_SCALE).astype(np.int16)

    def run() -> Saved:
        workspace.write_rows("audio", pcm())
        return {}, [clips, left_out]

    workspace.depend_on(utterances)
    _, (saved_clips, saved_left_out) = workspace.step("clips", run)
    audio = ClipAudio(workspace.path("audio"))
    return [Clip(*row) for row in saved_clips], audio, [LeftOut(*row) for row in saved_left_out]
