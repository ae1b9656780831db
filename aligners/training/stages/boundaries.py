"""The boundary model: a new one, or the base's where the corpus is too small."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from acoustic.features import static_features
from acoustic.gmm.tree import SplitSearch
from acoustic.models.boundary import BoundaryModel
from acoustic.training.augmentation import add_background, from_afar
from aligners.search.path import UnitPath
from aligners.training.boundary_model import FRONT_END, train_boundary_model, train_room_gmm
from aligners.training.clips import sample, total_frames
from aligners.training.context import GMM_FRAMES, HOUR_FRAMES, TrainingContext
from aligners.training.front_ends import named_front_end
from aligners.training.labels import LabelledClip

_LEAST_FRAMES = HOUR_FRAMES // 3
_ROOM_FRAMES = HOUR_FRAMES
_NOISY_SHARE = 0.3


def boundary_stage(
    context: TrainingContext, clips: Sequence[LabelledClip], search: SplitSearch
) -> BoundaryModel:
    options, workspace = context.options, context.workspace
    front_end = named_front_end(options.methods.front_end, FRONT_END)

    def run() -> BoundaryModel:
        return train_boundary_model(
            [
                (static_features(context.audio.samples(clip.clip), front_end), clip.path)
                for clip in sample(clips, GMM_FRAMES)
            ],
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
    return _with_rooms(context, sample(clips, _ROOM_FRAMES), model) if context.sources.rooms else model


def _with_rooms(
    context: TrainingContext, clips: Sequence[LabelledClip], model: BoundaryModel
) -> BoundaryModel:
    def both(index: int) -> tuple[np.ndarray, np.ndarray, UnitPath]:
        random, clean = np.random.default_rng(index), context.audio.samples(clips[index].clip)
        degraded = from_afar(clean, context.sources, random)
        if context.sources.noise and random.random() < _NOISY_SHARE:
            degraded = add_background(degraded, context.sources.noise, random)
        return (
            static_features(clean, model.front_end),
            static_features(degraded, model.front_end),
            clips[index].path,
        )

    report = partial(context.progress, "Training the boundary model on rooms")
    return replace(
        model, room_gmm=train_room_gmm(map(both, range(len(clips))), model, lambda done: report(done, ""))
    )
