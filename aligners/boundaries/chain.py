"""A first-pass path as a chain of states, each near the time that the first pass gave it."""

from typing import NamedTuple

import numpy as np

from acoustic.runtime.kernels import kernel, subroutine
from acoustic.states import STATES_PER_UNIT
from aligners.boundaries.trellis import Band
from aligners.search.path import FILLER, PAUSE, UnitPath


class Chain(NamedTuple):
    """Its events are the path's phones and fillers, with an optional pause wherever one may fall.

    A filler keeps exactly its frames. One more frame of filler at each end gives the chain a fixed start
    and finish, so its frame t is the path's frame `origin + t`.
    """

    origin: int
    margin: int  # how many frames a boundary may move
    units: np.ndarray  # (events,) as in the path
    segments: np.ndarray  # (events,) the index in the path, for phones
    starts: np.ndarray  # (events,) where the path has each start
    low: np.ndarray  # (events,) an event stays within the frames low:high
    high: np.ndarray
    events: np.ndarray  # (events + 1,) event e has the states events[e]:events[e + 1]
    contexts: (
        np.ndarray
    )  # (states, 3): its column in the first-pass model's scores, and the units on either side
    band: Band


def build_chain(path: UnitPath, unit_count: int, margin: int) -> Chain:
    table, contexts, limits, count = _lay_out(path.units, path.edges, path.may_pause, unit_count, margin)
    units, segments, starts, _, low, high, _ = table[:, :count]
    events = table[_EVENT, : count + 1]
    band = Band.from_limits(limits[0, : events[-1]], limits[1, : events[-1]])
    origin = int(path.edges[0]) - 1
    return Chain(origin, margin, units, segments, starts, low, high, events, contexts[: events[-1]], band)


_UNIT, _SEGMENT, _START, _END, _LOW, _HIGH, _EVENT = range(7)


@kernel
def _lay_out(
    units: np.ndarray, edges: np.ndarray, may_pause: np.ndarray, unit_count: int, margin: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    """From a path's arrays: a table with a column for each event, the states' contexts and their low and
    high frames, and the count of events."""
    table = np.empty((_EVENT + 1, 2 * len(units) + 4), np.int64)
    table[_UNIT, 0], table[_SEGMENT, 0], table[_START, 0], table[_END, 0] = FILLER, -1, 0, 1
    count = 1
    for segment in range(len(units) + 1):
        inside = segment < len(units)
        unit, start = units[segment] if inside else FILLER, edges[segment] - edges[0] + 1
        if unit == PAUSE:
            continue
        before, before_end = table[_UNIT, count - 1], table[_END, count - 1]
        one_filler = (unit == FILLER) != (before == FILLER)
        if start > before_end or one_filler or (unit != FILLER and may_pause[segment]):
            table[_UNIT, count], table[_SEGMENT, count] = PAUSE, table[_SEGMENT, count - 1]
            table[_START, count], table[_END, count] = before_end, start
            count += 1
        table[_UNIT, count], table[_SEGMENT, count], table[_START, count] = unit, segment, start
        table[_END, count] = edges[segment + 1] - edges[0] + 1 if inside else start + 1
        count += 1

    floor = ceiling = 0
    for event in range(count - 1, -1, -1):
        is_filler = table[_UNIT, event] == FILLER
        ceiling = table[_START, event] if is_filler else ceiling
        table[_HIGH, event] = table[_END, event] if is_filler else min(table[_END, event] + margin, ceiling)
    contexts = np.empty((STATES_PER_UNIT * count, 3), np.int64)
    limits, state = np.empty((2, len(contexts)), np.int64), 0
    for event in range(count):
        unit, start = table[_UNIT, event], table[_START, event]
        floor = table[_END, event] if unit == FILLER else floor
        table[_LOW, event] = start if unit == FILLER else max(start - margin, floor)
        table[_EVENT, event] = state
        for position in range(STATES_PER_UNIT if unit >= 0 else 1):
            column = STATES_PER_UNIT * unit if unit >= 0 else STATES_PER_UNIT * unit_count + (unit == FILLER)
            contexts[state, 0] = column + position
            for side in range(2):
                contexts[state, 1 + side] = _neighbour(table, event, 2 * side - 1, unit_count)
            limits[0, state], limits[1, state] = table[_LOW, event], table[_HIGH, event]
            state += 1
    table[_EVENT, count] = state
    return table, contexts, limits, count


@subroutine
def _neighbour(table: np.ndarray, event: int, step: int, pause: int) -> int:
    """The unit that touches a phone on one side. `pause` stands for everything else."""
    if table[_UNIT, event] < 0:
        return pause
    other = event + step
    other += step * (table[_UNIT, other] == PAUSE and table[_START, other] == table[_END, other])
    return table[_UNIT, other] if table[_UNIT, other] >= 0 else pause  # type: ignore[no-any-return]


def start_at_releases(chain: Chain, stops: np.ndarray) -> Chain:
    """A stop after a pause or another stop has no closure that can be heard: give it only its last state."""
    is_stop, is_silent = (
        np.concatenate((stops, [False])),
        np.concatenate((stops, [True])),
    )  # the pause comes after the units
    unit = chain.contexts[:, 0] // STATES_PER_UNIT
    released = is_stop[unit] & is_silent[chain.contexts[:, 1]]
    contexts = chain.contexts.copy()
    contexts[released, 0] = STATES_PER_UNIT * (unit[released] + 1) - 1
    return chain._replace(contexts=contexts)
