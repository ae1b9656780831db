"""What a model's features are: stored in the model file, so that training and aligning agree."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from acoustic.errors import AlignError

SAMPLE_RATE = 16_000
STEP = 160
FRAME_RATE = SAMPLE_RATE // STEP
LOUDNESS_RADIUS = FRAME_RATE
KINDS = ("fbank", "mfcc")
NORMALISATIONS = ("none", "mean", "mean-variance")


@dataclass(frozen=True, slots=True, kw_only=True)
class FrontEnd:
    kind: str = "mfcc"
    window_ms: float = 25.0
    bands: int = 40
    cepstra: int = 13  # counts c0, which comes first
    low_hz: float = 20.0
    high_hz: float = 7600.0
    preemphasis: float = 0.97
    delta_order: int = 0
    delta_window: int = 2
    normalise: str = "none"
    normalise_window_s: float | None = None  # None: the whole input

    @property
    def static_dimension(self) -> int:
        return self.bands if self.kind == "fbank" else self.cepstra

    @property
    def dimension(self) -> int:
        return self.static_dimension * (1 + self.delta_order)

    @property
    def normalise_radius(self) -> int | None:
        return None if self.normalise_window_s is None else max(1, round(self.normalise_window_s * FRAME_RATE / 2))

    @property
    def context_frames(self) -> int:
        """Frames of audio on each side that a finished frame depends on (whole-input normalisation aside)."""
        frames = 2 + self.delta_order * self.delta_window
        if self.normalise != "none":
            frames += LOUDNESS_RADIUS + (self.normalise_radius or 0)
        return frames

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "FrontEnd":
        unknown = set(values) - {field.name for field in fields(cls)}
        if unknown:
            raise AlignError("invalid_front_end", f"unknown front-end setting {min(unknown)!r}")
        return cls(**values)
