"""The refining pass: exact times for the phones of a located path."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from acoustic.gmm_adaptation import adapt_means
from acoustic.gmm_estimation import GmmStatistics
from acoustic.refiner import Refiner
from aligners.boundaries.algorithms import find_boundaries, in_order
from aligners.boundaries.chain import start_at_releases
from aligners.boundaries.stretch import Stretch, Weights
from aligners.path import UnitPath

WEIGHTS = Weights(acoustic=0.08, locator=0.11, change=0.8, pause_cost=2.0, closure_cost=12.0, pause_bonus=0.8)
# Posterior means come this much before phoneticians' marks, at the median, in every condition measured.
_EARLY_FRAMES = 0.2
# Less speech than this gains nothing from adaptation.
_ADAPT_FROM_FRAMES = 800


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
    stretch = Stretch.prepare(static, path, refiner.front_end, refiner.unit_count, locator_scores)
    chain = start_at_releases(stretch.chain, refiner.closures)
    stretch = stretch._replace(chain=chain)
    if adapt == "on" or (
        adapt == "auto" and np.diff(path.edges)[path.units >= 0].sum() >= _ADAPT_FROM_FRAMES
    ):
        refiner = _adapted(refiner, stretch, logadd)

    found = find_boundaries(stretch.trellis(refiner, WEIGHTS, logadd), chain.events, algorithm, logadd, beam)
    limits = np.append(chain.low, chain.high[-1]), np.append(0, chain.high)
    times = in_order(found.times + _EARLY_FRAMES, found.present, *limits) + chain.origin

    phones = np.flatnonzero(chain.units >= 0)
    segments = chain.segments[phones]
    start, end = path.edges[:-1].astype(np.float64), path.edges[1:].astype(np.float64)
    start[segments], end[segments] = times[phones], times[phones + 1]
    if found.deviations is None:
        return Placement(start, end, None, None, found.beam)
    start_sd, end_sd = np.zeros_like(start), np.zeros_like(end)
    start_sd[segments], end_sd[segments] = found.deviations[phones], found.deviations[phones + 1]
    return Placement(start, end, start_sd, end_sd, found.beam)


def _adapted(refiner: Refiner, stretch: Stretch, logadd: str) -> Refiner:
    """Only speech is adapted: what happens to a voice says little about the pauses."""
    pause = refiner.tree.states(np.array([[refiner.tree.roots - 1, refiner.unit_count, refiner.unit_count]]))
    statistics = GmmStatistics(refiner.gmm, logadd=logadd)
    statistics.add(stretch.features, stretch.tied_states(refiner)[stretch.located_states()])
    speech = np.delete(np.arange(refiner.gmm.states), pause)
    return replace(refiner, gmm=adapt_means(refiner.gmm, statistics, speech))
