"""Evidence for a boundary from how the spectrum moves.

Left to itself, an HMM lets a phone's outer states drift across the acoustic edge into its neighbour, since
any consistent cut is as likely as the true one. Phoneticians cut where the sound changes fastest from one
phone toward the next. Rewarding that, in training and in alignment, holds the states in place.
"""

import numpy as np

from acoustic.runtime.kernels import kernel
from aligners.boundaries.chain import Chain
from aligners.search.path import PAUSE


@kernel(fastmath=True)
def change_cues(chain: Chain, features: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """For each cell of an event's first state, the log of how fast the spectrum moves toward that event.

    Each boundary's best frame scores 0, so that a pause earns nothing by having two boundaries.
    """
    pause, width, last = len(centres) - 1, centres.shape[1], len(features) - 1
    cues = np.zeros(chain.band.offsets[len(chain.band.first)], np.float32)
    direction, speeds = np.empty(width, np.float32), np.empty(2 * chain.margin + 1, np.float32)
    after = pause
    for event in range(len(chain.units)):
        unit, head = chain.units[event], chain.events[event]
        before = after if unit == PAUSE else chain.contexts[head, 1]
        after, squares = pause if unit < 0 else unit, np.float32(0)
        for d in range(width):
            direction[d] = centres[after, d] - centres[before, d]
            squares += direction[d] * direction[d]
        earliest, fastest = chain.starts[event] - chain.margin, np.float32(0)
        for at in range(len(speeds)):
            # The two frames after this moment, less the two before it.
            t, change = min(max(earliest + at, 0), last), np.float32(0)
            a, b, c = max(t - 2, 0), max(t - 1, 0), min(t + 1, last)
            for d in range(width):
                change += direction[d] * (features[t, d] + features[c, d] - features[a, d] - features[b, d])
            speeds[at] = np.log(np.float32(1 + max(change, np.float32(0)) / 2 / (np.sqrt(squares) + 1e-3)))
            fastest = max(fastest, speeds[at])
        for t in range(max(earliest, chain.low[event]), min(earliest + len(speeds), chain.high[event])):
            cues[chain.band.offsets[t] - chain.band.first[t] + head] = speeds[t - earliest] - fastest
    return cues
