"""What the four algorithms search: a left-to-right chain of states, each confined to a band of frames."""

from typing import NamedTuple

import numpy as np


class Band(NamedTuple):
    """The cells (frame, state) that a path may visit, stored frame by frame.

    Frame t has the cells offsets[t]:offsets[t + 1], for consecutive states from first[t].
    """

    first: np.ndarray  # int64 (frames,), never decreasing
    offsets: np.ndarray  # int64 (frames + 1,)

    @classmethod
    def from_limits(cls, low: np.ndarray, high: np.ndarray) -> "Band":
        """State j may emit the frames low[j]:high[j]. Neither limit may decrease along the chain."""
        frames = np.arange(high[-1])
        first = high.searchsorted(frames, "right")
        offsets = np.zeros(len(frames) + 1, np.int64)
        (low.searchsorted(frames, "right") - first).cumsum(out=offsets[1:])
        return cls(first, offsets)

    def cells(self) -> tuple[np.ndarray, np.ndarray]:
        """The frame and the state of every cell."""
        widths = np.diff(self.offsets)
        states = np.arange(self.offsets[-1]) + np.repeat(self.first - self.offsets[:-1], widths)
        return np.repeat(np.arange(len(widths)), widths), states


class Trellis(NamedTuple):
    """A path emits the first frame from the first state and the last frame from the last state.

    Both of those states have one frame and no arc from outside. State j is reached from itself, from
    j - 1 (a step) or from j - 2 (a jump over an optional state). All scores are float32 logarithms.
    """

    band: Band
    scores: np.ndarray  # (cells,) for emitting the frame
    cues: np.ndarray  # (cells,) for entering the state at that frame, by a step or a jump
    stay: np.ndarray  # (states,)
    step: np.ndarray  # (states,)
    jump: np.ndarray  # (states,), -inf unless the state before is optional
