"""The second pass's tuned constants."""

from collections.abc import Mapping
from dataclasses import dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Weights:
    """How much each kind of evidence counts. Costs and bonuses are in nats."""

    acoustic: float
    """Scales the boundary model's log-likelihoods, whose frames are far from independent."""
    first_pass: float = 0.0
    """Scales the first pass's scores, which are blurrier but survive noise."""
    change: float
    """Scales the cues from how the spectrum moves."""
    pause_cost: float
    """For each pause."""
    closure_cost: float = 0.0
    """More, for a short pause between a stop and another phone: that silence is the stop's closure."""
    pause_bonus: float
    """For each frame of pause. Without it, words swallow the silence and echo at their edges."""
    duration: float = 0.0
    """Scales the log probability of staying in a state, which draws phones toward their usual lengths."""
    move_frames: int = 6
    """How far a boundary may move from where the first pass put it."""
    early_frames: float = 0.0
    """Posterior means come this much before the true boundaries, at the median. Echoes make them late."""


@dataclass(frozen=True)
class SecondPassConfig:
    weights: Weights
    degraded_weights: Mapping[str, Weights]
    """For a stretch that is in one of the boundary model's conditions."""
    condition_frames: int = 400
    longest_closure_frames: int = 11
    adapt_from_frames: int = 800
    """Less speech than this gains nothing from MLLR."""
    stretch_frames: int = 6000
    longest_stretch_frames: int = 24_000
    shortest_break_frames: int = 16
    long_break_frames: int = 1000
    """A longer break always ends a stretch, which keeps only `margin_frames` of it."""
    margin_frames: int = 100


_CLEAN = Weights(
    acoustic=0.08,
    first_pass=0.08,
    change=1.0,
    pause_cost=2.0,
    closure_cost=12.0,
    pause_bonus=0.65,
    duration=0.5,
    early_frames=0.12,
)
SECOND_PASS = SecondPassConfig(
    _CLEAN,
    {
        "room": replace(
            _CLEAN,
            acoustic=0.05,
            first_pass=0.2,
            change=0.4,
            pause_bonus=0.55,
            move_frames=15,
            early_frames=-0.6,
        ),
        "noise": replace(
            _CLEAN, first_pass=0.11, change=0.8, early_frames=0.2, pause_bonus=0.45, move_frames=18
        ),
    },
)
