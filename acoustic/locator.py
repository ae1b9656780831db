"""The part of a model that decides what is where: its features, and a scorer of monophone states."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import numpy as np

from acoustic.features import FrontEnd, finish_features
from acoustic.gmm import Gmm
from acoustic.network import Network
from acoustic.score_adaptation import Correction

if TYPE_CHECKING:
    from acoustic.supplied import Supplied

STATES_PER_UNIT = 3
SILENCE, MUSIC, NOISE = range(3)
NON_SPEECH_STATES = 3

Stored = tuple[dict[str, np.ndarray], dict[str, Any]]


def state_count(unit_count: int) -> int:
    """Each unit's states in turn, then the non-speech states."""
    return STATES_PER_UNIT * unit_count + NON_SPEECH_STATES


@runtime_checkable
class Scorer(Protocol):
    @property
    def states(self) -> int: ...

    @property
    def context_frames(self) -> int:
        """How many rows of features on each side a score depends on."""

    def scores(self, features: np.ndarray) -> np.ndarray:
        """float32 (frames, states) log-likelihoods. Coupled streams add columns for the second's share."""


@dataclass(frozen=True, eq=False)
class Locator:
    """A network's non-speech states are SILENCE, MUSIC and NOISE; a GMM's are three kinds of pause.

    The scorer gets the features of `front_end`, `more_front_ends` and `supplied` side by side.
    """

    front_end: FrontEnd
    scorer: Scorer
    scale: float = 1.0
    """Brings the scores to the range for which the search's costs are set."""
    correction: Correction | None = None
    more_front_ends: tuple[FrontEnd, ...] = ()
    supplied: "Supplied | None" = None

    @property
    def front_ends(self) -> tuple[FrontEnd, ...]:
        return self.front_end, *self.more_front_ends

    @property
    def context_frames(self) -> int:
        """How far away a frame can be and still affect a score."""
        return max(front_end.context_frames for front_end in self.front_ends) + self.scorer.context_frames

    @property
    def network(self) -> Network | None:
        """The network that scores the states of the first, or only, stream."""
        first = getattr(self.scorer, "first", self.scorer)
        return first if isinstance(first, Network) else None

    def scores(
        self, statics: Sequence[np.ndarray], supplied: np.ndarray | None = None, wanted: slice = slice(None)
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `adjust`, for the `wanted` frames of each front end's static features; the rest are context."""
        parts = [finish_features(*pair) for pair in zip(statics, self.front_ends, strict=True)]
        rows, kept = self.scorer_rows(wanted, len(parts[0]))
        return self.adjust(self.scorer.scores(side_by_side(parts, supplied)[rows])[kept])

    def scorer_rows(self, wanted: slice, frames: int) -> tuple[slice, slice]:
        """The frames that the scorer needs, and where the `wanted` ones lie among them."""
        start, stop, _ = wanted.indices(frames)
        margin = self.scorer.context_frames
        first = max(start - margin, 0)
        return slice(first, min(stop + margin, frames)), slice(start - first, stop - first)

    def adjust(self, output: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Scale and correct the scorer's output, in place.

        Returns (frames, states) scores and a coupled second stream's share in them, which may be empty.
        """
        if self.scale != 1:
            output *= np.float32(self.scale)
        states = self.scorer.states
        scores = np.ascontiguousarray(output[:, :states])
        if self.correction:
            self.correction.apply(scores)
        return scores, output[:, states:]

    def to_arrays(self) -> Stored:
        arrays, settings = store_scorer(self.scorer)
        settings = {"front_end": self.front_end.to_dict(), "scale": self.scale} | settings
        if self.more_front_ends:
            settings["more_front_ends"] = [front_end.to_dict() for front_end in self.more_front_ends]
        if self.supplied:
            settings["supplied"] = asdict(self.supplied)
        return arrays | ({"correction": self.correction.weights} if self.correction else {}), settings

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray], settings: dict[str, Any]) -> "Locator":
        supplied = None
        if "supplied" in settings:
            from acoustic.supplied import Supplied

            supplied = Supplied(**settings["supplied"])
        return cls(
            FrontEnd.from_dict(settings["front_end"]),
            restore_scorer(arrays, settings),
            settings["scale"],
            Correction(arrays["correction"]) if "correction" in arrays else None,
            tuple(map(FrontEnd.from_dict, settings.get("more_front_ends", ()))),
            supplied,
        )


def side_by_side(features: list[np.ndarray], supplied: np.ndarray | None) -> np.ndarray:
    parts = features if supplied is None else [*features, supplied]
    return np.hstack(parts) if len(parts) > 1 else parts[0]


def store_scorer(scorer: Scorer) -> Stored:
    if isinstance(scorer, Gmm):
        return scorer.to_arrays(), {"kind": "gmm"}
    if isinstance(scorer, Network):
        arrays, shape = scorer.to_arrays()
        return arrays, {"kind": "network", "network": shape}
    from acoustic.scorers.storage import store_fields

    return store_fields(scorer)


def restore_scorer(arrays: dict[str, np.ndarray], settings: dict[str, Any]) -> Scorer:
    if settings["kind"] == "gmm":
        return Gmm.from_arrays(arrays)
    if settings["kind"] == "network":
        return Network.from_arrays(arrays, settings["network"])
    from acoustic.scorers.storage import restore_fields

    return restore_fields(arrays, settings)
