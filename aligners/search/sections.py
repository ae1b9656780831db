"""From anchors to short sections that can be searched one at a time, each inside a band."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from acoustic.states import STATES_PER_UNIT
from aligners.search.anchors import DECODED, LENGTH, TEXT, find_anchors
from aligners.search.compiled_transcript import CompiledTranscript


class SectionConfig(NamedTuple):
    """A box is the audio and text between two anchors. Its area, in cells, is frames × words."""

    section_frames: int = 6000
    small_box_cells: int = 60_000
    largest_box_cells: int = 2_500_000
    longest_box_frames: int = 60_000
    most_box_words: int = 3000
    # Of a larger box, which holds no anchor, only the corners are searched.
    corner_frames: int = 1500
    corner_words: int = 60
    slack_frames: int = 60
    slack_words: int = 3
    anchor_passes: int = 3
    search_again_units: int = 100
    jump_units: int = 20
    doubted_units: int = 70


SECTIONS = SectionConfig()


class Section(NamedTuple):
    """In frame `start + t` the path lies between junctions low[t] and high[t] of `words`."""

    start: int
    stop: int
    words: np.ndarray
    low: np.ndarray
    high: np.ndarray


def whole_section(frames: int, word_count: int) -> Section:
    return Section(0, frames, np.arange(word_count), np.zeros(frames, int), np.full(frames, word_count))


def plan_sections(
    loop_states: np.ndarray, compiled: CompiledTranscript, *, strict: bool
) -> Iterator[Section]:
    """Cover every frame of the phone loop's path. Words that are in no section were not spoken."""
    frames, word_count = len(loop_states), compiled.word_count
    if frames * word_count <= SECTIONS.small_box_cells and frames <= SECTIONS.longest_box_frames:
        yield whole_section(frames, word_count)
        return
    points, cuts = _anchor_points(loop_states, compiled)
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
        behind = np.maximum(np.searchsorted(times, span - SECTIONS.slack_frames, "left") - 1, 0)
        ahead = np.minimum(np.searchsorted(times, span + SECTIONS.slack_frames, "right"), len(times) - 1)
        low = np.clip(ranks[behind] - SECTIONS.slack_words - first, 0, last - first)
        high = np.clip(ranks[ahead] + SECTIONS.slack_words - first, 0, last - first)
        if stop > start:
            yield Section(int(start), int(stop), words[first:last], low, high)


def _anchor_points(loop_states: np.ndarray, compiled: CompiledTranscript) -> tuple[np.ndarray, np.ndarray]:
    """(frame, word) points that the path should pass near, and those safe enough to cut at."""
    entered = np.flatnonzero(
        (loop_states >= 0) & (loop_states % STATES_PER_UNIT == 0) & (loop_states != np.roll(loop_states, 1))
    )
    decoded_units = loop_states[entered] // STATES_PER_UNIT
    text_units, text_words = compiled.likeliest_units()
    anchors = _anchors_within(decoded_units, text_units, SECTIONS.anchor_passes)

    owner = np.repeat(np.arange(len(anchors)), anchors[:, LENGTH])
    step = np.arange(len(owner)) - (np.cumsum(anchors[:, LENGTH]) - anchors[:, LENGTH])[owner]
    text_at = anchors[owner, TEXT] + step
    decoded_at = anchors[owner, DECODED] + step
    matched = np.column_stack((entered[decoded_at], text_words[text_at]))
    points = np.concatenate(([[0, 0]], matched, [[len(loop_states), compiled.word_count]]))
    lags = np.concatenate(([0], decoded_at - text_at, [len(decoded_units) - len(text_units)]))
    trusted = _far_from_jumps(points, np.flatnonzero(np.abs(np.diff(lags)) > SECTIONS.jump_units))

    # Cut at the start of a word that lies deep inside an anchor whose neighbours keep the same pace.
    depth = np.minimum(step, anchors[owner, LENGTH] - step)
    drift = np.abs(np.diff(anchors[:, DECODED] - anchors[:, TEXT], prepend=-(1 << 40), append=-(1 << 40)))
    safety = np.minimum(depth, 12) + 4 * (np.maximum(drift[:-1], drift[1:]) <= 3)[owner]
    usable = np.flatnonzero(trusted[1:-1] & (depth > 0) & (text_words[text_at] != text_words[text_at - 1]))
    window = (matched[usable, 0] + SECTIONS.section_frames // 2) // SECTIONS.section_frames
    ranked = np.lexsort((-safety[usable], window))
    windows, best = np.unique(window[ranked], return_index=True)
    return points[trusted], matched[usable[ranked[best[windows > 0]]]]


def _far_from_jumps(points: np.ndarray, jumps: np.ndarray) -> np.ndarray:
    """Beside a jump, anchors may have picked the wrong copy of a repeated phrase.

    So they are dropped, leaving the search to decide, wherever the box stays small enough to search.
    """
    trusted = np.ones(len(points), bool)
    for jump in jumps:
        first, last = (
            max(jump - SECTIONS.doubted_units, 0),
            min(jump + 1 + SECTIONS.doubted_units, len(points) - 1),
        )
        while not trusted[first]:
            first -= 1
        if not _too_large(*(points[last] - points[first])):
            trusted[first + 1 : last] = False
    return trusted


def _too_large(frames: np.ndarray, words: np.ndarray) -> np.ndarray:
    return (
        (frames * words > SECTIONS.largest_box_cells)
        | (frames > SECTIONS.longest_box_frames)
        | (words > SECTIONS.most_box_words)
    )


def _anchors_within(decoded: np.ndarray, text: np.ndarray, passes: int) -> np.ndarray:
    """Look again between distant anchors, where shorter matches are evidence enough."""
    anchors = find_anchors(decoded, text)
    if passes == 1 or not len(anchors):
        return anchors
    starts = np.concatenate(([[0, 0]], anchors[:, :2] + anchors[:, LENGTH:]))
    stops = np.concatenate((anchors[:, :2], [[len(decoded), len(text)]]))
    found = [anchors]
    for box in np.flatnonzero((stops - starts).min(axis=1) > SECTIONS.search_again_units):
        (decoded_at, text_at), (decoded_stop, text_stop) = starts[box], stops[box]
        inner = _anchors_within(decoded[decoded_at:decoded_stop], text[text_at:text_stop], passes - 1)
        found.append(inner + np.array([decoded_at, text_at, 0]))
    return _in_order(np.concatenate(found))


def _leave_out_middles(points: np.ndarray, searched: np.ndarray) -> np.ndarray:
    """Clear `searched` in the middle of boxes too large to search, and return cuts across that audio."""
    frames, words = np.diff(points, axis=0).T
    cuts = []
    large = _too_large(frames, words)
    for box in np.flatnonzero(large):
        (start, first), (stop, last) = points[box], points[box + 1]
        if words[box] > 2 * SECTIONS.corner_words:
            searched[first + SECTIONS.corner_words : last - SECTIONS.corner_words] = False
            junction = first + SECTIONS.corner_words
        else:
            junction = first if box == 0 else last if box == len(large) - 1 else (first + last + 1) // 2
        if frames[box] > 2 * SECTIONS.corner_frames:
            times = [
                *range(
                    start + SECTIONS.corner_frames, stop - SECTIONS.corner_frames, SECTIONS.section_frames
                ),
                stop - SECTIONS.corner_frames,
            ]
            cuts += [(time, junction) for time in times]
    return np.array(cuts, np.int64).reshape(-1, 2)


def _in_order(rows: np.ndarray) -> np.ndarray:
    return rows[np.lexsort((rows[:, 1], rows[:, 0]))]
