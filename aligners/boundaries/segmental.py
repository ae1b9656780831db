"""The segmentation with the greatest total probability (Faria's thesis, equations 4.13 to 4.18).

Paths are summed inside an event and maximised across events. The band bounds both when an event may
start and how long it may last, so the cost is linear in the audio however long a pause is.
"""

from collections.abc import Callable

import numpy as np

from acoustic.logadd import for_each_mode, logadd
from aligners.boundaries.trellis import Trellis

_NEVER = np.float32(-np.inf)


def best_segmentation(trellis: Trellis, events: np.ndarray, mode: int, beam: float) -> np.ndarray | None:
    """The frame at which each event starts, and then the number of frames; None if the beam loses every path.

    Event e has the states events[e]:events[e + 1]. An optional event that is left out has no length.
    """
    band, scores, cues, stay, step, jump = trellis
    last = band.first + np.diff(band.offsets) - 1
    low = np.searchsorted(last, events[:-1])
    high = np.searchsorted(band.first, events[1:] - 1, side="right")
    # An event's ends, low + 1 to high, are stored at slots[e] + end.
    sizes = np.cumsum(high - low)
    slots = sizes - high - 1
    totals, origins = np.full(sizes[-1], -np.inf), np.zeros((2, sizes[-1]), np.int64)
    totals[0] = scores[0]
    _search(mode)(
        *band, scores, cues, stay, step, jump, events, low, high, slots, float(beam), totals, origins
    )
    if totals[-1] == -np.inf:
        return None
    starts = np.zeros(len(events), np.int64)
    event, end = len(low) - 1, len(band.first)
    starts[-1] = end
    while event > 0:
        end, back = origins[:, slots[event] + end].tolist()
        starts[event - back + 1 : event + 1] = end
        event -= back
    return starts


@for_each_mode
def _search(mode: int) -> Callable:
    def kernel(
        first: np.ndarray,
        offsets: np.ndarray,
        scores: np.ndarray,
        cues: np.ndarray,
        stay: np.ndarray,
        step: np.ndarray,
        jump: np.ndarray,
        events: np.ndarray,
        low: np.ndarray,
        high: np.ndarray,
        slots: np.ndarray,
        beam: float,
        totals: np.ndarray,
        origins: np.ndarray,
    ) -> None:
        """Takes a `Trellis`'s arrays. Event e lies within the frames low[e]:high[e], each (events,).

        For e ending at frame t, fills totals[slots[e] + t] with the best total, and that column of `origins`,
        (2, slots), with the frame where e starts and how many events back its predecessor is.
        """
        leader = np.empty(
            len(first) + 1, np.float64
        )  # the best total of any event so far that ends at each frame
        for t in range(len(leader)):
            leader[t] = -np.inf
        for event in range(1, len(low)):
            head, size = events[event], events[event + 1] - events[event]
            room = min(high[event - 1], high[event]) - low[event] + 1
            # One forward pass for each start, side by side (4.15). Row 0 feeds the event's first state.
            inside = np.empty((size + 1, room), np.float32)
            before, starts, backs = (
                np.empty(room, np.float64),
                np.empty(room, np.int64),
                np.empty(room, np.int64),
            )
            count = 0
            for t in range(low[event], high[event]):
                best, best_back = -np.inf, 0
                for back in range(1, min(event, 2) + 1):
                    if low[event - back] < t <= high[event - back]:
                        value = totals[slots[event - back] + t] + (step[head] if back == 1 else jump[head])
                        if value > best:
                            best, best_back = value, back
                if count:
                    inside[0, count - 1] = _NEVER
                if best > -np.inf and best >= leader[t] - beam:
                    before[count], starts[count], backs[count] = best, t, best_back
                    for k in range(size + 1):
                        inside[k, count] = _NEVER if k else 0
                    count += 1
                for k in range(size, 0, -1):
                    j = head + k - 1
                    cell = offsets[t] + j - first[t]
                    emit, enter = _NEVER, _NEVER
                    if offsets[t] <= cell < offsets[t + 1]:
                        emit, enter = scores[cell], cues[cell] + (step[j] if k > 1 else np.float32(0))
                    loop = stay[j]
                    for i in range(count):
                        inside[k, i] = logadd(inside[k, i] + loop, inside[k - 1, i] + enter, mode) + emit
                slot = slots[event] + t + 1
                for i in range(count):  # 4.18
                    if before[i] + inside[size, i] > totals[slot]:
                        totals[slot] = before[i] + inside[size, i]
                        origins[0, slot], origins[1, slot] = starts[i], backs[i]
                leader[t + 1] = max(leader[t + 1], totals[slot])

    return kernel
