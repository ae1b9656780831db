"""The figures that sum up an alignment."""

import numpy as np

from aligners.quality.rejection import ScoredPath
from aligners.result import Coverage
from aligners.search.emissions import Emissions
from aligners.search.first_pass import FirstPass
from aligners.search.path import FILLER
from aligners.search.prepared_text import PreparedText


def score(best: FirstPass, emissions: Emissions) -> float:
    return round(best.total / emissions.frames, 8)


def log_likelihood(best: FirstPass, emissions: Emissions) -> float:
    return round(best.total + emissions.loop_total, 2)


def coverage(scored: ScoredPath, text: PreparedText) -> Coverage:
    optional, path = text.compiled.optional, scored.path
    word_count = len(optional) - np.count_nonzero(optional) + np.count_nonzero(optional[scored.placed.words])
    lengths = path.edges[1:] - path.edges[:-1]
    matched, unmatched = int(lengths @ (path.units >= 0)), int(lengths @ (path.units == FILLER))
    return Coverage(
        round(len(scored.placed.words) / max(int(word_count), 1), 4),
        round(matched / max(matched + unmatched, 1), 4),
    )
