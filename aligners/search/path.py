"""A path through the audio: which unit of which word lies in which frames."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acoustic.runtime.kernels import kernel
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
    words, first, last, count = _place(path.units, path.words)
    return PlacedWords(words[:count], first[:count], last[:count])


@kernel
def _place(units: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    words, count = np.empty(len(units), np.int32), 0
    first, last = np.empty(len(units), np.int64), np.empty(len(units), np.int64)
    for segment in range(len(units)):
        if units[segment] >= 0:
            if not count or words[count - 1] != owners[segment]:
                words[count], first[count] = owners[segment], segment
                count += 1
            last[count - 1] = segment
    return words, first, last, count


@kernel
def skipped_before(placed: np.ndarray, optional: np.ndarray) -> np.ndarray:
    """How many words, but for `optional` ones, are left out before each one `placed`, and after the last."""
    skipped, count = np.zeros(len(placed) + 1, np.int64), 0
    for word in range(len(optional)):
        if count < len(placed) and placed[count] == word:
            count += 1
        else:
            skipped[count] += not optional[word]
    return skipped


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
