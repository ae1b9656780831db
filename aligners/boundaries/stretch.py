"""A stretch of audio, ready to be scored by a boundary model."""

from typing import NamedTuple

import numpy as np

from acoustic.features import FrontEnd, finish_features
from acoustic.models.boundary import BoundaryModel
from aligners.boundaries.chain import Chain, build_chain
from aligners.boundaries.config import SECOND_PASS, Weights
from aligners.boundaries.cues import change_cues
from aligners.boundaries.trellis import Trellis
from aligners.search.path import PAUSE, UnitPath


class Stretch(NamedTuple):
    chain: Chain
    features: np.ndarray  # for the chain's frames
    frames: np.ndarray  # of each cell
    states: np.ndarray  # of each cell, counted along the chain
    first_pass_scores: np.ndarray | None  # for the path's frames

    @classmethod
    def prepare(
        cls,
        static: np.ndarray,
        path: UnitPath,
        front_end: FrontEnd,
        unit_count: int,
        first_pass_scores: np.ndarray | None = None,
        move_frames: int = Weights.move_frames,
    ) -> "Stretch":
        """Features are normalised over the path's phones, so pauses and music do not pull them."""
        speech = np.repeat(path.units >= 0, np.diff(path.edges)).astype(np.float32)
        features = finish_features(static[path.edges[0] : path.edges[-1]], front_end, speech)
        chain = build_chain(path, unit_count, move_frames)
        return cls(
            chain,
            np.concatenate([features[:1], features, features[-1:]]),
            *chain.band.cells(),
            first_pass_scores,
        )

    def even_states(self) -> np.ndarray:
        """The chain state of each frame, if every phone is shared equally among its states."""
        chain, frames = self.chain, np.arange(len(self.features))
        edges = np.append(chain.starts, len(frames))
        event = np.searchsorted(edges, frames, side="right") - 1
        return (
            chain.events[event]
            + np.diff(chain.events)[event] * (frames - edges[event]) // np.diff(edges)[event]
        )

    def tied_states(self, boundary_model: BoundaryModel) -> np.ndarray:
        """For each state of the chain; -1 for a filler."""
        known = self.chain.contexts[:, 0] < boundary_model.tree.roots
        tied = np.full(len(known), -1)
        tied[known] = boundary_model.tree.states(self.chain.contexts[known])
        return tied

    def scores(self, boundary_model: BoundaryModel, weights: Weights, logadd: str) -> np.ndarray:
        # A frame that only one state can emit decides nothing: every filler, and the inside of long pauses.
        contested = np.flatnonzero((np.diff(self.chain.band.offsets) > 1)[self.frames])
        frames, states = self.frames[contested], self.states[contested]
        own = boundary_model.gmm.scores_at(
            self.features, frames, self.tied_states(boundary_model)[states], logadd=logadd
        )
        mixed = weights.acoustic * own
        if self.first_pass_scores is not None:
            rows, columns = frames + self.chain.origin, self.chain.contexts[states, 0]
            mixed += weights.first_pass * self.first_pass_scores[rows, columns]
        scores = np.zeros(len(self.frames), np.float32)
        scores[contested] = mixed
        return scores

    def trellis(self, boundary_model: BoundaryModel, weights: Weights, logadd: str) -> Trellis:
        chain = self.chain
        cues = weights.change * change_cues(chain, self.features, boundary_model.centres)
        stay, step, jump = np.zeros((3, len(chain.contexts)), np.float32)
        events = np.flatnonzero(chain.units == PAUSE)
        pauses, sides = chain.events[events], chain.units[[events - 1, events + 1]]
        short = chain.starts[events + 1] - chain.starts[events] <= SECOND_PASS.longest_closure_frames
        closure = short & (sides >= 0).all(axis=0) & boundary_model.closures[np.maximum(sides, 0)].any(axis=0)
        usual = 0.0
        if boundary_model.stays is not None:
            usual = weights.duration * float(boundary_model.stays.mean())
            phones = np.flatnonzero(chain.contexts[:, 0] < len(boundary_model.stays))
            stay[phones] = weights.duration * boundary_model.stays[chain.contexts[phones, 0]]
        jump[:] = -np.inf
        # The bonus is over an average phone's frame, whether or not the model knows durations.
        stay[pauses], jump[pauses + 1] = weights.pause_bonus + usual, 0
        step[pauses] = -weights.pause_cost - weights.closure_cost * closure
        return Trellis(chain.band, self.scores(boundary_model, weights, logadd), cues, stay, step, jump)
