"""Which of a result's words stand for each word of a reference.

Spelling and order decide. Time only chooses among matchings that pair equally many words, as when a word
is repeated or the reference covers a part of the recording, so a misplaced word stays misplaced.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise, product
from typing import NamedTuple

from rapidfuzz.distance import Indel, Levenshtein

from aligners.evaluation.labels import word_parts
from aligners.evaluation.segmentation import TimedWord


@dataclass(frozen=True)
class _Matching:
    neighbours: int = 4  # occurrences of a spelling that are tried on each side of a word's time
    least_similarity: float = 0.6
    most_joined_parts: int = 4  # that may be written as one
    largest_gap: int = 2500  # the product of its two sides' lengths, to be searched for similar spellings
    most_numerals: int = 4  # in a row, and the words that each may be read as
    words_a_numeral: int = 8


MATCHING = _Matching()

_PAIR_WEIGHT = 1e6  # more than speakers and times can add up to


class _Part(NamedTuple):
    spelling: str
    word: int
    time: float
    speaker: str
    optional: bool


class Links(NamedTuple):
    """By the index of each reference word of one speaker."""

    results: list[list[int]]
    respelled: set[int]


_Block = tuple[Sequence[_Part], Sequence[_Part]]


def match_words(speakers: Sequence[Sequence[TimedWord]], result: Sequence[TimedWord]) -> list[Links]:
    """Each speaker of the reference is sought among the result's words that are still free."""
    ours, theirs = [_parts(words) for words in speakers], _parts(result)
    said = {part.spelling for parts in ours for part in parts if not part.optional}
    theirs = [part for part in theirs if not part.optional or part.spelling in said]
    said = {part.spelling for part in theirs if not part.optional}
    ours = [[part for part in parts if not part.optional or part.spelling in said] for parts in ours]
    taken: set[int] = set()
    chains = []
    for parts in ours:
        free = [at for at in range(len(theirs)) if at not in taken]
        chains.append([(i, free[j]) for i, j in _equal_parts(parts, [theirs[at] for at in free])])
        taken.update(j for _, j in chains[-1])
    used = {id(theirs[at]) for at in taken}
    matched = []
    for words, parts, chain in zip(speakers, ours, chains, strict=True):
        pairs = {(parts[i].word, theirs[j].word) for i, j in chain}
        respelled: set[int] = set()
        for (i, j), (next_i, next_j) in pairwise([(-1, -1), *chain, (len(parts), len(theirs))]):
            left = [part for part in parts[i + 1 : next_i] if not part.optional]
            right = (
                [p for p in theirs[j + 1 : next_j] if not p.optional and id(p) not in used] if left else []
            )
            for own, other in _pair_gap(left, right):
                pairs.update((a.word, b.word) for a, b in product(own, other))
                used.update(map(id, other))
                respelled.update(part.word for part in own if _joined(own) != _joined(other))
        matched.append(Links([[] for _ in words], respelled))
        for word, other_word in sorted(pairs):
            matched[-1].results[word].append(other_word)
    return matched


def _parts(words: Sequence[TimedWord]) -> list[_Part]:
    """A word that was not placed is taken to lie where the one before it ends."""
    parts, clock = [], 0.0
    for index, word in enumerate(words):
        start, clock = word.span or (clock, clock)
        spellings = word_parts(word.text)
        step = (clock - start) / len(spellings)
        parts += [
            _Part(spelling, index, start + (at + 0.5) * step, word.speaker, word.optional)
            for at, spelling in enumerate(spellings)
        ]
    return parts


def _joined(parts: Sequence[_Part]) -> str:
    return "".join(part.spelling for part in parts)


