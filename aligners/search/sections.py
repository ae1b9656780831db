"""From anchors to short sections that can be searched one at a time, each inside a corridor."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acoustic.locator import STATES_PER_UNIT
from aligners.search.anchors import HEARD, LENGTH, TEXT, find_anchors
from aligners.search.script import Script

_SECTION_FRAMES = 6000
# A box is the audio and text between two anchors; its area is frames × words.
_SMALL_BOX = 60_000
_LARGEST_BOX = 2_500_000
_LONGEST_BOX_FRAMES = 60_000
_MOST_BOX_WORDS = 3000
# Of a larger box, which holds no anchor, only the corners are searched.
_CORNER_FRAMES = 1500
_CORNER_WORDS = 60
_SLACK_FRAMES = 60
_SLACK_WORDS = 3
_ANCHOR_PASSES = 3
_JUMP_UNITS = 20
_DOUBTED_UNITS = 70


class Section(NamedTuple):
    """In frame `start + t` the path lies between junctions low[t] and high[t] of `words`."""

    start: int
    stop: int
    words: np.ndarray
    low: np.ndarray
    high: np.ndarray


def whole_section(frames: int, word_count: int) -> Section:
    return Section(0, frames, np.arange(word_count), np.zeros(frames, int), np.full(frames, word_count))


def plan_sections(heard: np.ndarray, script: Script, *, strict: bool) -> Iterator[Section]:
    """Cover every frame of the free decode `heard`. Words that are in no section were not spoken."""
    frames, word_count = len(heard), script.word_count
    if frames * word_count <= _SMALL_BOX and frames <= _LONGEST_BOX_FRAMES:
        yield whole_section(frames, word_count)
        return
    points, cuts = _anchor_points(heard, script)
    searched = np.ones(word_count, bool)
    if not strict:
        corners = _leave_out_middles(points, searched)
        cuts = np.concatenate((cuts, corners))
    points, cuts = _in_order(np.concatenate((points, cuts))), _in_order(cuts)
    words = np.flatnonzero(searched)
    times, ranks = points[:, 0], np.searchsorted(words, points[:, 1])
    edges = [(0, 0), *((time, np.searchsorted(words, word)) for time, word in cuts), (frames, len(words))]
    for (start, first), (stop, last) in pairwise(edges):
        span = np.arange(start, stop)
        behind = np.maximum(np.searchsorted(times, span - _SLACK_FRAMES, "left") - 1, 0)
        ahead = np.minimum(np.searchsorted(times, span + _SLACK_FRAMES, "right"), len(times) - 1)
        low = np.clip(ranks[behind] - _SLACK_WORDS - first, 0, last - first)
        high = np.clip(ranks[ahead] + _SLACK_WORDS - first, 0, last - first)
        if stop > start:
            yield Section(int(start), int(stop), words[first:last], low, high)


def _anchor_points(heard: np.ndarray, script: Script) -> tuple[np.ndarray, np.ndarray]:
    """(frame, word) points that the path should pass near, and those safe enough to cut at."""
    entered = np.flatnonzero((heard >= 0) & (heard % STATES_PER_UNIT == 0) & (heard != np.roll(heard, 1)))
    heard_units = heard[entered] // STATES_PER_UNIT
    text_units, text_words = script.likeliest_units()
    anchors = _anchors_within(heard_units, text_units, _ANCHOR_PASSES)

    owner = np.repeat(np.arange(len(anchors)), anchors[:, LENGTH])
    step = np.arange(len(owner)) - (np.cumsum(anchors[:, LENGTH]) - anchors[:, LENGTH])[owner]
    text_at = anchors[owner, TEXT] + step
    heard_at = anchors[owner, HEARD] + step
    matched = np.column_stack((entered[heard_at], text_words[text_at]))
    points = np.concatenate(([[0, 0]], matched, [[len(heard), script.word_count]]))
    lags = np.concatenate(([0], heard_at - text_at, [len(heard_units) - len(text_units)]))
    trusted = _far_from_jumps(points, np.flatnonzero(np.abs(np.diff(lags)) > _JUMP_UNITS))

    # Cut at the start of a word that lies deep inside an anchor whose neighbours keep the same pace.
    depth = np.minimum(step, anchors[owner, LENGTH] - step)
    drift = np.abs(np.diff(anchors[:, HEARD] - anchors[:, TEXT], prepend=-(1 << 40), append=-(1 << 40)))
    safety = np.minimum(depth, 12) + 4 * (np.maximum(drift[:-1], drift[1:]) <= 3)[owner]
    usable = np.flatnonzero(trusted[1:-1] & (depth > 0) & (text_words[text_at] != text_words[text_at - 1]))
    window = (matched[usable, 0] + _SECTION_FRAMES // 2) // _SECTION_FRAMES
    ranked = np.lexsort((-safety[usable], window))
    windows, best = np.unique(window[ranked], return_index=True)
    return points[trusted], matched[usable[ranked[best[windows > 0]]]]


def _far_from_jumps(points: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """Beside a jump, anchors may have picked the wrong copy of a repeated phrase.

    So they are dropped, leaving the search to decide, wherever the box stays small enough to search.
    """
    trusted = np.ones(len(points), bool)
    for jump in jumps:
        first, last = max(jump - _DOUBTED_UNITS, 0), min(jump + 1 + _DOUBTED_UNITS, len(points) - 1)
        while not trusted[first]:
            first -= 1
        if not _too_large(*(points[last] - points[first])):
            trusted[first + 1 : last] = False
    return trusted


def _too_large(frames: np.ndarray, words: np.ndarray) -> np.ndarray:
    return (frames * words > _LARGEST_BOX) | (frames > _LONGEST_BOX_FRAMES) | (words > _MOST_BOX_WORDS)


def _anchors_within(heard: np.ndarray, text: np.ndarray, passes: int) -> np.ndarray:
    """Look again between distant anchors, where shorter matches are evidence enough."""
    anchors = find_anchors(heard, text)
    if passes == 1 or not len(anchors):
        return anchors
    starts = np.concatenate(([[0, 0]], anchors[:, :2] + anchors[:, LENGTH:]))
    stops = np.concatenate((anchors[:, :2], [[len(heard), len(text)]]))
    found = [anchors]
    for box in np.flatnonzero((stops - starts).min(axis=1) > 100):
        (heard_at, text_at), (heard_stop, text_stop) = starts[box], stops[box]
        inner = _anchors_within(heard[heard_at:heard_stop], text[text_at:text_stop], passes - 1)
        found.append(inner + np.array([heard_at, text_at, 0]))
    return _in_order(np.concatenate(found))


def _leave_out_middles(points: np.ndarray, searched: np.ndarray) -> np.ndarray:
    """Clear `searched` in the middle of boxes too large to search, and return cuts across that audio."""
    frames, words = np.diff(points, axis=0).T
    cuts = []
    large = _too_large(frames, words)
    for box in np.flatnonzero(large):
        (start, first), (stop, last) = points[box], points[box + 1]
        if words[box] > 2 * _CORNER_WORDS:
            searched[first + _CORNER_WORDS : last - _CORNER_WORDS] = False
            junction = first + _CORNER_WORDS
        else:
            junction = first if box == 0 else last if box == len(large) - 1 else (first + last + 1) // 2
        if frames[box] > 2 * _CORNER_FRAMES:
            times = [
                *range(start + _CORNER_FRAMES, stop - _CORNER_FRAMES, _SECTION_FRAMES),
                stop - _CORNER_FRAMES,
            ]
            cuts += [(time, junction) for time in times]
    return np.array(cuts, np.int64).reshape(-1, 2)


def _in_order(rows: np.ndarray) -> np.ndarray:
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]
