"""What the audio sounds like with no transcript: the best path through a loop of all units."""

import numpy as np
from numba import njit

from acoustic.locator import NON_SPEECH_STATES, STATES_PER_UNIT
from aligners.path import PAUSE

_UNIT_COST = 4.0
# Music that passes for speech is still far nearer to a pause than speech is. The filler is cheap there,
# or else words would be stretched over the music to avoid its cost.
_FILLER_SHARE_OF_PAUSE = 0.4


def free_decode(scores: np.ndarray, filler_frame_cost: float) -> tuple[np.ndarray, np.ndarray]:
    """Decode a locator's (T, states) `scores` and rewrite them, in place, as search scores.

    Search scores are relative to the free path, which keeps sums small and makes a frame's score say how
    much worse than the best explanation a state is. The non-speech columns become the pause, the filler,
    and the free path's own score. The filler follows the free path, at a cost of up to `filler_frame_cost`
    for each frame of speech.

    Returns the column that each frame was heard as (PAUSE for non-speech), and which non-speech class
    scored best in each frame.
    """
    return _decode(scores, filler_frame_cost)


@njit(cache=True, nogil=True)
def _decode(scores: np.ndarray, filler_frame_cost: float) -> tuple[np.ndarray, np.ndarray]:
    frames = len(scores)
    pause = scores.shape[1] - NON_SPEECH_STATES
    background = np.zeros(frames, np.int8)
    advanced = np.empty((frames, pause + 1), np.bool_)
    best_exit = np.empty(frames, np.int32)
    totals = np.zeros(pause + 1, np.float32)
    entering = np.empty(pause + 1, np.float32)
    for frame in range(frames):
        row = scores[frame]
        for kind in range(1, NON_SPEECH_STATES):
            if row[pause + kind] > row[pause]:
                row[pause], background[frame] = row[pause + kind], kind
        leader = pause
        for state in range(STATES_PER_UNIT - 1, pause, STATES_PER_UNIT):
            if totals[state] > totals[leader]:
                leader = state
        best_exit[frame], top = leader, totals[leader]
        for state in range(pause):
            entering[state + 1] = totals[state]
        for state in range(0, pause + 1, STATES_PER_UNIT):
            entering[state] = top - np.float32(_UNIT_COST)
        for state in range(pause + 1):
            advanced[frame, state] = entering[state] > totals[state]
            totals[state] = max(entering[state], totals[state]) - top + row[state]

    heard = np.empty(frames, np.int16)
    state = pause
    for other in range(pause):
        if totals[other] > totals[state]:
            state = other
    for frame in range(frames - 1, -1, -1):
        row = scores[frame]
        free = row[state]
        for column in range(pause + 1):
            row[column] -= free
        row[pause + 1] = min(max(_FILLER_SHARE_OF_PAUSE * row[pause], -filler_frame_cost), 0.0)
        row[pause + 2] = free
        heard[frame] = PAUSE if state == pause else state
        if advanced[frame, state]:
            state = best_exit[frame] if state % STATES_PER_UNIT == 0 else state - 1
    return heard, background
