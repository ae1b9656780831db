"""Deciding which located words to believe."""

from typing import NamedTuple

import numpy as np

from acoustic.model import Model
from acoustic.stopwatch import stage
from aligners.confidence import PlacedWords, confidences, placed_words, word_features
from aligners.path import FILLER, NO_WORD, PAUSE, UnitPath, join_paths
from aligners.result import DOUBTFUL_BELOW
from aligners.search.evidence import AS_PAUSE
from aligners.search.locating import Located
from aligners.search.script import Script

# A run of words between skips or long breaks matched by chance if its mean confidence is below this.
_CHANCE_BELOW = 0.4
_FAR_FRAMES = 300
_SPEECH_SHARE = 0.4


class Judged(NamedTuple):
    path: UnitPath
    placed: PlacedWords
    confidence: np.ndarray


def judge(located: Located, script: Script, model: Model, *, strict: bool) -> Judged:
    """Give each word its confidence, and take back doubtful bracketed words and chance matches."""
    with stage("confidence"):
        path, placed = located.path, placed_words(located.path)
        features = word_features(path, located.evidence, placed, script.optional)
        confidence = confidences(features, model.calibration)
        rejected = script.optional[placed.words] & (confidence < DOUBTFUL_BELOW)
        if not strict and len(confidence):
            required_before = np.cumsum(~script.optional)[placed.words]
            apart = path.edges[placed.first[1:]] - path.edges[placed.last[:-1] + 1] > _FAR_FRAMES
            run = np.cumsum(np.append(0, apart | (np.diff(required_before) > 1)))
            rejected |= (np.bincount(run, confidence) < _CHANCE_BELOW * np.bincount(run))[run]
        dropped = np.isin(path.words, placed.words[rejected]) if rejected.any() else False
        if (unmatched := dropped | (path.units == FILLER)).any():
            path = _without_words(path, unmatched, _sounds_like_speech(located))
            placed = placed_words(path)
        return Judged(path, placed, confidence[~rejected])


def _sounds_like_speech(located: Located) -> np.ndarray:
    """Whether each segment is nearly as unlike a pause as the words are. Voice-like music is not."""
    path, unlike_pause = located.path, -located.evidence[:, AS_PAUSE]
    lengths, is_unit = np.diff(path.edges), path.units >= 0
    usual = unlike_pause[is_unit].sum() / max(lengths[is_unit].sum(), 1)
    return np.asarray(unlike_pause / lengths > _SPEECH_SHARE * usual)


def _without_words(path: UnitPath, unmatched: np.ndarray, speech: np.ndarray) -> UnitPath:
    """The `unmatched` segments become fillers where they are `speech`, and pauses elsewhere."""
    units = np.where(unmatched, np.where(speech, FILLER, PAUSE), path.units).astype(np.int32)
    words = np.where(unmatched, NO_WORD, path.words).astype(np.int32)
    return join_paths([UnitPath(units, path.edges, words, path.may_pause & ~unmatched)])[0]
