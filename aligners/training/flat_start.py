"""From nothing to a monophone GMM, by Viterbi training."""

from collections.abc import Sequence

import numpy as np

from acoustic.features import FrontEnd, finish_features
from acoustic.gmm import Gmm
from acoustic.gmm_estimation import GmmStatistics, flat_gmm, split, update
from acoustic.locator import NON_SPEECH_STATES, STATES_PER_UNIT, Locator, state_count
from acoustic.parallel import ordered_map
from aligners.path import pause_column
from aligners.search.script import Script
from aligners.training.labels import force
from aligners.training.progress import Progress

FRONT_END = FrontEnd(
    kind="mfcc", window_ms=20, bands=26, cepstra=13, delta_order=2, normalise="mean", normalise_window_s=6.0
)
# Neighbouring frames share most of their deltas, so a GMM counts its evidence several times over.
_SCALE = 0.3
_SINGLE_GAUSSIAN_ROUNDS = 8
_ROUNDS_A_SIZE = 3


def train_gmm_locator(
    statics: Sequence[np.ndarray],
    scripts: Sequence[Script],
    *,
    unit_count: int,
    front_end: FrontEnd,
    mixtures: int,
    threads: int,
    progress: Progress,
) -> Locator:
    """Train on clips' static features. At first the units share each clip evenly."""
    pause = pause_column(unit_count)
    features = [finish_features(static, front_end) for static in statics]
    sample = np.concatenate(features[:: len(features) // 200 + 1])
    gmm = flat_gmm(state_count(unit_count), sample.mean(axis=0), sample.var(axis=0))
    sizes = [1] * _SINGLE_GAUSSIAN_ROUNDS
    while sizes[-1] < mixtures:
        sizes += [min(2 * sizes[-1], mixtures)] * _ROUNDS_A_SIZE
    columns: list[np.ndarray | None] = [
        _spread_pauses(_even_labels(static, script, pause), pause)
        for static, script in zip(statics, scripts, strict=True)
    ]

    def relabel(index: int) -> np.ndarray | None:
        forced = force(gmm.scores(features[index]) * np.float32(_SCALE), scripts[index])
        return None if forced is None else forced.states

    for round_, size in enumerate(sizes):
        if round_ and size == sizes[round_ - 1]:
            columns = list(ordered_map(relabel, range(len(features)), threads))
        gmm, log_likelihood = _estimate(split(gmm, size), features, columns)
        progress("Training the GMM", (round_ + 1) / len(sizes), f"log-likelihood {log_likelihood:.2f}")
    return Locator(front_end, gmm, _SCALE)


def _estimate(gmm: Gmm, features: list[np.ndarray], columns: list[np.ndarray | None]) -> tuple[Gmm, float]:
    statistics = GmmStatistics(gmm)
    for frames, states in zip(features, columns, strict=True):
        if states is not None:
            statistics.add(frames, states.astype(np.int32))
    return update(gmm, statistics), statistics.log_likelihood


def _even_labels(static: np.ndarray, script: Script, pause: int) -> np.ndarray:
    """Quiet frames at either end are a pause: many clips are half silence, which would mislead the start."""
    level = np.convolve(np.pad(static[:, 0], 4, "edge"), np.ones(9) / 9, "valid")
    quiet, loud = np.percentile(level, [5, 95])
    speech = np.flatnonzero(level >= (quiet + loud) / 2)
    start, stop = max(speech[0] - 4, 0), min(speech[-1] + 5, len(static))
    states = (STATES_PER_UNIT * script.likeliest_units()[0][:, None] + np.arange(STATES_PER_UNIT)).ravel()
    labels = np.full(len(static), pause)
    labels[start:stop] = states[np.arange(stop - start) * len(states) // (stop - start)]
    return labels


def _spread_pauses(labels: np.ndarray, pause: int) -> np.ndarray:
    """Give the non-speech states different frames to start from; they then drift apart."""
    return np.where(labels >= pause, pause + np.arange(len(labels)) // 10 % NON_SPEECH_STATES, labels)
