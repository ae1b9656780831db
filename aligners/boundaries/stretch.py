"""A located stretch of audio, ready to be scored by a refiner."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acoustic.features import FrontEnd, finish_features
from acoustic.refiner import Refiner
from aligners.boundaries.chain import Chain, build_chain
from aligners.boundaries.cues import change_cues
from aligners.boundaries.trellis import Trellis
from aligners.path import PAUSE, UnitPath

MARGIN_FRAMES = 6
_LONGEST_CLOSURE_FRAMES = 11


@dataclass(frozen=True, kw_only=True)
class Weights:
    """How much each kind of evidence counts, in natural-log units."""

    acoustic: float
    """Scales the refiner's log-likelihoods, whose frames are far from independent."""
    locator: float = 0.0
    """Scales the locator's scores, which are blurrier but survive noise."""
    change: float
    pause_cost: float
    """For each pause."""
    closure_cost: float = 0.0
    """More, for a short pause between a stop and another phone: that silence is the stop's closure."""
    pause_bonus: float
    """For each frame of pause. Without it, words swallow the silence and echo at their edges."""


class Stretch(NamedTuple):
    chain: Chain
    features: np.ndarray  # for the chain's frames
    frames: np.ndarray  # of each cell
    states: np.ndarray  # of each cell, counted along the chain
    locator_scores: np.ndarray | None  # for the path's frames

    @classmethod
    def prepare(
        cls,
        static: np.ndarray,
        path: UnitPath,
        front_end: FrontEnd,
        unit_count: int,
        locator_scores: np.ndarray | None = None,
    ) -> "Stretch":
        """Features are normalised over the path's phones, so pauses and music do not pull them."""
        speech = np.repeat(path.units >= 0, np.diff(path.edges)).astype(np.float32)
        features = finish_features(static[path.edges[0] : path.edges[-1]], front_end, speech)
        chain = build_chain(path, unit_count, MARGIN_FRAMES)
        return cls(
            chain,
            np.concatenate([features[:1], features, features[-1:]]),
            *chain.band.cells(),
            locator_scores,
        )

    def located_states(self) -> np.ndarray:
        """The chain state of each frame, if every located phone is shared equally among its states."""
        chain, frames = self.chain, np.arange(len(self.features))
        edges = np.append(chain.located, len(frames))
        event = np.searchsorted(edges, frames, side="right") - 1
        return (
            chain.events[event]
            + np.diff(chain.events)[event] * (frames - edges[event]) // np.diff(edges)[event]
        )

    def tied_states(self, refiner: Refiner) -> np.ndarray:
        """For each state of the chain; -1 for a filler."""
        known = self.chain.contexts[:, 0] < refiner.tree.roots
        tied = np.full(len(known), -1)
        tied[known] = refiner.tree.states(self.chain.contexts[known])
        return tied

    def scores(self, refiner: Refiner, weights: Weights, logadd: str) -> np.ndarray:
        # A frame that only one state can emit decides nothing: every filler, and the inside of long pauses.
        contested = np.flatnonzero((np.diff(self.chain.band.offsets) > 1)[self.frames])
        frames, states = self.frames[contested], self.states[contested]
        own = refiner.gmm.scores_at(self.features, frames, self.tied_states(refiner)[states], logadd=logadd)
        mixed = weights.acoustic * own
        if self.locator_scores is not None:
            rows, columns = frames + self.chain.origin, self.chain.contexts[states, 0]
            mixed += weights.locator * self.locator_scores[rows, columns]
        scores = np.zeros(len(self.frames), np.float32)
        scores[contested] = mixed
        return scores

    def trellis(self, refiner: Refiner, weights: Weights, logadd: str) -> Trellis:
        chain = self.chain
        cues = weights.change * change_cues(chain, self.features, refiner.centres)
        stay, step, jump = np.zeros((3, len(chain.contexts)), np.float32)
        events = np.flatnonzero(chain.units == PAUSE)
        pauses, sides = chain.events[events], chain.units[[events - 1, events + 1]]
        short = chain.located[events + 1] - chain.located[events] <= _LONGEST_CLOSURE_FRAMES
        closure = short & (sides >= 0).all(axis=0) & refiner.closures[np.maximum(sides, 0)].any(axis=0)
        jump[:] = -np.inf
        stay[pauses], jump[pauses + 1] = weights.pause_bonus, 0
        step[pauses] = -weights.pause_cost - weights.closure_cost * closure
        return Trellis(chain.band, self.scores(refiner, weights, logadd), cues, stay, step, jump)
