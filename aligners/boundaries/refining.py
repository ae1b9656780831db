"""The refining pass: exact times for the phones of a located path."""

from typing import NamedTuple, Protocol

import numpy as np

from acoustic.refiner import Refiner
from aligners.boundaries.algorithms import find_boundaries, in_order
from aligners.boundaries.stretch import Stretch, Weights
from aligners.path import UnitPath

WEIGHTS = Weights(acoustic=0.15, change=1.5, pause_cost=3.5, pause_bonus=0.9)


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
    stretch = Stretch.prepare(static, path, refiner.front_end, refiner.unit_count)
    chain = stretch.chain
    trellis = stretch.trellis(refiner, WEIGHTS, logadd)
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
