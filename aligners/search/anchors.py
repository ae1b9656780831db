"""Anchors: runs of units that the free decode and the transcript share, chained in order.

Exact matches seed a chain, as in sequence aligners for DNA. A link between nearby matches costs the log
of the area searched to find it; a jump of any size has one fixed cost, so there is no limit on how much
text or audio is passed over, and a match that stands alone has to be long.
"""

import numpy as np
from numba import njit

# Speech is about as predictable as a uniform choice among this many units.
_BRANCHING = 12.0
_GAIN_PER_UNIT = 2.1
_JUMP_MARGIN = 10.0
_LINK_REACH = 120
_MOST_OCCURRENCES = 32

HEARD, TEXT, LENGTH = range(3)


def find_anchors(heard: np.ndarray, text: np.ndarray) -> np.ndarray:
    """Rows of (HEARD position, TEXT position, LENGTH), increasing in both and never overlapping."""
    order = int(np.clip(np.log(max(len(text), 1)) / np.log(_BRANCHING) + 0.3, 3, 6))
    if min(len(heard), len(text)) < order:
        return np.empty((0, 3), np.int64)
    matches = _exact_matches(heard, text, order)
    jump_cost = np.log(len(heard)) + np.log(len(text)) + _JUMP_MARGIN
    by_end = np.argsort(matches[:, HEARD] + matches[:, LENGTH], kind="stable")
    return matches[_best_chain(matches, by_end, len(text), jump_cost)]


def _exact_matches(heard: np.ndarray, text: np.ndarray, order: int) -> np.ndarray:
    """Maximal matches of at least `order` units, sorted by where they were heard."""
    text_keys, heard_keys = _keys(text, order), _keys(heard, order)
    distinct, text_ranks = np.unique(text_keys, return_inverse=True)
    ranks = np.minimum(np.searchsorted(distinct, heard_keys), len(distinct) - 1)
    index = np.sort(text_ranks * len(text) + np.arange(len(text_keys)))
    first = np.searchsorted(index, ranks * len(text))
    stop = np.where(distinct[ranks] == heard_keys, np.searchsorted(index, (ranks + 1) * len(text)), first)
    # Of a very common run, keep the occurrences nearest to where an even pace would put it.
    expected = np.searchsorted(index, ranks * len(text) + np.arange(len(ranks)) * len(text) // len(heard))
    first = np.maximum(first, np.minimum(expected - _MOST_OCCURRENCES // 2, stop - _MOST_OCCURRENCES))
    stop = np.minimum(stop, first + _MOST_OCCURRENCES)
    return _extend(heard.astype(np.int32), text.astype(np.int32), index % len(text), first, stop)


def _keys(units: np.ndarray, order: int) -> np.ndarray:
    keys = np.zeros(len(units) - order + 1, np.int64)
    for offset in range(order):
        keys = keys * 1021 + units[offset : offset + len(keys)]
    return keys


@njit(cache=True, nogil=True)
def _extend(
    heard: np.ndarray, text: np.ndarray, positions: np.ndarray, first: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    room = 0
    for at in range(len(first)):
        room += stop[at] - first[at]
    matches = np.empty((room, 3), np.int64)
    count = 0
    for at in range(len(first)):
        for position in positions[first[at] : stop[at]]:
            if at > 0 and position > 0 and heard[at - 1] == text[position - 1]:
                continue
            length, longest = 0, min(len(heard) - at, len(text) - position)
            while length < longest and heard[at + length] == text[position + length]:
                length += 1
            matches[count, HEARD], matches[count, TEXT], matches[count, LENGTH] = at, position, length
            count += 1
    return matches[:count]


@njit(cache=True, nogil=True)
def _best_chain(matches: np.ndarray, by_end: np.ndarray, text_length: int, jump_cost: float) -> np.ndarray:
    count = len(matches)
    totals = np.zeros(count + 1)  # the last entry, reached as index -1, is the empty chain
    parents = np.empty(count, np.int64)
    latest = np.full(text_length + 1, -1, np.int64)  # the best recent match that ends at a text position
    fenwick = np.full(text_length + 1, -1, np.int64)  # the best of all that end at or before it
    ended, best = 0, -1
    for match in range(count):
        heard, text = matches[match, HEARD], matches[match, TEXT]
        while matches[by_end[ended], HEARD] + matches[by_end[ended], LENGTH] <= heard:
            done = by_end[ended]
            ended += 1
            node = matches[done, TEXT] + matches[done, LENGTH]
            rival = latest[node]
            if totals[done] >= totals[rival] or rival < 0 or heard - matches[rival, HEARD] > _LINK_REACH:
                latest[node] = done
            while node <= text_length:
                if totals[done] > totals[fenwick[node]]:
                    fenwick[node] = done
                node += node & -node

        parent, node = -1, text
        while node > 0:
            if totals[fenwick[node]] > totals[parent]:
                parent = fenwick[node]
            node -= node & -node
        total = totals[parent] - jump_cost
        for position in range(max(text - _LINK_REACH, 0), text + 1):
            other = latest[position]
            if other >= 0 and totals[other] > total:
                heard_gap, text_gap = heard - matches[other, HEARD] - matches[other, LENGTH], text - position
                gap, drift = max(heard_gap, text_gap), abs(heard_gap - text_gap)
                linked = totals[other] - 1.5 - np.log((gap + 1.0) * (drift + 1.0)) - gap / 60 - drift / 8
                if linked > total:
                    total, parent = linked, other
        totals[match], parents[match] = total + _GAIN_PER_UNIT * matches[match, LENGTH], parent
        if totals[match] > totals[best]:
            best = match

    chain = np.empty(count, np.int64)
    while best >= 0:
        count -= 1
        chain[count], best = best, parents[best]
    return chain[count:]
