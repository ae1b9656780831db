"""The four ways to choose boundaries on a trellis."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from acoustic.logadd import MODES
from aligners.boundaries.forward_backward import BEST_PATH, JUMP, STEP, posteriors
from aligners.boundaries.segmental import best_segmentation
from aligners.boundaries.trellis import Trellis

Found = TypeVar("Found")

SHORTEST_FRAMES = 0.5
_WIDEST_BEAM = 1e30


class EventTimes(NamedTuple):
    """Event e lasts from times[e] to times[e + 1]."""

    times: np.ndarray  # float64 (events + 1,)
    deviations: np.ndarray | None  # the same shape, for the algorithms that have posteriors
    present: np.ndarray  # bool (events,); an optional event that is left out has no length
    beam: float


def find_boundaries(
    trellis: Trellis, events: np.ndarray, algorithm: str, logadd: str, beam: float
) -> EventTimes:
    """Event e has the states events[e]:events[e + 1]. Times are not yet put in order.

    With posteriors, an optional event is kept if it is likelier than not, and the times around it are
    conditional on that choice.
    """
    if algorithm == "optimal":
        starts, beam = _widening(lambda width: best_segmentation(trellis, events, MODES[logadd], width), beam)
        return EventTimes(starts.astype(np.float64), None, np.diff(starts) > 0, beam)
    mode = BEST_PATH if algorithm == "viterbi" else MODES[logadd]
    (_, arcs, _), beam = _widening(lambda width: posteriors(trellis, mode, width), beam)
    present = np.append(arcs.mass[JUMP, events[1:-1]] <= 0.5, True)
    # A left-out event starts with the next one, which is entered by a jump.
    jumped = ~present
    jumped[1:] |= ~present[:-1]
    entry = np.where(jumped, JUMP, STEP), events[:-1] + ~present
    times = np.append(
        (arcs.mean if algorithm == "least-squares" else arcs.mode)[entry], len(trellis.band.first)
    )
    return EventTimes(
        times, None if algorithm == "viterbi" else np.append(arcs.deviation[entry], 0), present, beam
    )


def occupancy(trellis: Trellis, mode: int, beam: float) -> np.ndarray:
    """The posterior of each cell, for re-estimation."""
    return _widening(lambda width: posteriors(trellis, mode, width), beam)[0].occupancy


def _widening(search: Callable[[float], Found | None], beam: float) -> tuple[Found, float]:
    """Widen the beam until a path survives."""
    while (found := search(beam)) is None:
        if beam > _WIDEST_BEAM:
            raise ValueError("the trellis has no path with a finite score")
        beam = max(2 * beam, 1.0)
    return found, beam


def in_order(times: np.ndarray, present: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Nudge times, each within its limits, so that every event that is present has some length.

    Boundaries that cross meet half way. Times already in order and within limits do not move.
    """
    # The two ends of an event that is left out are one time, so they share their limits.
    low = np.append(np.where(present, low[:-1], low[1:]), low[-1])
    high = np.append(high[0], np.where(present, high[1:], high[:-1]))
    least = np.append(0, np.cumsum(present * SHORTEST_FRAMES))
    slack = times - least
    middle = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    floor, ceiling = np.maximum.accumulate(low - least), np.minimum.accumulate((high - least)[::-1])[::-1]
    return np.clip(middle, floor, ceiling) + least
