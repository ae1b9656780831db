"""The boundary model: a new one, or the base's where the corpus is too small."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from acoustic.features import static_features
from acoustic.gmm.diagonal import Gmm
from acoustic.gmm.tree import SplitSearch
from acoustic.models.boundary import CONDITIONS, BoundaryModel
from acoustic.training.augmentation import add_background, from_afar
from aligners.search.path import UnitPath
from aligners.training.boundary_model import (
    FRONT_END,
    estimate_stays,
    train_boundary_model,
    train_degraded_gmm,
)
from aligners.training.clips import sample, total_frames
from aligners.training.context import GMM_FRAMES, HOUR_FRAMES, TrainingContext
from aligners.training.front_ends import named_front_end
from aligners.training.labels import LabelledClip

_LEAST_FRAMES = HOUR_FRAMES // 3
_SAMPLE_FRAMES = HOUR_FRAMES
_BABBLE_TALKERS = 6
_NOISE_BELOW_DB = (0, 10)


def boundary_stage(
    context: TrainingContext, clips: Sequence[LabelledClip], search: SplitSearch
) -> BoundaryModel:
    options, workspace = context.options, context.workspace
    front_end = named_front_end(options.methods.front_end, FRONT_END)

    def with_path(clip: LabelledClip) -> tuple[np.ndarray, UnitPath]:
        return static_features(context.audio.samples(clip.clip), front_end), clip.path

    def run() -> BoundaryModel:
        return train_boundary_model(
            list(map(with_path, sample(clips, GMM_FRAMES))),
            context.inventory.units,
            front_end=front_end,
            tied=options.tied,
            search=search,
            progress=lambda done: context.progress("Training the boundary model", done, ""),
        )

    workspace.depend_on(options.tied)
    if options.methods.changes_front_end:
        workspace.depend_on(front_end)
    elif context.compatible_base and total_frames(clips) < _LEAST_FRAMES:
        return context.compatible_base.boundary_model
    model = BoundaryModel.from_arrays(*workspace.step("boundaries", lambda: run().to_arrays()))
    some = sample(clips, _SAMPLE_FRAMES)
    model = replace(model, stays=estimate_stays(map(with_path, some), model))
    if not context.sources.rooms:
        return model
    return replace(model, degraded={name: _degraded_gmm(context, some, model, name) for name in CONDITIONS})


def _degraded_gmm(
    context: TrainingContext, clips: Sequence[LabelledClip], model: BoundaryModel, condition: str
) -> Gmm:
    audio, sources = context.audio, context.sources

    def both(index: int) -> tuple[np.ndarray, np.ndarray, UnitPath]:
        random, clean = np.random.default_rng(index), audio.samples(clips[index].clip)
        if condition == "room":
            degraded = from_afar(clean, sources, random)
        else:
            talkers = (
                audio.samples(clips[at].clip) for at in random.integers(len(clips), size=_BABBLE_TALKERS)
            )
            babble = np.sum([np.resize(each / (each.std() + 1e-6), len(clean)) for each in talkers], axis=0)
            backgrounds = [kind for kind in ([babble], sources.music, sources.noise) if kind]
            degraded = add_background(clean, backgrounds[index % len(backgrounds)], random, _NOISE_BELOW_DB)
        return (
            static_features(clean, model.front_end),
            static_features(degraded, model.front_end),
            clips[index].path,
        )

    step = f"Training the boundary model for {condition}"
    return train_degraded_gmm(
        map(both, range(len(clips))), model, lambda done: context.progress(step, done, "")
    )
