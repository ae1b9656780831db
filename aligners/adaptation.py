"""Adapting to one recording: learn from its confidently aligned words, then score it again."""

from dataclasses import replace

import numpy as np

from acoustic.row_store import RowStore
from acoustic.score_adaptation import MOST_FRAMES, fit_correction
from acoustic.stopwatch import stage
from aligners.judging import Judged
from aligners.path import PAUSE, pause_column
from aligners.recording import Recording
from aligners.search.free_decode import free_decode
from aligners.search.graph import COSTS

_CONFIDENT = 0.5
_LEAST_SPEECH_FRAMES = 3000
_BLOCK_FRAMES = 6000


def adapted(recording: Recording, judged: Judged, columns: np.ndarray, unit_count: int) -> Recording | None:
    """`recording` with corrected scores, or None if too little of it can be trusted."""
    pause = pause_column(unit_count)
    with stage("adapt"):
        labels = _trusted_labels(judged, columns, recording.heard, pause)
        if np.count_nonzero((labels >= 0) & (labels < pause)) < _LEAST_SPEECH_FRAMES:
            return None
        known = np.flatnonzero(labels >= 0)
        known = known[:: len(known) // MOST_FRAMES + 1]
        starts = range(0, recording.frames, _BLOCK_FRAMES)

        def block(start: int) -> np.ndarray:
            return recording.scores.read(start, min(start + _BLOCK_FRAMES, recording.frames))

        chosen = np.split(known % _BLOCK_FRAMES, np.searchsorted(known, starts[1:]))
        examples = [block(start)[rows, : pause + 1] for start, rows in zip(starts, chosen, strict=True)]
        correction = fit_correction(np.concatenate(examples), labels[known])
        store, heard = RowStore(), []
        for start in starts:
            scores = block(start).copy()
            scores[:, pause + 1 :] = scores[:, pause, None]
            correction.apply(scores)
            heard.append(free_decode(scores, COSTS.filler_frame)[0])
            store.append(scores)
        return replace(recording, scores=store, heard=np.concatenate(heard))


def _trusted_labels(judged: Judged, columns: np.ndarray, heard: np.ndarray, pause: int) -> np.ndarray:
    """Each frame's column within confident words and within pauses that were heard as such, else -1."""
    path = judged.path
    trusted = np.isin(path.words, judged.placed.words[judged.confidence >= _CONFIDENT])
    lengths = np.diff(path.edges)
    paused = np.repeat(path.units == PAUSE, lengths) & (heard == PAUSE)
    return np.where(np.repeat(trusted, lengths), columns, np.where(paused, pause, -1))
