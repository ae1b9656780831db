"""A path through the audio: which unit of which word lies in which frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acoustic.states import STATES_PER_UNIT

PAUSE = -1
FILLER = -2
NO_WORD = -1


def pause_column(unit_count: int) -> int:
    """In a matrix of search scores the units' states come first, then the pause, then the filler."""
    return STATES_PER_UNIT * unit_count


class UnitPath(NamedTuple):
    """Segment i covers frames edges[i] to edges[i + 1]."""

    units: np.ndarray
    """int32[n]: an index into the model's units, PAUSE or FILLER."""
    edges: np.ndarray
    """int32[n + 1]"""
    words: np.ndarray
    """int32[n]: the token's index, or NO_WORD for a pause or filler."""
    may_pause: np.ndarray
    """bool[n]: a pause may come before this segment."""

    def part(self, first: int, stop: int) -> "UnitPath":
        """Segments `first` to `stop`, with their edges unchanged."""
        span = slice(first, stop)
        return UnitPath(
            self.units[span], self.edges[first : stop + 1], self.words[span], self.may_pause[span]
        )


class PlacedWords(NamedTuple):
    """Token `words[i]` runs from segment `first[i]` to segment `last[i]` of a path, both included."""

    words: np.ndarray
    first: np.ndarray
    last: np.ndarray


def placed_words(path: UnitPath) -> PlacedWords:
    segments = np.flatnonzero(path.units >= 0)
    words = path.words[segments]
    edges = np.flatnonzero(np.diff(words, prepend=-1, append=-1))
    return PlacedWords(words[edges[:-1]], segments[edges[:-1]], segments[edges[1:] - 1])


def join_paths(paths: Sequence[UnitPath]) -> tuple[UnitPath, np.ndarray]:
    """Join paths that follow one another, merging neighbouring pauses and neighbouring fillers.

    Also returns the index that each segment of the result had in the plain concatenation.
    """
    units = np.concatenate([path.units for path in paths])
    kept = np.flatnonzero(np.concatenate(([True], (units[1:] >= 0) | (units[1:] != units[:-1]))))
    starts = np.concatenate([path.edges[:-1] for path in paths])
    joined = UnitPath(
        units[kept],
        np.append(starts[kept], paths[-1].edges[-1]),
        np.concatenate([path.words for path in paths])[kept],
        np.concatenate([path.may_pause for path in paths])[kept],
    )
    return joined, kept
