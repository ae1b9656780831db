"""Learn from a lexicon which of a word's units each of its letters stands for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise

import numpy as np

from aligners.text.units import Units

Entry = tuple[str, Units]

_MOST_UNITS = 2  # for one letter, as for the x of "box"


def align_letters(entries: Sequence[Entry], rounds: int = 4) -> Iterator[tuple[str, list[Units]]]:
    """Each word with the units of each of its letters. Words with too many units are left out.

    Expectation-maximisation over P(none, one or two units | letter), on all words of a shape at once.
    """
    letter_ids: dict[str, int] = {}
    chunk_ids: dict[Units, int] = {(): 0}
    shapes = defaultdict(list)
    for word, units in entries:
        if 0 < len(units) <= _MOST_UNITS * len(word):
            shapes[len(word), len(units)].append((word, units))
    batches = []
    for (_, count), group in shapes.items():
        letters = np.array([[letter_ids.setdefault(c, len(letter_ids)) for c in word] for word, _ in group])
        chunks = [
            np.array(
                [
                    [
                        chunk_ids.setdefault(units[at : at + size], len(chunk_ids))
                        for at in range(count + 1 - size)
                    ]
                    for _, units in group
                ],
                dtype=np.intp,
            )
            for size in range(_MOST_UNITS + 1)
        ]
        batches.append((group, letters, chunks))
    table = np.tile([(0.3, 1.0, 0.05)[len(chunk)] for chunk in chunk_ids], (len(letter_ids), 1))
    for _ in range(rounds):
        counts = np.full(table.shape, 1e-6)
        for _, letters, chunks in batches:
            _accumulate(table, letters, chunks, counts)
        table = counts / counts.sum(axis=1, keepdims=True)
    for group, letters, chunks in batches:
        for (word, units), ends in zip(group, _best_ends(table, letters, chunks).tolist(), strict=True):
            yield word, [units[start:end] for start, end in pairwise(ends)]


def _forward(table: np.ndarray, letters: np.ndarray, chunks: list[np.ndarray]) -> np.ndarray:
    """(letters + 1, words, units + 1): the probability that so many letters gave so many units."""
    forward = np.zeros((letters.shape[1] + 1, *chunks[0].shape))
    forward[0, :, 0] = 1
    for at, letter in enumerate(letters.T):
        for size, ids in enumerate(chunks):
            forward[at + 1, :, size:] += forward[at, :, : ids.shape[1]] * table[letter[:, None], ids]
    return forward


def _accumulate(table: np.ndarray, letters: np.ndarray, chunks: list[np.ndarray], counts: np.ndarray) -> None:
    forward = _forward(table, letters, chunks)
    backward = np.zeros(chunks[0].shape)
    backward[:, -1] = 1 / np.maximum(forward[-1, :, -1], 1e-300)
    for at in reversed(range(letters.shape[1])):
        earlier = np.zeros_like(backward)
        for size, ids in enumerate(chunks):
            step = table[letters[:, at, None], ids] * backward[:, size:]
            earlier[:, : ids.shape[1]] += step
            np.add.at(counts, (letters[:, at, None], ids), step * forward[at, :, : ids.shape[1]])
        backward = earlier


def _best_ends(table: np.ndarray, letters: np.ndarray, chunks: list[np.ndarray]) -> np.ndarray:
    """(words, letters + 1): how many units the first so many letters give, on the best path."""
    scores = np.full(chunks[0].shape, -np.inf)
    scores[:, 0] = 0
    sizes = []
    for letter in letters.T:
        options = np.full((len(chunks), *scores.shape), -np.inf)
        for size, ids in enumerate(chunks):
            options[size, :, size:] = scores[:, : ids.shape[1]] + np.log(table[letter[:, None], ids])
        # Rounding makes ties exact, so that a doubled letter's sound always goes to the same half.
        sizes.append(options.round(6).argmax(axis=0))
        scores = options.max(axis=0)
    ends = [np.full(len(letters), chunks[0].shape[1] - 1)]
    for taken in reversed(sizes):
        ends.append(ends[-1] - taken[np.arange(len(letters)), ends[-1]])
    return np.stack(ends[::-1], axis=1)


class LetterTable:
    """The commonest units for a letter, in the widest context that a lexicon shows it in."""

    def __init__(self, entries: Sequence[Entry]) -> None:
        seen: defaultdict[tuple[int, str], Counter[Units]] = defaultdict(Counter)
        for word, chunks in align_letters(entries):
            for at, chunk in enumerate(chunks):
                for context in self._contexts(word, at):
                    seen[context][chunk] += 1
        self._units = {context: counts.most_common(1)[0][0] for context, counts in seen.items()}

    def knows(self, letter: str) -> bool:
        return (0, letter) in self._units

    def guess(self, word: str) -> Units:
        chunks = (
            next((self._units[c] for c in self._contexts(word, at) if c in self._units), ())
            for at in range(len(word))
        )
        return tuple(unit for chunk in chunks for unit in chunk)

    @staticmethod
    def _contexts(word: str, at: int) -> list[tuple[int, str]]:
        padded = f"  {word}  "
        return [
            (left, padded[at + 2 - left : at + 3 + right]) for left, right in ((1, 2), (1, 1), (0, 1), (0, 0))
        ]


@lru_cache(maxsize=4)
def letter_table(entries: tuple[Entry, ...]) -> LetterTable:
    return LetterTable(entries)
