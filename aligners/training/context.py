"""What every stage of one training run shares."""

from dataclasses import dataclass

from acoustic.features.front_end import FRAME_RATE
from acoustic.models.model import Model
from acoustic.training.augmentation import AugmentationSources
from aligners.training.clips import ClipAudio
from aligners.training.inventory import Inventory
from aligners.training.options import TrainingOptions
from aligners.training.progress import Progress
from aligners.training.workspace import Workspace

HOUR_FRAMES = 3600 * FRAME_RATE
# GMMs gain little from more, and this much fits in memory.
GMM_FRAMES = 3 * HOUR_FRAMES


@dataclass(frozen=True)
class TrainingContext:
    options: TrainingOptions
    inventory: Inventory
    base: Model | None
    audio: ClipAudio
    sources: AugmentationSources
    workspace: Workspace
    threads: int
    progress: Progress

    @property
    def compatible_base(self) -> Model | None:
        """The base, if it has the same units. Any other can lend only its network's hidden layers."""
        return self.base if self.base and self.base.units == self.inventory.units else None
