"""The part of a model that decides what is where: a front end, and a scorer of monophone states."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from acoustic.features import FrontEnd, finish_features
from acoustic.gmm import Gmm
from acoustic.network import Network
from acoustic.score_adaptation import Correction

STATES_PER_UNIT = 3
SILENCE, MUSIC, NOISE = range(3)
NON_SPEECH_STATES = 3


def state_count(unit_count: int) -> int:
    """Each unit's states in turn, then the non-speech states."""
    return STATES_PER_UNIT * unit_count + NON_SPEECH_STATES


@dataclass(frozen=True, eq=False)
class Locator:
    """A network's non-speech states are SILENCE, MUSIC and NOISE; a GMM's are three kinds of pause."""

    front_end: FrontEnd
    scorer: Gmm | Network
    scale: float = 1.0
    """Brings the scores to the range for which the search's costs are set."""
    correction: Correction | None = None

    @property
    def context_frames(self) -> int:
        """How far away a frame can be and still affect a score."""
        network = self.scorer.context_frames if isinstance(self.scorer, Network) else 0
        return self.front_end.context_frames + network

    def scores(self, static: np.ndarray, wanted: slice = slice(None)) -> np.ndarray:
        """float32 (frames, states) for the `wanted` frames of `static`; the others are context."""
        features = finish_features(static, self.front_end)
        start, stop, _ = wanted.indices(len(features))
        margin = self.scorer.context_frames if isinstance(self.scorer, Network) else 0
        first = max(start - margin, 0)
        return self.adjust(self.scorer.scores(features[first : stop + margin])[start - first : stop - first])

    def adjust(self, scores: np.ndarray) -> np.ndarray:
        """Scale and correct the scorer's output, in place."""
        if self.scale != 1:
            scores *= np.float32(self.scale)
        if self.correction:
            self.correction.apply(scores)
        return scores

    def to_arrays(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        settings = {"front_end": self.front_end.to_dict(), "scale": self.scale}
        extra = {"correction": self.correction.weights} if self.correction else {}
        if isinstance(self.scorer, Gmm):
            return self.scorer.to_arrays() | extra, settings | {"kind": "gmm"}
        arrays, shape = self.scorer.to_arrays()
        return arrays | extra, settings | {"kind": "network", "network": shape}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray], settings: dict[str, Any]) -> "Locator":
        is_gmm = settings["kind"] == "gmm"
        scorer = Gmm.from_arrays(arrays) if is_gmm else Network.from_arrays(arrays, settings["network"])
        correction = Correction(arrays["correction"]) if "correction" in arrays else None
        return cls(FrontEnd.from_dict(settings["front_end"]), scorer, settings["scale"], correction)
