"""Decoding one recording into the pieces that become clips."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.audio import SAMPLE_RATE, AudioStream
from acoustic.errors import AlignError
from acoustic.features.front_end import STEP
from aligners.corpora.layouts import LeftOut, Span, Utterance
from aligners.text.transcript import read_transcript

_LONGEST_CLIP_S = 40
_END_SLACK_S = 0.5  # that a listed segment may overshoot its recording by, as in Kaldi


class Piece(NamedTuple):
    utterance: Utterance
    text: str
    samples: np.ndarray
    cut_at: int | None = None
    """The frame of the recording where it starts, if it is not the whole recording."""


def by_recording(utterances: Sequence[Utterance]) -> list[list[Utterance]]:
    """Put each run of segments of one recording together, so that it is decoded once."""
    groups: list[list[Utterance]] = []
    for utterance in utterances:
        last = groups[-1][-1] if groups else None
        if (
            last
            and last.audio == utterance.audio
            and last.span
            and utterance.span
            and last.span <= utterance.span
        ):
            groups[-1].append(utterance)
        else:
            groups.append([utterance])
    return groups


def cut_into_pieces(group: list[Utterance], base: str | None) -> Iterable[Piece | LeftOut]:
    """A short recording is decoded now, and a long one as its pieces are taken."""
    first = group[0]
    if first.span:
        return _listed_segments(group)
    try:
        text = read_transcript(first.transcript, language=first.language).text
        samples = _read_if_short(first.audio)
        return _matched_segments(first, base) if samples is None else [Piece(first, text, samples)]
    except AlignError as error:
        return [LeftOut(str(first.audio), error.code, error.message)]


def _read_if_short(audio: Path) -> np.ndarray | None:
    blocks = [np.empty(0, np.float32)]
    with AudioStream(audio) as stream:
        for block in stream.blocks():
            blocks.append(block)
            if sum(map(len, blocks)) > _LONGEST_CLIP_S * SAMPLE_RATE:
                return None
    return np.concatenate(blocks)


def _matched_segments(utterance: Utterance, base: str | None) -> Iterator[Piece]:
    from aligners.corpora.segments import choose_segments
    from aligners.pipeline import align

    alignment = align(
        utterance.audio, utterance.transcript, language=utterance.language, model=base, threads=1
    )
    segments = choose_segments(alignment)
    if not segments:
        raise AlignError("no_match", "no stretch of this long recording matches its transcript well")
    excerpts = _excerpts(utterance.audio, [(segment.start, segment.end) for segment in segments])
    return (Piece(utterance, segment.text, *cut) for segment, cut in zip(segments, excerpts, strict=True))


def _listed_segments(group: list[Utterance]) -> Iterator[Piece | LeftOut]:
    audio, spans = group[0].audio, [utterance.span for utterance in group if utterance.span]
    # A little over the limit is enough to tell that a segment is too long.
    excerpts = _excerpts(audio, [(start, min(end, start + _LONGEST_CLIP_S + 1)) for start, end in spans])
    try:
        for utterance, (start, end), (samples, cut_at) in zip(group, spans, excerpts, strict=True):
            seconds = len(samples) / SAMPLE_RATE
            try:
                if seconds > _LONGEST_CLIP_S:
                    raise AlignError("invalid_index", f"the segment is longer than {_LONGEST_CLIP_S} s")
                if not seconds or start + seconds + _END_SLACK_S < end < np.inf:
                    raise AlignError("invalid_index", "the recording ends before the segment does")
                text = read_transcript(utterance.transcript, language=utterance.language).text
                yield Piece(utterance, text, samples, cut_at)
            except AlignError as error:
                yield LeftOut(f"{audio} at {start:g} s", error.code, error.message)
    except AlignError as error:
        yield LeftOut(str(audio), error.code, error.message)


def _excerpts(audio: Path, spans: Sequence[Span]) -> Iterator[tuple[np.ndarray, int]]:
    """The samples and first frame of each span. Spans are in order of their starts, and may overlap."""
    with AudioStream(audio) as stream:
        blocks, held, origin = stream.blocks(), np.empty(0, np.float32), 0
        for span in spans:
            start, stop = (round(seconds * SAMPLE_RATE) for seconds in span)
            while origin + len(held) < stop and (block := next(blocks, None)) is not None:
                passed = min(max(start - origin, 0), len(held))
                held, origin = np.concatenate((held[passed:], block)), origin + passed
            yield held[start - origin : stop - origin], round(start / STEP)