def _equal_parts(ours: Sequence[_Part], theirs: Sequence[_Part]) -> list[tuple[int, int]]:
    """The heaviest rising chain of pairs that are spelled alike, by a Fenwick tree of prefix maxima."""
    best: list[tuple[float, int]] = [(0.0, -1)] * (len(theirs) + 1)
    links: list[tuple[int, int, int]] = []

    def heaviest_before(stop: int) -> tuple[float, int]:
        found = best[0]
        while stop:
            found, stop = max(found, best[stop]), stop & (stop - 1)
        return found

    for i, candidates in enumerate(_candidates(ours, theirs)):
        for j in sorted(candidates, reverse=True):  # so that no chain holds two of them
            if ours[i].optional and theirs[j].optional:
                continue
            weight, previous = heaviest_before(j)
            weight += _PAIR_WEIGHT + (ours[i].speaker == theirs[j].speaker)
            entry = weight + 1 / (1 + abs(ours[i].time - theirs[j].time)), len(links)
            links.append((i, j, previous))
            node = j + 1
            while node < len(best) and best[node] < entry:
                best[node], node = entry, node + (node & -node)
    chain, at = [], heaviest_before(len(theirs))[1]
    while at >= 0:
        i, j, at = links[at]
        chain.append((i, j))
    return chain[::-1]


def _candidates(ours: Sequence[_Part], theirs: Sequence[_Part]) -> Iterator[set[int]]:
    """For each of our parts: its match by the text alone, and the nearest in time that are spelled alike."""
    numbers: dict[str, int] = {}
    texts = [[numbers.setdefault(part.spelling, len(numbers)) for part in side] for side in (ours, theirs)]
    blocks = Levenshtein.editops(*texts).as_matching_blocks()
    by_text = {block.a + at: block.b + at for block in blocks for at in range(block.size)}
    occurrences: dict[str, list[tuple[float, int]]] = defaultdict(list)
    for time, j in sorted((part.time, j) for j, part in enumerate(theirs)):
        occurrences[theirs[j].spelling].append((time, j))
    differ = texts[0] != texts[1]
    for i, part in enumerate(ours):
        same = occurrences[part.spelling] if differ else []
        at = bisect_left(same, (part.time,))
        near = {j for _, j in same[max(0, at - MATCHING.neighbours) : at + MATCHING.neighbours]}
        yield near | ({by_text[i]} if i in by_text else set())


def _pair_gap(ours: Sequence[_Part], theirs: Sequence[_Part]) -> Iterator[_Block]:
    """Between two matches: first what is spelled nearly alike, then what lies between those."""
    i = j = 0
    for own, other in _similar_runs(ours, theirs):
        yield from _by_position(ours[i : own.start], theirs[j : other.start])
        yield ours[own], theirs[other]
        i, j = own.stop, other.stop
    yield from _by_position(ours[i:], theirs[j:])


def _similar_runs(ours: Sequence[_Part], theirs: Sequence[_Part]) -> tuple[tuple[slice, slice], ...]:
    """Such as "colour" for "color", and "ice cream" for "icecream"."""
    if not 0 < len(ours) * len(theirs) <= MATCHING.largest_gap:
        return ()
    shapes = [(1, 1), *(s for n in range(2, MATCHING.most_joined_parts + 1) for s in ((1, n), (n, 1)))]
    table: dict[tuple[int, int], tuple[float, tuple[tuple[slice, slice], ...]]] = defaultdict(lambda: (0, ()))
    for i, j in product(range(1, len(ours) + 1), range(1, len(theirs) + 1)):
        ways = [table[i - 1, j], table[i, j - 1]]
        for own, other in ((slice(i - m, i), slice(j - n, j)) for m, n in shapes if m <= i and n <= j):
            similarity = Indel.normalized_similarity(_joined(ours[own]), _joined(theirs[other]))
            if similarity >= MATCHING.least_similarity:
                total, runs = table[own.start, other.start]
                ways.append((total + similarity, (*runs, (own, other))))
        table[i, j] = max(ways, key=lambda way: way[0])
    return table[len(ours), len(theirs)][1]


def _by_position(ours: Sequence[_Part], theirs: Sequence[_Part]) -> Iterator[_Block]:
    """One word for one, or a numeral for the words that it was read as."""
    words = [[list(parts) for _, parts in groupby(side, lambda part: part.word)] for side in (ours, theirs)]
    if len(words[0]) == len(words[1]):
        yield from zip(*words, strict=True)
    elif ours and theirs:
        written, spoken = sorted(words, key=len)
        is_numeral = all(not _joined(word).isalpha() for word in written)
        most = MATCHING.words_a_numeral * len(written)
        if is_numeral and len(written) <= MATCHING.most_numerals and len(spoken) <= most:
            yield ours, theirs
