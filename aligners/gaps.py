"""Stretches with no transcript word: speech that the transcript lacks, and long noise."""

import numpy as np

from acoustic.features.front_end import FRAME_RATE
from acoustic.locator import SILENCE
from aligners.path import FILLER, PAUSE, UnitPath
from aligners.recording import Recording
from aligners.result import Gap

_ENDING_PAUSE_FRAMES = 30
_SHORTEST_SPEECH_FRAMES = 10
_SHORTEST_NOISE_FRAMES = 100
_NOISE_SMOOTHING_FRAMES = 51
# Noise is at most this far below the speech, or above a fixed level when there is no speech.
_NOISE_BELOW_SPEECH_DB = 25.0
_LOUD_BELOW_SPEECH_DB = 10.0
_USUAL_SPEECH_DB = -25.0


def find_gaps(
    path: UnitPath, start: np.ndarray, end: np.ndarray, recording: Recording, *, knows_noise: bool
) -> list[Gap]:
    """`start` and `end` are the segments' refined times, in frames.

    A model that `knows_noise` tells music and noise from room tone; with any other, only level does.
    """
    is_unit = path.units >= 0
    lengths = np.diff(path.edges)
    long_pauses = np.flatnonzero((path.units == PAUSE) & (lengths >= _SHORTEST_NOISE_FRAMES))
    fillers = np.flatnonzero(path.units == FILLER)
    if not len(long_pauses) and not len(fillers):
        return []
    earliest = np.maximum.accumulate(np.where(is_unit, end, 0))
    latest = np.minimum.accumulate(np.where(is_unit, start, recording.frames)[::-1])[::-1]

    def gap(kind: str, segment: int, first: int, stop: int) -> Gap:
        times = max(first, earliest[segment]), min(stop, latest[segment])
        return Gap(kind, *(round(float(time) / FRAME_RATE, 3) for time in times))  # type: ignore[arg-type]

    units_before = np.cumsum(is_unit)[fillers]
    apart = (np.diff(units_before) > 0) | (
        path.edges[fillers[1:]] - path.edges[fillers[:-1] + 1] >= _ENDING_PAUSE_FRAMES
    )
    groups = np.split(fillers, np.flatnonzero(apart) + 1) if len(fillers) else []
    gaps = [gap("speech", group[0], path.edges[group[0]], path.edges[group[-1] + 1]) for group in groups]
    gaps = [found for found in gaps if found.end - found.start >= _SHORTEST_SPEECH_FRAMES / FRAME_RATE]

    speech = recording.level_db[recording.heard != PAUSE]
    speech_db = np.percentile(speech, 75) if len(speech) > FRAME_RATE else _USUAL_SPEECH_DB
    for segment in long_pauses:
        span = slice(path.edges[segment], path.edges[segment + 1])
        below = speech_db - recording.level_db[span]
        noisy = below < _NOISE_BELOW_SPEECH_DB
        if knows_noise:
            noisy &= (recording.background[span] != SILENCE) | (below < _LOUD_BELOW_SPEECH_DB)
        for first, stop in _runs(noisy) + span.start:
            found = gap("noise", int(segment), first, stop)
            if found.end - found.start >= _SHORTEST_NOISE_FRAMES / FRAME_RATE:
                gaps.append(found)
    return sorted(gaps, key=lambda found: found.start)


def _runs(flags: np.ndarray) -> np.ndarray:
    """(start, stop) of the runs in which `flags` are mostly set, so that music's rests do not end one."""
    share = np.convolve(flags, np.ones(_NOISE_SMOOTHING_FRAMES) / _NOISE_SMOOTHING_FRAMES, "same")
    return np.flatnonzero(np.diff(share > 0.25, prepend=False, append=False)).reshape(-1, 2)
