"""Corpora to short clips of decoded audio with their text."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from acoustic.audio import SAMPLE_RATE, AudioStream
from acoustic.errors import AlignError
from acoustic.features.front_end import STEP
from acoustic.runtime.threads import ordered_map
from aligners.corpora.layouts import LeftOut, Utterance
from aligners.text.transcript import read_transcript
from aligners.training.progress import Progress
from aligners.training.workspace import Saved, Workspace

_LONGEST_CLIP_SAMPLES = 40 * SAMPLE_RATE
_FULL_SCALE = 32767

_Piece = tuple[str, np.ndarray, int | None]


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

    def decode(utterance: Utterance) -> Iterator[_Piece] | AlignError:
        try:
            text = read_transcript(utterance.transcript, language=utterance.language).text
            samples = _read_if_short(utterance.audio)
            return _cut(utterance, base) if samples is None else iter([(text, samples, None)])
        except AlignError as error:
            return error

    def pcm() -> Iterator[np.ndarray]:
        for index, pieces in enumerate(ordered_map(decode, utterances, threads)):
            utterance = utterances[index]
            progress("Decoding", (index + 1) / len(utterances), "")
            if isinstance(pieces, AlignError):
                left_out.append(LeftOut(str(utterance.audio), pieces.code, pieces.message))
                continue
            for text, samples, cut_at in pieces:
                start, frames = clips[-1].stop if clips else 0, len(samples) // STEP
                clips.append(
                    Clip(
                        str(utterance.audio),
                        utterance.speaker,
                        utterance.language,
                        text,
                        start,
                        start + frames,
                        cut_at,
                    )
                )
                yield np.round(np.clip(samples[: frames * STEP], -1, 1) * _FULL_SCALE).astype(np.int16)

    def run() -> Saved:
        workspace.write_rows("audio", pcm())
        return {}, [clips, left_out]

    workspace.depend_on(utterances)
    _, (saved_clips, saved_left_out) = workspace.step("clips", run)
    audio = ClipAudio(workspace.path("audio"))
    return [Clip(*row) for row in saved_clips], audio, [LeftOut(*row) for row in saved_left_out]


def _read_if_short(audio: Path) -> np.ndarray | None:
    blocks = [np.empty(0, np.float32)]
    with AudioStream(audio) as stream:
        for block in stream.blocks():
            blocks.append(block)
            if sum(map(len, blocks)) > _LONGEST_CLIP_SAMPLES:
                return None
    return np.concatenate(blocks)


def _cut(utterance: Utterance, base: str | None) -> Iterator[_Piece]:
    from aligners.corpora.segments import choose_segments
    from aligners.pipeline import align

    alignment = align(
        utterance.audio, utterance.transcript, language=utterance.language, model=base, threads=1
    )
    segments = choose_segments(alignment)
    if not segments:
        raise AlignError("no_match", "no stretch of this long recording matches its transcript well")

    def pieces() -> Iterator[_Piece]:
        with AudioStream(utterance.audio) as stream:
            blocks, held, origin = stream.blocks(), np.empty(0, np.float32), 0
            for segment in segments:
                start, stop = round(segment.start * SAMPLE_RATE), round(segment.end * SAMPLE_RATE)
                while origin + len(held) < stop and (block := next(blocks, None)) is not None:
                    passed = min(max(start - origin, 0), len(held))
                    held, origin = np.concatenate((held[passed:], block)), origin + passed
                yield segment.text, held[start - origin : stop - origin], round(start / STEP)

    return pieces()
