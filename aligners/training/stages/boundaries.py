"""The boundary model: a new one, or the base's where the corpus is too small."""

from collections.abc import Sequence

from acoustic.features import static_features
from acoustic.gmm.tree import SplitSearch
from acoustic.models.boundary import BoundaryModel
from aligners.training.boundary_model import FRONT_END, train_boundary_model
from aligners.training.clips import sample, total_frames
from aligners.training.context import GMM_FRAMES, HOUR_FRAMES, TrainingContext
from aligners.training.front_ends import named_front_end
from aligners.training.labels import LabelledClip

_LEAST_FRAMES = HOUR_FRAMES // 3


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
    return BoundaryModel.from_arrays(*workspace.step("boundaries", lambda: run().to_arrays()))
