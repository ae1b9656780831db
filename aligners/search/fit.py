"""How well words fit the audio, on a scale that is alike for every model and in every kind of noise.

A phone's fit is 1 if it scores as well as the phone loop, and 0 if only as well as an average state.
"""

from typing import NamedTuple

import numpy as np

from acoustic.runtime.kernels import kernel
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
        first = self.starts.searchsorted(start - FITS.nearby_frames)
        last = self.starts.searchsorted(stop + FITS.nearby_frames)
        sums = np.zeros((2, len(self.total) + 1))
        np.multiply(self[:2], self.total > FITS.chance * self.phones).cumsum(axis=1, out=sums[:, 1:])
        total, phones = sums[:, last] - sums[:, first]
        return np.asarray((total + FITS.prior_phones * FITS.poor) / (phones + FITS.prior_phones))


def word_fits(path: UnitPath, evidence: np.ndarray, placed: PlacedWords) -> WordFits:
    return WordFits(*_sum_fits(path.units, evidence, placed.first, placed.last), path.edges[placed.first])


def difficulty(level: np.ndarray) -> np.ndarray:
    """From 0 where the model fits well to 1 where it fits poorly."""
    return np.asarray(np.minimum(np.maximum((FITS.good - level) / (FITS.good - FITS.poor), 0), 1))


@kernel
def _sum_fits(
    units: np.ndarray, evidence: np.ndarray, first: np.ndarray, last: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    total, phones = np.zeros(len(first), np.float64), np.zeros(len(first), np.float64)
    for word in range(len(first)):
        for segment in range(first[word], last[word] + 1):
            if units[segment] >= 0:
                total[word] += min(
                    max(1 + evidence[segment, FIT] / max(evidence[segment, CLARITY], 1e-3), 0), 1
                )
                phones[word] += 1
    return total, phones
