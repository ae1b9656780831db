"""The first pass: search a whole recording, section by section, for the words of a transcript."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numba import njit

from acoustic.errors import AlignError
from acoustic.runtime.stopwatch import stage
from acoustic.runtime.threads import ordered_map
from acoustic.states import STATES_PER_UNIT
from aligners.progress import Run
from aligners.search.compiled_transcript import CompiledTranscript
from aligners.search.costs import COSTS
from aligners.search.emissions import Emissions
from aligners.search.evidence import segment_evidence
from aligners.search.graph import Graph, build_graph
from aligners.search.path import FILLER, NO_WORD, PAUSE, UnitPath, join_paths, pause_column
from aligners.search.sections import Section, plan_sections, whole_section
from aligners.search.viterbi import Band, BestPath, viterbi

# A strict search whose anchors contradict it starts again with all scores in memory, up to this length.
_LONGEST_UNANCHORED_FRAMES = 720_000

_ALONE = Run()


class FirstPass(NamedTuple):
    path: UnitPath
    evidence: np.ndarray
    """A row of `segment_evidence` for each segment of the path."""
    columns: np.ndarray
    """The score column of each frame."""
    total: float
    """The path's score, less that of the phone loop."""
    beam: float


def first_pass(
    emissions: Emissions,
    compiled: CompiledTranscript,
    *,
    strict: bool,
    beam: float,
    run: Run = _ALONE,
) -> FirstPass:
    def search(section: Section) -> FirstPass | None:
        with stage("search"):
            return search_section(emissions, compiled, section, strict=strict, beam=beam)

    with stage("anchors"):
        sections = list(plan_sections(emissions.loop_states, compiled, strict=strict))
    parts = []
    for part in ordered_map(search, sections, run.threads):
        if part is None:
            bounded = emissions.frames <= _LONGEST_UNANCHORED_FRAMES
            whole = search(whole_section(emissions.frames, compiled.word_count)) if bounded else None
            if whole is None:
                raise AlignError(
                    "no_path", "the transcript does not fit the audio word for word; align without `strict`"
                )
            parts = [whole]
            break
        parts.append(part)
        run.report(part.path.edges[-1] / emissions.frames)
    # The graph rewards spoken words where it means to charge for skipped ones.
    total = sum(part.total for part in parts) - COSTS.skipped_word * int((~compiled.optional).sum())
    if len(parts) == 1:
        return parts[0]._replace(total=total)
    path, kept = join_paths([part.path for part in parts])
    evidence = np.concatenate([part.evidence for part in parts])[kept]
    columns = np.concatenate([part.columns for part in parts])
    return FirstPass(path, evidence, columns, total, max(part.beam for part in parts))


def search_section(
    emissions: Emissions, compiled: CompiledTranscript, section: Section, *, strict: bool, beam: float
) -> FirstPass | None:
    scores = emissions.scores.read(section.start, section.stop)
    loop_states = emissions.loop_states[section.start : section.stop]
    unit_count = emissions.unit_count
    graph = build_graph(compiled.select(section.words), unit_count, COSTS, strict=strict)
    band = Band(graph.junctions[section.low], graph.junctions[section.high + 1])
    best = _decoder(scores, unit_count)(graph, scores, beam, band)
    if best is None:
        return None
    path = unit_path(graph, best.states, loop_states, unit_count)
    columns = graph.columns[best.states]
    evidence = segment_evidence(scores, columns, loop_states, path.edges, unit_count)
    words = np.append(section.words, NO_WORD).astype(np.int32)[path.words]
    path = path._replace(edges=path.edges + section.start, words=words)
    return FirstPass(path, evidence, columns, best.total, best.beam)


def _decoder(scores: np.ndarray, unit_count: int) -> Callable[..., BestPath | None]:
    """Columns beyond the filler's are a coupled second stream's, which has a search of its own."""
    if scores.shape[1] == pause_column(unit_count) + 2:
        return viterbi
    from aligners.search.coupling import coupled_viterbi

    return partial(coupled_viterbi, unit_count=unit_count)


def unit_path(graph: Graph, states: np.ndarray, loop_states: np.ndarray, unit_count: int) -> UnitPath:
    """Group a path's frames into segments. Where the phone loop has a pause, a filler is a pause."""
    return UnitPath(*_segments(graph.columns, graph.words, graph.may_pause, states, loop_states, unit_count))


@njit(cache=True, nogil=True)
def _segments(
    columns: np.ndarray,
    state_words: np.ndarray,
    state_may_pause: np.ndarray,
    states: np.ndarray,
    loop_states: np.ndarray,
    unit_count: int,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A `UnitPath`'s arrays, from three of a `Graph`'s. `states` and `loop_states` are (frames,)."""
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
            unit = FILLER if position == 1 and loop_states[frame] != PAUSE else PAUSE
            begins = count == 0 or units[count - 1] != unit
        if begins:
            units[count], edges[count] = unit, frame
            words[count], may_pause[count] = state_words[state], state_may_pause[state]
            count += 1
    edges[count] = frames
    return units[:count].copy(), edges[: count + 1].copy(), words[:count].copy(), may_pause[:count].copy()
