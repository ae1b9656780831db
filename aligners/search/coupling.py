"""The coupled HMM: inside a unit each of two streams has its own state, and they meet at its edges.

A unit's states become a matrix of pairs, entered at the top left and left at the bottom right. From
frame to frame either stream stays or steps on, whatever the other does.

    (0,0) ─ (0,1) ─ (0,2)
      │   ╲   │   ╲   │
    (1,0) ─ (1,1) ─ (1,2)
      │   ╲   │   ╲   │
    (2,0) ─ (2,1) ─ (2,2)
"""

import numpy as np

from acoustic.states import STATES_PER_UNIT
from aligners.search.graph import NON_EMITTING, Graph
from aligners.search.path import pause_column
from aligners.search.viterbi import Band, BestPath, viterbi


def coupled_viterbi(
    graph: Graph, scores: np.ndarray, beam: float, band: Band | None = None, *, unit_count: int
) -> BestPath | None:
    """`viterbi` over pairs of states; the path is given in the first stream's.

    `scores` are those of both streams in the same state. The columns after the filler's hold the second
    stream's share in each speech state.
    """
    frames, speech = len(scores), pause_column(unit_count)
    scores, second = scores[:, :-speech], scores[:, -speech:]
    paired, edges = _pair_states(graph, speech)
    by_unit = second.reshape(frames, -1, STATES_PER_UNIT)
    drift = (by_unit[:, :, None] - by_unit[..., None]).reshape(frames, speech, STATES_PER_UNIT)
    drift += scores[:, :speech, None]
    pair_scores = np.hstack([drift.reshape(frames, -1), scores[:, speech:]])
    best = viterbi(paired, pair_scores, beam, band and Band(*(edges[limit] for limit in band)))
    return best and best._replace(states=(np.searchsorted(edges, best.states, "right") - 1).astype(np.int32))


def _pair_states(graph: Graph, speech: int) -> tuple[Graph, np.ndarray]:
    """The graph of pairs, in which the old state s has become edges[s] to edges[s + 1]."""
    columns = graph.columns
    in_unit = (columns != NON_EMITTING) & (columns < speech)
    sizes = np.where(in_unit, STATES_PER_UNIT, 1)
    edges = np.append(0, np.cumsum(sizes)).astype(np.int32)

    targets = np.repeat(np.arange(len(columns)), np.diff(graph.arc_edges))
    sources, weights = graph.sources[: len(targets)], graph.weights[: len(targets)]
    inner = in_unit[targets] & ((sources == targets) | (columns[targets] % STATES_PER_UNIT > 0))
    arcs = [(edges[sources[~inner] + 1] - 1, edges[targets[~inner]], weights[~inner])]
    for state in range(STATES_PER_UNIT):
        for previous in range(max(state - 1, 0), state + 1):
            arcs.append((edges[sources[inner]] + previous, edges[targets[inner]] + state, weights[inner]))
    sources, targets, weights = map(np.concatenate, zip(*arcs, strict=True))
    order = np.argsort(targets, kind="stable")
    reach = np.zeros(edges[-1], np.int32)
    np.maximum.at(reach, sources, targets + 1)

    old = np.repeat(np.arange(len(columns)), sizes)
    first_pair = columns + (STATES_PER_UNIT - 1) * columns.clip(0, speech)
    paired = graph._replace(
        columns=(first_pair[old] + np.arange(len(old)) - edges[old]).astype(np.int32),
        words=graph.words[old],
        may_pause=graph.may_pause[old],
        arc_edges=np.searchsorted(targets[order], np.arange(len(old) + 1)).astype(np.int32),
        sources=sources[order],
        weights=weights[order],
        reach=reach,
        junctions=edges[graph.junctions],
        junction_stops=edges[graph.junction_stops],
    )
    return paired, edges
