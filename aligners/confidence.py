"""The probability that a word was said where it was placed: a small classifier over the path's evidence."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import njit

from aligners.path import FILLER, PAUSE, UnitPath
from aligners.search.evidence import AGREEMENT, AS_NEXT, AS_PAUSE, AS_PREVIOUS, CLARITY, FIT, PEAK

# A model's calibration is fitted to exactly these features, so changing them needs a new model format.
FEATURE_COUNT = 32
_NEIGHBOURHOOD = 10


class PlacedWords(NamedTuple):
    """Token `words[i]` runs from segment `first[i]` to segment `last[i]` of a path, both included."""

    words: np.ndarray
    first: np.ndarray
    last: np.ndarray


def placed_words(path: UnitPath) -> PlacedWords:
    segments = np.flatnonzero(path.units >= 0)
    words = path.words[segments]
    edges = np.flatnonzero(np.diff(words, prepend=-1, append=-1))
    return PlacedWords(words[edges[:-1]], segments[edges[:-1]], segments[edges[1:] - 1])


def word_features(
    path: UnitPath, evidence: np.ndarray, placed: PlacedWords, optional: np.ndarray
) -> np.ndarray:
    """float32 (placed words, FEATURE_COUNT). Passing over an `optional` token does not count as a skip."""
    required_before = np.concatenate(([0], np.cumsum(~optional)))
    skipped = required_before[np.append(placed.words, -1)] - required_before[np.append(0, placed.words + 1)]
    return _features(path.units, path.edges, evidence, placed.first, placed.last, skipped)


def confidences(features: np.ndarray, calibration: Mapping[str, np.ndarray]) -> np.ndarray:
    hidden = np.tanh(features @ calibration["hidden"] + calibration["hidden_bias"])
    odds = hidden @ calibration["output"] + features @ calibration["direct"] + calibration["bias"]
    return np.asarray(0.5 + 0.5 * np.tanh(odds / 2))


@njit(cache=True, nogil=True)
def _features(
    units: np.ndarray,
    edges: np.ndarray,
    evidence: np.ndarray,
    first: np.ndarray,
    last: np.ndarray,
    skipped: np.ndarray,
) -> np.ndarray:
    count = len(first)
    features = np.zeros((count, FEATURE_COUNT), np.float32)
    for word in range(count):
        row = features[word]
        phones = frames = 0
        for segment in range(first[word], last[word] + 1):
            if units[segment] < 0:
                continue
            length, found = edges[segment + 1] - edges[segment], evidence[segment]
            phones, frames = phones + 1, frames + length
            row[0] += found[FIT]
            row[1] += found[AGREEMENT]
            row[2] += found[CLARITY]
            row[3] += found[AS_PAUSE]
            row[4] += found[FIT] / length
            row[5] += found[PEAK]
            row[6] += length <= 3
            row[7] += found[AGREEMENT] > 0
            row[8] = min(row[8], found[FIT] / length)
            row[9] = min(row[9], found[PEAK])
            row[10] = max(row[10], np.log(length))
        row[11] = -np.sqrt(max(-row[0], 0.0))
        for column in range(4):
            row[column] /= frames
            row[4 + column] /= phones
        row[12], row[13] = np.log(phones), np.log(frames / phones)
        head, tail = first[word], last[word]
        row[14] = (evidence[head, FIT] - evidence[head, AS_PREVIOUS]) / (edges[head + 1] - edges[head])
        row[15] = (evidence[tail, FIT] - evidence[tail, AS_NEXT]) / (edges[tail + 1] - edges[tail])

    for word in range(count):
        row = features[word]
        near = range(max(word - _NEIGHBOURHOOD, 0), min(word + _NEIGHBOURHOOD + 1, count))
        for other in near:
            row[16] += max(features[other, 0], -2.0) / len(near)
            row[17] += features[other, 13] / len(near)
        for side in range(2):
            step, at = 2 * side - 1, 18 + 7 * side
            neighbour = word + step
            present = 0 <= neighbour < count
            segment = (last[word] if side else first[word]) + step
            row[at] = features[neighbour, 0] if present else row[0]
            row[at + 1] = min(np.log1p(skipped[word + side]), 2.5)
            if 0 <= segment < len(units):
                row[at + 2] = evidence[segment, FIT] / (edges[segment + 1] - edges[segment])
            paused = filled = 0
            while 0 <= segment < len(units) and units[segment] < 0 and filled < 300:
                length = edges[segment + 1] - edges[segment]
                paused += length * (units[segment] == PAUSE)
                filled += length * (units[segment] == FILLER)
                segment += step
            row[at + 3], row[at + 4] = np.log1p(min(paused, 100) / 5), np.log1p(min(filled, 300) / 5)
            row[at + 5] = not present
            # Words that come unbroken on this side: a chance match has few.
            unbroken = 0
            while unbroken < 6 and 0 <= neighbour < count and skipped[neighbour + 1 - side] == 0:
                unbroken, neighbour = unbroken + 1, neighbour + step
            whole = not 0 <= neighbour < count and skipped[neighbour + 1 - side] == 0
            row[at + 6] = np.log1p(6 if whole else unbroken)
    return features
