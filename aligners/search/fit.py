"""How well words fit the audio, on a scale that is alike for every model and in every kind of noise.

A phone's fit is 1 if it scores as well as the phone loop, and 0 if only as well as an average state.
"""

from typing import NamedTuple

import numpy as np

from aligners.search.evidence import CLARITY, FIT
from aligners.search.path import PlacedWords, UnitPath


class FitConfig(NamedTuple):
    """Mean fits of many phones."""

    chance: float = 0.47
    """Of words that were not said, when they are forced onto other speech."""
    poor: float = 0.85
    good: float = 0.94
    nearby_frames: int = 1200
    prior_phones: float = 8.0
    """A stretch counts as poor until it has many more phones than this to show otherwise."""


FITS = FitConfig()


class WordFits(NamedTuple):
    """Each is (placed words,)."""

    total: np.ndarray
    """The sum of its phones' fits."""
    phones: np.ndarray
    starts: np.ndarray
    """Its first frame."""

    def level(self, start: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """The usual fit of the words near each span of frames. Those no better than chance do not count."""
        counted = self.total > FITS.chance * self.phones
        first = np.searchsorted(self.starts, start - FITS.nearby_frames)
        last = np.searchsorted(self.starts, stop + FITS.nearby_frames)
        total, phones = (np.append(0, np.cumsum(values * counted)) for values in (self.total, self.phones))
        prior = FITS.prior_phones
        return (total[last] - total[first] + prior * FITS.poor) / (phones[last] - phones[first] + prior)


def word_fits(path: UnitPath, evidence: np.ndarray, placed: PlacedWords) -> WordFits:
    is_unit = path.units >= 0
    fits = np.clip(1 + evidence[:, FIT] / np.maximum(evidence[:, CLARITY], 1e-3), 0, 1) * is_unit
    total, phones = (np.append(0, np.cumsum(values, dtype=np.float64)) for values in (fits, is_unit))
    first, stop = placed.first, placed.last + 1
    return WordFits(total[stop] - total[first], phones[stop] - phones[first], path.edges[first])


def difficulty(level: np.ndarray) -> np.ndarray:
    """From 0 where the model fits well to 1 where it fits poorly."""
    return np.clip((FITS.good - level) / (FITS.good - FITS.poor), 0, 1)
