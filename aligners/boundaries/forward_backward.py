"""Forward-backward and Viterbi on a trellis (Faria's thesis, equations 4.6 and 4.9 to 4.12).

The forward pass notes what share of each cell's probability came by each arc. The backward pass hands
the posterior back along those shares, so it needs no logarithms and conserves mass however rough the
LogAdd. Viterbi is the same with the whole share given to the best arc.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from acoustic.logadd import FASTMATH, MODES, exp, for_each_mode, log
from acoustic.runtime.kernels import kernel
from aligners.boundaries.trellis import Trellis

BEST_PATH = len(MODES)  # in place of a LogAdd mode: take the maximum, not the sum
STAY, STEP, JUMP = 0, 1, 2  # how many states back an arc starts

_NEVER = np.float32(-np.inf)
_ZERO, _ONE = np.float32(0), np.float32(1)
_NEGLIGIBLE = np.float32(1e-12)  # keeps products away from subnormal numbers, which are slow


class Arcs(NamedTuple):
    """When each arc is taken, given that it is. All float64 (3, states), by arc and the state it enters.

    An arc taken at time t enters a state that emits frame t. The row for STAY is unused.
    """

    mass: np.ndarray  # the probability that it is taken at all
    mean: np.ndarray
    deviation: np.ndarray
    mode: np.ndarray


class Posteriors(NamedTuple):
    occupancy: np.ndarray  # float32 (cells,)
    arcs: Arcs
    log_likelihood: float


def posteriors(trellis: Trellis, mode: int, beam: float) -> Posteriors | None:
    """None if no path survives the beam."""
    band, scores, cues, stay, step, jump = trellis
    shares = np.empty((3, len(scores)), np.float32)
    total = _forward(mode)(*band, scores, cues, stay, step, jump, np.float32(min(beam, 1e30)), shares)
    if total == -np.inf:
        return None
    occupancy, sums = np.zeros(len(scores), np.float32), np.zeros((5, 3, len(stay)))
    _backward(*band, shares, occupancy, sums)
    mass, mean, deviation, _, peak_time = sums
    return Posteriors(occupancy, Arcs(mass, mean, deviation, peak_time), total)


@for_each_mode
def _forward(mode: int) -> Callable:
    def forward(
        first: np.ndarray,
        offsets: np.ndarray,
        scores: np.ndarray,
        cues: np.ndarray,
        stay: np.ndarray,
        step: np.ndarray,
        jump: np.ndarray,
        beam: float,
        shares: np.ndarray,
    ) -> float:
        """Forward over a `Trellis`'s arrays. Fills `shares`, float32 (arcs, cells); gives the total."""
        alpha = np.empty(len(stay) + 2, np.float32)  # state j is at j + 2
        for i in range(len(alpha)):
            alpha[i] = _NEVER
        alpha[2] = 0
        fresh = np.empty(len(stay), np.float32)
        total = np.float64(scores[0])
        two = np.uint64(2)
        for t in range(1, len(first)):
            # Unsigned, so that Numba does not check for negative indexes, which would stop vectorisation.
            low, start, width = (
                np.uint64(first[t]),
                np.uint64(offsets[t]),
                np.uint64(offsets[t + 1] - offsets[t]),
            )
            for k in range(width):
                j, cell = low + k, start + k
                a = alpha[j + two] + stay[j]
                b = alpha[j + np.uint64(1)] + step[j] + cues[cell]
                c = alpha[j] + jump[j] + cues[cell]
                peak = a if a > b else b
                peak = peak if peak > c else c
                if mode == BEST_PATH:
                    a = _ONE if a == peak else _ZERO
                    b = _ONE - a if b == peak else _ZERO
                    c = _ONE - a - b
                else:
                    base = peak if peak > _NEVER else _ZERO
                    a, b, c = exp(a - base, mode), exp(b - base, mode), exp(c - base, mode)
                    mass = a + b + c
                    peak += log(mass, mode)
                    share = _ONE / (mass + _NEGLIGIBLE)
                    a, b, c = a * share, b * share, c * share
                shares[STAY, cell], shares[STEP, cell], shares[JUMP, cell] = a, b, c
                fresh[k] = peak + scores[cell]
            best = _NEVER
            for k in range(width):
                best = fresh[k] if fresh[k] > best else best
            if best == _NEVER:
                return -np.inf
            # Rescaling each frame keeps single precision exact enough over hours.
            total += best
            for k in range(width):
                value = fresh[k] - best
                alpha[low + k + two] = value if value >= -beam else _NEVER
            for passed in range(first[t - 1], first[t]):
                alpha[passed + 2] = _NEVER
        return total + alpha[len(alpha) - 1]

    return forward


@kernel(fastmath=FASTMATH)
def _backward(
    first: np.ndarray, offsets: np.ndarray, shares: np.ndarray, occupancy: np.ndarray, sums: np.ndarray
) -> None:
    """The backward pass. Fills the zeroed `occupancy`, (cells,), and `sums`, (5, arcs, states).

    Over the times t at which an arc is taken, `sums` gets its mass, t's mean and deviation, peak mass and
    peak's t.
    """
    occupancy[len(occupancy) - 1] = 1
    for t in range(len(first) - 1, 0, -1):
        start, stop = offsets[t], offsets[t + 1]
        total = _ZERO
        for cell in range(start, stop):
            total += occupancy[cell]
        for cell in range(start, stop):
            if occupancy[cell] < _NEGLIGIBLE:
                continue
            occupancy[cell] /= total  # rounding would otherwise build up
            j = first[t] + cell - start
            for arc in range(3):
                if shares[arc, cell] < _NEGLIGIBLE:
                    continue
                mass = np.float64(occupancy[cell] * shares[arc, cell])
                occupancy[offsets[t - 1] + j - arc - first[t - 1]] += mass
                if arc != STAY:
                    sums[0, arc, j] += mass
                    sums[1, arc, j] += mass * t
                    sums[2, arc, j] += mass * t * t
                    if mass >= sums[3, arc, j]:
                        sums[3, arc, j], sums[4, arc, j] = mass, t
    for arc in range(3):
        for j in range(sums.shape[2]):
            taken = max(sums[0, arc, j], 1e-300)
            mean = sums[1, arc, j] = sums[1, arc, j] / taken
            sums[2, arc, j] = np.sqrt(max(sums[2, arc, j] / taken - mean * mean, 0.0))
