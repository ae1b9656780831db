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
    word_count = len(optional) - int(optional.sum()) + int(optional[scored.placed.words].sum())
    lengths = np.diff(path.edges)
    matched, unmatched = int(lengths[path.units >= 0].sum()), int(lengths[path.units == FILLER].sum())
    return Coverage(
        round(len(scored.placed.words) / max(word_count, 1), 4),
        round(matched / max(matched + unmatched, 1), 4),
    )
