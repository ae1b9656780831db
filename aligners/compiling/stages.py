"""Each later stage on made-up input of the real types, so that it needs no earlier stage's kernels."""

import gc

import numpy as np

from acoustic.gmm.diagonal import Gmm
from acoustic.gmm.estimation import GmmStatistics
from acoustic.runtime.kernels import load_compiler_without_scipy
from acoustic.runtime.row_store import RowStore
from aligners.aligner import Aligner
from aligners.boundaries.algorithms import find_boundaries, in_order
from aligners.boundaries.second_pass import second_pass
from aligners.boundaries.trellis import Band, Trellis
from aligners.options import Options
from aligners.progress import Run
from aligners.quality.rejection import reject_doubtful
from aligners.search.emissions import Emissions
from aligners.search.evidence import KINDS
from aligners.search.first_pass import FirstPass, first_pass
from aligners.search.path import NO_WORD, PAUSE, UnitPath, pause_column

_FRAMES = 60


def main(stages: str) -> None:
    gc.disable()  # the process is short, and nearly all that Numba makes stays alive
    load_compiler_without_scipy()
    exercise(stages)


def exercise(stages: str) -> None:
    aligner = Aligner.start(Options(device="cpu"))
    model, options, text = aligner.model, aligner.options, aligner.prepare("a")
    emissions = _noise(len(model.units), model.boundary_model.front_end.static_dimension)
    units, words = np.array([[PAUSE, 0, PAUSE], [NO_WORD, 0, NO_WORD]], np.int32)
    path = UnitPath(units, np.array([0, 20, 40, _FRAMES], np.int32), words, units >= 0)
    for stage in stages.split():
        if stage == "search":
            first_pass(emissions, text.compiled, strict=False, beam=options.beam)
        elif stage == "confidence":
            best = FirstPass(path, np.ones((3, KINDS), np.float32), np.zeros(_FRAMES, np.int32), 0.0, 0.0)
            reject_doubtful(best, emissions, text, model, strict=False)
        else:
            _end_of_second_pass(model.boundary_model.gmm, options)
            second_pass(path, emissions, model, options, Run())


def _end_of_second_pass(gmm: Gmm, options: Options) -> None:
    """Backward, to meet a caller who has begun the second pass and not repeat its work."""
    edges, scores = np.arange(3), np.zeros(2, np.float32)
    band = Band.from_limits(edges[:-1], edges[1:])
    arcs = np.array([[0, 0], [0, 0], [-np.inf, -np.inf]], np.float32)
    found = find_boundaries(
        Trellis(band, scores, scores, *arcs), edges, options.algorithm, options.logadd, 1.0
    )
    in_order(found.times, found.present, edges, edges)
    features = np.zeros((len(edges), gmm.dimension), np.float32)
    GmmStatistics(gmm).add(features, edges)
    gmm.scores_at(features, edges, edges)


def _noise(unit_count: int, dimension: int) -> Emissions:
    random, scores, static = np.random.default_rng(0), RowStore(), RowStore()
    scores.append(-random.random((_FRAMES, pause_column(unit_count) + 2), np.float32))
    static.append(random.random((_FRAMES, dimension), np.float32))
    states, background, level_db = (np.zeros(_FRAMES, kind) for kind in (np.int16, np.int8, np.float32))
    return Emissions(unit_count, scores, static, states, background, level_db, 0.0)
