"""How well each segment of a path fits the audio, gathered while its scores are at hand."""

import numpy as np

from acoustic.runtime.kernels import kernel
from acoustic.states import STATES_PER_UNIT
from aligners.search.path import pause_column

FIT, PEAK, AGREEMENT, CLARITY, AS_PREVIOUS, AS_NEXT, AS_PAUSE = range(7)
KINDS = 7
# One frame may count for no more than this against a word.
_WORST_FRAME = -12.0


def segment_evidence(
    scores: np.ndarray, columns: np.ndarray, loop_states: np.ndarray, edges: np.ndarray, unit_count: int
) -> np.ndarray:
    """float32 (segments, 7), given each frame's column on the path. All but PEAK are sums over frames.

    FIT is the score against the phone loop and PEAK its best frame. AGREEMENT counts frames heard as the
    same unit. CLARITY is the phone loop's lead over an average state, which noise lowers. AS_PREVIOUS,
    AS_NEXT and AS_PAUSE are the fit if a neighbour or a pause were stretched over the segment instead.
    """
    return _gather(scores, columns, loop_states, edges, pause_column(unit_count))


@kernel(fastmath=True)
def _gather(
    scores: np.ndarray, columns: np.ndarray, loop_states: np.ndarray, edges: np.ndarray, pause: int
) -> np.ndarray:
    """`scores` is (frames, columns), `columns` and `loop_states` (frames,), `edges` (segments + 1,)."""
    evidence = np.zeros((len(edges) - 1, KINDS), np.float32)
    for segment in range(len(evidence)):
        start, stop = edges[segment], edges[segment + 1]
        previous = columns[start - 1] if start > 0 else pause
        following = columns[stop] if stop < len(columns) else pause
        evidence[segment, PEAK] = _WORST_FRAME
        for frame in range(start, stop):
            fit = max(scores[frame, columns[frame]], _WORST_FRAME)
            evidence[segment, FIT] += fit
            evidence[segment, PEAK] = max(evidence[segment, PEAK], fit)
            evidence[segment, AGREEMENT] += (
                loop_states[frame] // STATES_PER_UNIT == columns[frame] // STATES_PER_UNIT
            )
            lead = np.float32(0)
            for column in range(pause):
                lead -= max(scores[frame, column], np.float32(_WORST_FRAME))
            evidence[segment, CLARITY] += lead / pause
            evidence[segment, AS_PREVIOUS] += max(scores[frame, previous], _WORST_FRAME)
            evidence[segment, AS_NEXT] += max(scores[frame, following], _WORST_FRAME)
            evidence[segment, AS_PAUSE] += max(scores[frame, pause], _WORST_FRAME)
    return evidence
