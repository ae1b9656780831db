"""What the first pass needs of a scorer, whatever its method."""

from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np


@runtime_checkable
class Scorer(Protocol):
    @property
    def states(self) -> int: ...

    @property
    def context_frames(self) -> int:
        """How many rows of features on each side a score depends on."""

    def scores(self, features: np.ndarray) -> np.ndarray:
        """float32 (frames, states) log-likelihoods. Further columns are handed to the search untouched."""


@runtime_checkable
class RecordingScorer(Scorer, Protocol):
    """A scorer that has an input of its own for each recording, beside the audio."""

    def for_recording(self, audio: Path, stream: str | Path | None) -> "RecordingScorer":
        """Read that input from the file `stream`, or else from beside `audio`."""

    def starting_at(self, frame: int) -> Scorer:
        """For features whose first row is this frame of the recording."""

    def check_duration(self, seconds: float) -> None:
        """Raise `AlignError` unless the input is as long as the recording."""
