"""Scores for the cells and arcs of a chain."""

import numpy as np

from acoustic.features import FrontEnd, finish_features
from acoustic.refiner import Refiner
from aligners.boundaries.chain import Chain
from aligners.boundaries.trellis import Trellis
from aligners.path import PAUSE, UnitPath

PAUSE_PRIOR = 0.2


def speech_features(static: np.ndarray, path: UnitPath, front_end: FrontEnd) -> np.ndarray:
    """Features for the frames of the path's chain, normalised over its phones."""
    speech = np.repeat(path.units >= 0, np.diff(path.edges)).astype(np.float32)
    features = finish_features(static[path.edges[0] : path.edges[-1]], front_end, speech)
    return np.concatenate([features[:1], features, features[-1:]])


def tied_states(chain: Chain, refiner: Refiner) -> np.ndarray:
    """A filler has its frames to itself, so any state will do for it: it borrows the pause's."""
    contexts = chain.contexts.copy()
    np.minimum(contexts[:, 0], refiner.tree.roots - 1, out=contexts[:, 0])
    return refiner.tree.states(contexts)


def build_trellis(chain: Chain, stay: np.ndarray, scores: np.ndarray, cues: np.ndarray) -> Trellis:
    """`stay` is each state's probability of a self-loop."""
    step = np.append(np.float32(0), np.log1p(-stay[:-1]))
    jump = np.full(len(stay), -np.inf, np.float32)
    pauses = chain.events[:-1][chain.units == PAUSE]
    jump[pauses + 1] = step[pauses] + np.log1p(-PAUSE_PRIOR)
    step[pauses] += np.log(PAUSE_PRIOR)
    return Trellis(chain.band, scores, cues, np.log(stay), step, jump)
