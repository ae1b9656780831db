"""A confusion network: the words of several transcripts, lined up in slots as ROVER does."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np
from rapidfuzz.distance import Indel, Levenshtein

NOTHING = -1
"""The transcript has no word in this slot."""

_MOST_CELLS = 2500  # of a stretch that is lined up by spelling; a larger one is paired off in order
_GAP_COST = 0.7  # a substitution costs from 0.3 to 1.3, by how unlike the spellings are
_SURE_RUN = 2  # agreed words in a row that need no second look

_Pair = tuple[int, int]


def line_up(transcripts: Sequence[Sequence[str]], order: Sequence[int]) -> np.ndarray:
    """(slots, transcripts): the index of each one's word, or NOTHING. They are added in `order`."""
    table = np.full((0, len(transcripts)), NOTHING)
    votes: list[Counter[str]] = []
    for source in order:
        words = transcripts[source]
        pairs = np.array(list(_pairs(votes, words)), np.int64).reshape(-1, 2)
        table = np.vstack((table, np.full(len(transcripts), NOTHING)))[pairs[:, 0]]  # NOTHING picks that row
        table[:, source] = pairs[:, 1]
        votes = [votes[slot] if slot != NOTHING else Counter() for slot in pairs[:, 0].tolist()]
        for slot, word in zip(votes, pairs[:, 1].tolist(), strict=True):
            if word != NOTHING:
                slot[words[word]] += 1
    return table


def _pairs(votes: list[Counter[str]], words: Sequence[str]) -> Iterator[_Pair]:
    """(slot, word) in order, with every slot and every word once."""
    leaders = [max(slot, key=slot.__getitem__) for slot in votes]
    slot = word = 0
    for block in Levenshtein.editops(leaders, words).as_matching_blocks():
        if 0 < block.size < _SURE_RUN and (block.a - slot) * (block.b - word) < _MOST_CELLS // 4:
            continue
        yield from _by_spelling(votes, range(slot, block.a), words, range(word, block.b))
        slot, word = block.a + block.size, block.b + block.size
        yield from zip(range(block.a, slot), range(block.b, word), strict=True)


def _by_spelling(votes: list[Counter[str]], slots: range, words: Sequence[str], own: range) -> list[_Pair]:
    if not slots or not own or len(slots) * len(own) > _MOST_CELLS:
        shared = min(len(slots), len(own))
        rest = [(slot, NOTHING) for slot in slots[shared:]] + [(NOTHING, word) for word in own[shared:]]
        return [*zip(slots, own, strict=False), *rest]
    costs = [[_GAP_COST * column for column in range(len(own) + 1)]]
    moves = [[(0, 1)] * (len(own) + 1)]
    for slot in slots:
        row, moved = [costs[-1][0] + _GAP_COST], [(1, 0)]
        for column, word in enumerate(own):
            unlike = min(_unlikeness(words[word], other) for other in votes[slot])
            cost, move = min(
                (costs[-1][column] + unlike, (1, 1)),
                (costs[-1][column + 1] + _GAP_COST, (1, 0)),
                (row[column] + _GAP_COST, (0, 1)),
            )
            row.append(cost)
            moved.append(move)
        costs.append(row)
        moves.append(moved)
    pairs, down, across = [], len(slots), len(own)
    while down or across:
        takes_slot, takes_word = moves[down][across]
        down, across = down - takes_slot, across - takes_word
        pairs.append((slots[down] if takes_slot else NOTHING, own[across] if takes_word else NOTHING))
    return pairs[::-1]


@lru_cache(maxsize=1 << 14)
def _unlikeness(word: str, other: str) -> float:
    return 0.0 if word == other else 0.3 + Indel.normalized_distance(word, other)
