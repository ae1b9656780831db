"""A first-pass path as a chain of states, each near the time that the first pass gave it."""

from typing import NamedTuple

import numpy as np

from acoustic.states import STATES_PER_UNIT
from aligners.boundaries.trellis import Band
from aligners.search.path import FILLER, PAUSE, UnitPath, pause_column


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
    origin = int(path.edges[0]) - 1
    units = np.concatenate(([FILLER], path.units, [FILLER]))
    edges = np.concatenate(([0], path.edges - origin, [path.edges[-1] - origin + 1]))
    kept = np.flatnonzero(units != PAUSE)
    units, starts, ends = units[kept], edges[kept], edges[kept + 1]
    paused = starts[1:] > ends[:-1]
    filler = units == FILLER
    may_pause = paused | filler[:-1] | filler[1:] | np.append(path.may_pause, False)[kept[1:] - 1]
    may_pause &= paused | ~(filler[:-1] & filler[1:])

    # The pause is the neighbour of whatever does not touch a phone.
    neighbours = np.where(filler, unit_count, units)
    left = np.append(unit_count, np.where(paused, unit_count, neighbours[:-1]))
    right = np.append(np.where(paused, unit_count, neighbours[1:]), unit_count)

    # Follow each phone or filler with a pause, then drop those that may not be.
    event = np.repeat(np.arange(len(units)), np.append(may_pause, False) + 1)
    pause = np.append(False, event[1:] == event[:-1])
    units = np.where(pause, PAUSE, units[event])
    starts, ends = (
        np.where(pause, ends[event], starts[event]),
        np.where(pause, starts[event + pause], ends[event]),
    )
    filler = units == FILLER
    floor = np.maximum.accumulate(np.where(filler, ends, 0))
    ceiling = np.minimum.accumulate(np.where(filler, starts, ends[-1])[::-1])[::-1]
    low = np.where(filler, starts, np.maximum(starts - margin, floor))
    high = np.where(filler, ends, np.minimum(ends + margin, ceiling))

    sizes = np.where(units >= 0, STATES_PER_UNIT, 1)
    events = np.append(0, np.cumsum(sizes))
    heads = np.where(units >= 0, STATES_PER_UNIT * units, pause_column(unit_count) + filler)
    contexts = np.repeat(np.column_stack([heads - events[:-1], left[event], right[event]]), sizes, axis=0)
    contexts[:, 0] += np.arange(len(contexts))
    contexts[events[:-1][units < 0], 1:] = unit_count
    band = Band.from_limits(np.repeat(low, sizes), np.repeat(high, sizes))
    return Chain(origin, margin, units, kept[event] - 1, starts, low, high, events, contexts, band)


def start_at_releases(chain: Chain, stops: np.ndarray) -> Chain:
    """A stop after a pause or another stop has no closure that can be heard: give it only its last state."""
    is_stop, is_silent = np.append(stops, False), np.append(stops, True)  # the pause comes after the units
    unit = chain.contexts[:, 0] // STATES_PER_UNIT
    released = is_stop[unit] & is_silent[chain.contexts[:, 1]]
    contexts = chain.contexts.copy()
    contexts[released, 0] = STATES_PER_UNIT * (unit[released] + 1) - 1
    return chain._replace(contexts=contexts)
