"""What a model's features are: stored in the model file, so that training and aligning agree."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from acoustic.audio import SAMPLE_RATE
from acoustic.errors import AlignError

STEP = 160
FRAME_RATE = SAMPLE_RATE // STEP
KINDS = ("fbank", "mfcc", "plp", "bark-plp", "revised-plp")
NORMALISATIONS = ("none", "mean", "mean-variance")
PITCH_FEATURES = 3

# How far each step looks, in frames on either side.
LOUDNESS_RADIUS = 100
PITCH_MEAN_RADIUS = 75
PITCH_FILL_RADIUS = 30
WARP_RADIUS = 300
_WINDOW_RADIUS = 2


@dataclass(frozen=True, slots=True, kw_only=True)
class FrontEnd:
    """One frame every 10 ms of 16 kHz audio; frame t is centred on (t + ½) · 10 ms.

    `plp` and `bark-plp` weigh the bands by equal loudness in place of `preemphasis`, and `bark-plp`
    puts a filter about every Bark in place of `bands`.
    """

    kind: str = "mfcc"
    window_ms: float = 25.0
    bands: int = 40
    band_width_mel: float | None = None  # None: each filter reaches to its neighbours' centres
    cepstra: int = 13  # counts c0, which comes first
    cepstral_scale: float = 1.0
    low_hz: float = 20.0
    high_hz: float = 7600.0
    preemphasis: float = 0.97
    pitch: bool = False  # append voicing, relative pitch and its slope
    vtln: bool = False  # warp the bank by the speaker's mean pitch
    delta_order: int = 0
    delta_window: int = 2
    normalise: str = "none"
    normalise_window_s: float | None = None  # None: the whole input

    def __post_init__(self) -> None:
        for name, choices in (("kind", KINDS), ("normalise", NORMALISATIONS)):
            if getattr(self, name) not in choices:
                raise _invalid(name, getattr(self, name), f"one of {', '.join(choices)}")
        self._check("window_ms", 8, 32)
        self._check("bands", 2, 512, whole=True)
        most_cepstra = 64 if self.kind in ("fbank", "bark-plp") else min(64, self.bands)
        self._check("cepstra", 1, most_cepstra, whole=True)
        self._check("cepstral_scale", 0.01, 100)
        self._check("low_hz", 0, 2000)
        self._check("high_hz", 2 * self.low_hz + 500, SAMPLE_RATE // 2)
        self._check("preemphasis", 0, 1)
        self._check("delta_order", 0, 3, whole=True)
        self._check("delta_window", 1, 10, whole=True)
        if self.band_width_mel is not None:
            self._check("band_width_mel", 20, 500)
        if self.normalise_window_s is not None:
            self._check("normalise_window_s", 0.02, 3600)

    def _check(self, name: str, least: float, most: float, *, whole: bool = False) -> None:
        value = getattr(self, name)
        if not (isinstance(value, int if whole else int | float) and least <= value <= most):
            raise _invalid(name, value, f"a {'whole ' * whole}number from {least:g} to {most:g}")

    @property
    def static_dimension(self) -> int:
        return (self.bands if self.kind == "fbank" else self.cepstra) + PITCH_FEATURES * self.pitch

    @property
    def dimension(self) -> int:
        return self.static_dimension * (1 + self.delta_order)

    @property
    def normalise_radius(self) -> int | None:
        seconds = self.normalise_window_s
        return None if seconds is None else max(1, round(seconds * FRAME_RATE / 2))

    @property
    def static_context_frames(self) -> int:
        """Frames of audio on each side that a frame of static features depends on."""
        pitch = PITCH_MEAN_RADIUS + PITCH_FILL_RADIUS + 1
        return _WINDOW_RADIUS + max(self.vtln * WARP_RADIUS, self.pitch * pitch)

    @property
    def context_frames(self) -> int:
        """Frames of audio on each side that a finished frame depends on (whole-input normalisation aside)."""
        frames = self.static_context_frames + self.delta_order * self.delta_window
        if self.normalise != "none":
            frames += LOUDNESS_RADIUS + (self.normalise_radius or 0)
        return frames

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "FrontEnd":
        if unknown := set(values) - {field.name for field in fields(cls)}:
            raise AlignError("invalid_option", f"unknown front-end setting {min(unknown)!r}")
        return cls(**values)


def _invalid(name: str, value: object, expected: str) -> AlignError:
    return AlignError("invalid_option", f"{name}: expected {expected}, got {value!r}")
