"""Adapting to a recording or a corpus: learn from its confidently aligned words, then score it again."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from acoustic.locator import NON_SPEECH_STATES
from acoustic.row_store import RowStore
from acoustic.score_adaptation import MOST_FRAMES, Correction, fit_correction
from acoustic.stopwatch import stage
from aligners.judging import Judged
from aligners.path import PAUSE
from aligners.recording import Recording
from aligners.result import DOUBTFUL_BELOW
from aligners.search.free_decode import free_decode
from aligners.search.graph import COSTS

_LEAST_SPEECH_FRAMES = 3000
_BLOCK_FRAMES = 6000


class Lesson(NamedTuple):
    """Frames to learn from: their scores for the speech states and the pause, and their true columns."""

    scores: np.ndarray
    labels: np.ndarray


def lesson_from(recording: Recording, judged: Judged, columns: np.ndarray, most: int = MOST_FRAMES) -> Lesson:
    """Up to `most` frames of confident words, and of pauses that were also heard as such."""
    with stage("adapt"):
        path, lengths = judged.path, np.diff(judged.path.edges)
        pause = recording.scores.read(0, 1).shape[1] - NON_SPEECH_STATES
        trusted = np.repeat(
            np.isin(path.words, judged.placed.words[judged.confidence >= DOUBTFUL_BELOW]), lengths
        )
        known = np.flatnonzero(
            trusted | (np.repeat(path.units == PAUSE, lengths) & (recording.heard == PAUSE))
        )
        known = known[:: len(known) // most + 1]
        cuts = np.searchsorted(known, range(_BLOCK_FRAMES, recording.frames, _BLOCK_FRAMES))
        chosen = zip(_blocks(recording), np.split(known % _BLOCK_FRAMES, cuts), strict=True)
        scores = np.concatenate([block[rows, : pause + 1] for block, rows in chosen])
        return Lesson(scores, np.where(trusted, columns, pause)[known])


def learn(lessons: Sequence[Lesson]) -> Correction | None:
    """None if the lessons hold too little speech."""
    if (
        sum(np.count_nonzero(labels < scores.shape[1] - 1) for scores, labels in lessons)
        < _LEAST_SPEECH_FRAMES
    ):
        return None
    with stage("adapt"):
        return fit_correction(*map(np.concatenate, zip(*lessons, strict=True)))


def corrected(recording: Recording, correction: Correction) -> Recording:
    """The caller closes the result's scores."""
    with stage("adapt"):
        store, heard = RowStore(), []
        for block in _blocks(recording):
            scores = block.copy()
            scores[:, 1 - NON_SPEECH_STATES :] = scores[:, -NON_SPEECH_STATES, None]
            correction.apply(scores)
            heard.append(free_decode(scores, COSTS.filler_frame)[0])
            store.append(scores)
        return replace(recording, scores=store, heard=np.concatenate(heard))


def _blocks(recording: Recording) -> Iterator[np.ndarray]:
    for start in range(0, recording.frames, _BLOCK_FRAMES):
        yield recording.scores.read(start, min(start + _BLOCK_FRAMES, recording.frames))
