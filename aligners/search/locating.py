"""Search a whole recording, section by section, for the words of a script."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit

from acoustic.errors import AlignError
from acoustic.locator import NON_SPEECH_STATES, STATES_PER_UNIT
from acoustic.parallel import ordered_map
from acoustic.stopwatch import stage
from aligners.path import FILLER, NO_WORD, PAUSE, UnitPath, join_paths
from aligners.recording import Recording
from aligners.search.evidence import segment_evidence
from aligners.search.graph import COSTS, Graph, build_graph
from aligners.search.script import Script
from aligners.search.sections import Section, plan_sections, whole_section
from aligners.search.viterbi import Corridor

# A strict search whose anchors contradict it starts again with all scores in memory, up to this length.
_LONGEST_UNANCHORED_FRAMES = 720_000


class Located(NamedTuple):
    path: UnitPath
    evidence: np.ndarray
    """A row of `segment_evidence` for each segment of the path."""
    columns: np.ndarray
    """The score column of each frame."""
    total: float
    """The path's score, less that of the free decode."""
    beam: float


def locate(
    recording: Recording,
    script: Script,
    *,
    strict: bool,
    beam: float,
    threads: int = 1,
    progress: Callable[[float], None] | None = None,
) -> Located:
    def search(section: Section) -> Located | None:
        with stage("search"):
            return search_section(recording, script, section, strict=strict, beam=beam)

    with stage("anchors"):
        sections = list(plan_sections(recording.heard, script, strict=strict))
    parts = []
    for part in ordered_map(search, sections, threads):
        if part is None:
            bounded = recording.frames <= _LONGEST_UNANCHORED_FRAMES
            whole = search(whole_section(recording.frames, script.word_count)) if bounded else None
            if whole is None:
                raise AlignError(
                    "no_path", "the transcript does not fit the audio word for word; align without `strict`"
                )
            parts = [whole]
            break
        parts.append(part)
        if progress:
            progress(part.path.edges[-1] / recording.frames)
    # The graph rewards spoken words where it means to charge for skipped ones.
    total = sum(part.total for part in parts) - COSTS.skipped_word * int((~script.optional).sum())
    if len(parts) == 1:
        return parts[0]._replace(total=total)
    path, kept = join_paths([part.path for part in parts])
    evidence = np.concatenate([part.evidence for part in parts])[kept]
    columns = np.concatenate([part.columns for part in parts])
    return Located(path, evidence, columns, total, max(part.beam for part in parts))


def search_section(
    recording: Recording, script: Script, section: Section, *, strict: bool, beam: float
) -> Located | None:
    scores = recording.scores.read(section.start, section.stop)
    heard = recording.heard[section.start : section.stop]
    unit_count = (scores.shape[1] - NON_SPEECH_STATES) // STATES_PER_UNIT
    graph = build_graph(script.select(section.words), unit_count, COSTS, strict=strict)
    corridor = Corridor(graph.junctions[section.low], graph.junctions[section.high + 1])
    best = recording.search(section.start, section.stop)(graph, scores, beam, corridor)
    if best is None:
        return None
    path = unit_path(graph, best.states, heard, unit_count)
    columns = graph.columns[best.states]
    evidence = segment_evidence(scores, columns, heard, path.edges)
    words = np.append(section.words, NO_WORD).astype(np.int32)[path.words]
    path = path._replace(edges=path.edges + section.start, words=words)
    return Located(path, evidence, columns, best.total, best.beam)


def unit_path(graph: Graph, states: np.ndarray, heard: np.ndarray, unit_count: int) -> UnitPath:
    """Group a path's frames into segments. Where the free decode `heard` a pause, a filler is a pause."""
    return UnitPath(*_segments(graph.columns, graph.words, graph.may_pause, states, heard, unit_count))


@njit(cache=True, nogil=True)
def _segments(
    columns: np.ndarray,
    state_words: np.ndarray,
    state_may_pause: np.ndarray,
    states: np.ndarray,
    heard: np.ndarray,
    unit_count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    frames = len(states)
    units, words = np.empty(frames, np.int32), np.empty(frames, np.int32)
    edges, may_pause = np.empty(frames + 1, np.int32), np.empty(frames, np.bool_)
    count = 0
    for frame in range(frames):
        state = states[frame]
        unit, position = divmod(columns[state], STATES_PER_UNIT)
        if unit < unit_count:
            begins = position == 0 and (frame == 0 or state != states[frame - 1])
        else:
            unit = FILLER if position == 1 and heard[frame] != PAUSE else PAUSE
            begins = count == 0 or units[count - 1] != unit
        if begins:
            units[count], edges[count] = unit, frame
            words[count], may_pause[count] = state_words[state], state_may_pause[state]
            count += 1
    edges[count] = frames
    return units[:count].copy(), edges[: count + 1].copy(), words[:count].copy(), may_pause[:count].copy()
