"""Train a refiner from located paths."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from acoustic.features import FrontEnd
from acoustic.gmm_estimation import GmmStatistics, flat_gmm, split, update
from acoustic.refiner import Refiner
from acoustic.tree import Tree
from aligners.boundaries.scoring import speech_features
from aligners.path import PAUSE, UnitPath

FRONT_END = FrontEnd(
    kind="mfcc",
    window_ms=16,
    bands=26,
    cepstra=13,
    delta_order=2,
    delta_window=1,
    normalise="mean",
    normalise_window_s=6,
)


def train_refiner(
    utterances: Iterable[tuple[np.ndarray, UnitPath]],
    units: Sequence[str],
    *,
    front_end: FrontEnd = FRONT_END,
    tied: bool = True,
    progress: Callable[[float], None] | None = None,
) -> Refiner:
    roots = 3 * len(units) + 1
    gmm = flat_gmm(roots, np.zeros(front_end.dimension), np.ones(front_end.dimension))
    for mixtures in (1, 2, 2, 4, 4):
        gmm = split(gmm, mixtures)
        statistics = GmmStatistics(gmm)
        for static, path in utterances:
            lengths = np.diff(path.edges)
            segment = np.repeat(np.arange(len(lengths)), lengths)
            third = 3 * (np.arange(path.edges[0], path.edges[-1]) - path.edges[segment]) // lengths[segment]
            unit = path.units[segment]
            states = np.where(unit >= 0, 3 * unit + third, np.where(unit == PAUSE, roots - 1, -1))
            statistics.add(speech_features(static, path, front_end)[1:-1], states)
        gmm = update(gmm, statistics)
    return Refiner(front_end, Tree.unsplit(roots, len(units) + 1), gmm, np.full(roots, 0.65, np.float32))
