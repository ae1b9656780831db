"""The refining pass: exact times for the phones of a located path."""

from typing import NamedTuple, Protocol

import numpy as np

from acoustic.refiner import Refiner
from aligners.boundaries.algorithms import find_boundaries, in_order
from aligners.boundaries.chain import build_chain
from aligners.boundaries.scoring import build_trellis, speech_features, tied_states
from aligners.path import UnitPath


class HasRefiner(Protocol):
    @property
    def refiner(self) -> Refiner: ...


class Placement(NamedTuple):
    """For each segment of a path, in frames. Only phones move; the rest keep the path's times."""

    start: np.ndarray
    end: np.ndarray
    start_sd: np.ndarray | None
    end_sd: np.ndarray | None
    beam: float


def refine(
    path: UnitPath,
    locator_scores: np.ndarray,
    static: np.ndarray,
    model: HasRefiner,
    *,
    algorithm: str,
    logadd: str,
    beam: float,
    adapt: str,
) -> Placement:
    """`path.edges` index the rows of `locator_scores` and `static`. No phone moves into a filler."""
    refiner = model.refiner
    chain = build_chain(path, refiner.tree.classes.shape[1] - 1, 6)
    features = speech_features(static, path, refiner.front_end)
    tied = tied_states(chain, refiner)
    frames, states = chain.band.cells()
    scores = refiner.gmm.scores_at(features, frames, tied[states], logadd=logadd) * np.float32(0.15)
    trellis = build_trellis(chain, refiner.stay[tied], scores, np.zeros_like(scores))
    found = find_boundaries(trellis, chain.events, algorithm, logadd, beam)
    limits = np.append(chain.low, chain.high[-1]), np.append(0, chain.high)
    times = in_order(found.times, found.present, *limits) + chain.origin

    phones = np.flatnonzero(chain.units >= 0)
    segments = chain.segments[phones]
    start, end = path.edges[:-1].astype(np.float64), path.edges[1:].astype(np.float64)
    start[segments], end[segments] = times[phones], times[phones + 1]
    if found.deviations is None:
        return Placement(start, end, None, None, found.beam)
    start_sd, end_sd = np.zeros_like(start), np.zeros_like(end)
    start_sd[segments], end_sd[segments] = found.deviations[phones], found.deviations[phones + 1]
    return Placement(start, end, start_sd, end_sd, found.beam)
