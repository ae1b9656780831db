"""A transcript's readings as flat arrays, which is what the kernels take."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from acoustic.errors import AlignError
from aligners.path import PAUSE
from aligners.text.units import PAUSE as PAUSE_LABEL
from aligners.text.units import Reading

# Viterbi keeps one byte a state to say which arc won.
_MOST_READINGS = 128


class Script(NamedTuple):
    """Word w has readings first_reading[w] to stop_reading[w], the likeliest first; equal words share them.

    Reading r is units[reading_edges[r] : reading_edges[r + 1]], with PAUSE where one may fall.
    """

    first_reading: np.ndarray
    stop_reading: np.ndarray
    optional: np.ndarray
    opens_sentence: np.ndarray
    reading_edges: np.ndarray
    log_priors: np.ndarray
    units: np.ndarray

    @property
    def word_count(self) -> int:
        return len(self.first_reading)

    def select(self, words: np.ndarray) -> "Script":
        return self._replace(
            first_reading=self.first_reading[words],
            stop_reading=self.stop_reading[words],
            optional=self.optional[words],
            opens_sentence=self.opens_sentence[words],
        )

    def likeliest_units(self) -> tuple[np.ndarray, np.ndarray]:
        """The units of every required word's likeliest reading, and the word that each belongs to."""
        starts = self.reading_edges[self.first_reading]
        lengths = np.where(self.optional, 0, self.reading_edges[self.first_reading + 1] - starts)
        words = np.repeat(np.arange(self.word_count), lengths)
        units = self.units[np.arange(len(words)) + (starts - np.cumsum(lengths) + lengths)[words]]
        return units[units != PAUSE], words[units != PAUSE]


def build_script(
    readings: Sequence[tuple[Reading, ...]],
    optional: Sequence[bool],
    inventory: tuple[str, ...],
    opens_sentence: Sequence[bool] | None = None,
) -> Script:
    index_of = _unit_indexes(inventory)
    ranges: dict[tuple[Reading, ...], tuple[int, int]] = {}
    log_priors: list[float] = []
    edges, units, spans = [0], [], []
    for choices in readings:
        span = ranges.get(choices)
        if span is None:
            ranked = sorted(choices, key=lambda reading: -reading.log_prior)[:_MOST_READINGS]
            span = ranges[choices] = (len(log_priors), len(log_priors) + len(ranked))
            for reading in ranked:
                try:
                    units += [index_of[label] for label in reading.units]
                except KeyError as error:
                    raise AlignError(
                        "unknown_unit",
                        f"the pronunciation {' '.join(reading.units)!r} has the unit {error.args[0]!r}; "
                        f"the model's units are {' '.join(inventory)}",
                    ) from None
                edges.append(len(units))
                log_priors.append(reading.log_prior)
        spans.append(span)
    first, stop = np.array(spans, np.int32).reshape(-1, 2).T.copy()
    return Script(
        first,
        stop,
        np.array(optional, np.bool_),
        np.array(opens_sentence or [False] * len(spans), np.bool_),
        np.array(edges, np.int32),
        np.array(log_priors, np.float32),
        np.array(units, np.int32),
    )


@cache
def _unit_indexes(inventory: tuple[str, ...]) -> dict[str, int]:
    return {label: index for index, label in enumerate(inventory)} | {PAUSE_LABEL: PAUSE}
