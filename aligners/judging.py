"""Deciding which located words to believe."""

from typing import NamedTuple

import numpy as np

from acoustic.model import Model
from acoustic.stopwatch import stage
from aligners.confidence import PlacedWords, confidences, placed_words, word_features
from aligners.path import FILLER, NO_WORD, PAUSE, UnitPath, join_paths
from aligners.recording import Recording
from aligners.result import DOUBTFUL_BELOW
from aligners.search.locating import Located
from aligners.search.script import Script

# A run of words between skips whose mean confidence is below this matched by chance.
_CHANCE_BELOW = 0.4


class Judged(NamedTuple):
    path: UnitPath
    placed: PlacedWords
    confidence: np.ndarray


def judge(located: Located, script: Script, recording: Recording, model: Model, *, strict: bool) -> Judged:
    """Give each word its confidence, and take back doubtful bracketed words and chance matches."""
    with stage("confidence"):
        path, placed = located.path, placed_words(located.path)
        features = word_features(path, located.evidence, placed, script.optional)
        confidence = confidences(features, model.calibration)
        rejected = script.optional[placed.words] & (confidence < DOUBTFUL_BELOW)
        if not strict and len(confidence):
            required_before = np.cumsum(~script.optional)[placed.words]
            run = np.cumsum(np.diff(required_before, prepend=required_before[0]) > 1)
            rejected |= (np.bincount(run, confidence) < _CHANCE_BELOW * np.bincount(run))[run]
        if rejected.any():
            path = _without(path, placed.words[rejected], recording.heard)
            placed = placed_words(path)
        return Judged(path, placed, confidence[~rejected])


def _without(path: UnitPath, words: np.ndarray, heard: np.ndarray) -> UnitPath:
    """The words' units become fillers, or pauses where mostly non-speech was heard."""
    dropped = np.isin(path.words, words)
    speech = np.add.reduceat(heard != PAUSE, path.edges[:-1], dtype=np.int32) > np.diff(path.edges) / 2
    units = np.where(dropped, np.where(speech, FILLER, PAUSE), path.units).astype(np.int32)
    kept_words = np.where(dropped, NO_WORD, path.words).astype(np.int32)
    return join_paths([UnitPath(units, path.edges, kept_words, path.may_pause & ~dropped)])[0]
