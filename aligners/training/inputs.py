"""What a first-pass model takes in for a training clip."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from acoustic.features import shared_static_features
from acoustic.models.first_pass import FirstPassModel
from acoustic.scorers.supplied import Matrix, Supplied, SuppliedStreams
from aligners.training.clips import Clip, ClipAudio


def clip_scores(clip: Clip, audio: ClipAudio, model: FirstPassModel) -> np.ndarray:
    """float32 (frames, states)"""
    statics = shared_static_features(audio.samples(clip), model.front_ends)
    return np.ascontiguousarray(for_clips(model, [clip]).scores(statics)[:, : model.scorer.states])


def supplied_features(clip: Clip, supplied: Supplied) -> np.ndarray:
    start = clip.cut_at or 0
    return matrix_of(clip.name, supplied).frames(start, start + clip.frames)


def for_clips(model: FirstPassModel, clips: list[Clip]) -> FirstPassModel:
    """`model.for_recording`, for the clips played one after another."""
    if not isinstance(model.scorer, SuppliedStreams):
        return model
    features = np.concatenate([supplied_features(clip, model.scorer.form) for clip in clips])
    return replace(model, scorer=replace(model.scorer, frames=lambda start, stop: features[start:stop]))


@lru_cache(maxsize=4)  # the clips of a long recording follow one another
def matrix_of(recording: str, supplied: Supplied) -> Matrix:
    return supplied.read(Path(recording))
