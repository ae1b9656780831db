"""What a locator takes in for a training clip."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from acoustic.features import shared_static_features
from acoustic.locator import Locator
from acoustic.scoring import SuppliedFrames
from acoustic.supplied import Matrix, Supplied
from aligners.training.clips import Clip, ClipAudio


def clip_scores(clip: Clip, audio: ClipAudio, locator: Locator) -> np.ndarray:
    statics = shared_static_features(audio.samples(clip), locator.front_ends)
    supplied = supplied_features(clip, locator.supplied) if locator.supplied else None
    return locator.scores(statics, supplied)[0]


def supplied_features(clip: Clip, supplied: Supplied) -> np.ndarray:
    start = clip.cut_at or 0
    return matrix_of(clip.name, supplied).frames(start, start + clip.frames)


def supplied_in_turn(clips: list[Clip], locator: Locator) -> SuppliedFrames | None:
    """For the clips played one after another."""
    if not locator.supplied:
        return None
    features = np.concatenate([supplied_features(clip, locator.supplied) for clip in clips])
    return lambda start, stop: features[start:stop]


@lru_cache(maxsize=4)  # the clips of a long recording follow one another
def matrix_of(recording: str, supplied: Supplied) -> Matrix:
    return supplied.read(Path(recording))
