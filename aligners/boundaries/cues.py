"""Evidence for a boundary from how the spectrum moves.

Left to itself, an HMM lets a phone's outer states drift across the acoustic edge into its neighbour, since
any consistent cut is as likely as the true one. Phoneticians cut where the sound changes fastest from one
phone toward the next. Rewarding that, in training and in alignment, holds the states in place.
"""

import numpy as np

from aligners.boundaries.chain import Chain
from aligners.search.path import PAUSE


def change_cues(chain: Chain, features: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """For each cell of an event's first state, the log of how fast the spectrum moves toward that event.

    Each boundary's best frame scores 0, so that a pause earns nothing by having two boundaries.
    """
    pause = len(centres) - 1
    heads = chain.events[:-1]
    after = np.where(chain.units < 0, pause, chain.units)
    before = np.where(chain.units == PAUSE, np.append(pause, after[:-1]), chain.contexts[heads, 1])
    direction = centres[after] - centres[before]
    direction /= np.sqrt(np.square(direction).sum(axis=1, keepdims=True)) + np.float32(1e-3)

    # The two frames after each moment, less the two before it.
    static = features[np.arange(-2, len(features) + 1).clip(0, len(features) - 1), : centres.shape[1]]
    pairs = static[1:] + static[:-1]
    change = (pairs[2:] - pairs[:-2]) / 2

    frames = chain.starts[:, None] + np.arange(-chain.margin, chain.margin + 1)
    allowed = (chain.low[:, None] <= frames) & (frames < chain.high[:, None])
    frames = frames.clip(0, len(features) - 1)
    speed = np.log1p(np.maximum(change[frames] @ direction[:, :, None], 0))[:, :, 0]
    speed -= speed.max(axis=1, keepdims=True)
    cues = np.zeros(chain.band.offsets[-1], np.float32)
    cues[(chain.band.offsets[frames] - chain.band.first[frames] + heads[:, None])[allowed]] = speed[allowed]
    return cues
