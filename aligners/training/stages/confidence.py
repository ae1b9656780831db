"""The confidence classifier: fitted to held-out speakers, or the base's where they are too few."""

from collections.abc import Sequence

from acoustic.models.confidence import ConfidenceModel
from acoustic.models.model import Model
from aligners.training.calibration import calibrate
from aligners.training.clips import sample, total_frames
from aligners.training.context import HOUR_FRAMES, TrainingContext
from aligners.training.labels import LabelledClip

_LEAST_FRAMES = HOUR_FRAMES // 6
_MOST_FRAMES = 2 * HOUR_FRAMES


def confidence_stage(
    context: TrainingContext, model: Model, held_out: Sequence[LabelledClip], corpus_hours: float
) -> ConfidenceModel:
    if context.compatible_base and total_frames(held_out) < _LEAST_FRAMES:
        return context.compatible_base.confidence_model
    return calibrate(context, model, sample(held_out, _MOST_FRAMES), corpus_hours)
