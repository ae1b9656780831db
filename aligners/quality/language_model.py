"""The bundled English trigram model, its commoner words' pronunciations, and typists' slips.

KenLM needs a compiler to install and cannot be called from a Numba kernel, so the look-up is ours.
"""

import zlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from safetensors.numpy import load_file

from acoustic.errors import AlignError
from acoustic.runtime.kernels import kernel, subroutine

LANGUAGE_MODEL_PATH = Path(__file__).parent / "data" / "english-trigrams.safetensors"
FORMAT_VERSION = 1
NATS_A_STEP = 0.1
"""Probabilities are stored as bytes of minus their logarithm, and back-off weights as signed bytes."""
UNKNOWN = "<unk>"
SENTENCE_START = "<s>"
NO_WORD = -1


class Trigrams(NamedTuple):
    """A back-off model. A word's number is the place of its spelling's CRC-32 in `hashes`.

    The n-grams that begin with word w lie from `*_edges[w]` to `*_edges[w + 1]`, sorted by their `*_keys`:
    a bigram's second word, or a trigram's second times 65,536 plus its third.
    """

    hashes: np.ndarray
    unigram_costs: np.ndarray
    unigram_backoffs: np.ndarray
    bigram_edges: np.ndarray
    bigram_keys: np.ndarray
    bigram_costs: np.ndarray
    bigram_backoffs: np.ndarray
    trigram_edges: np.ndarray
    trigram_keys: np.ndarray
    trigram_costs: np.ndarray


class PronunciationTree(NamedTuple):
    """Nodes in depth-first order, without the root. A node's subtree ends before `after[node]`.

    The words that end at a node are words[word_edges[node] : word_edges[node + 1]].
    """

    units: np.ndarray
    depths: np.ndarray
    """0 for a first phone."""
    after: np.ndarray
    least_costs: np.ndarray
    """The unigram cost of the commonest word in the subtree."""
    word_edges: np.ndarray
    words: np.ndarray


class Slips(NamedTuple):
    """What typists have written wrongly. Word w was typed for each of said[edges[w] : edges[w + 1]]."""

    edges: np.ndarray
    said: np.ndarray
    costs: np.ndarray
    """Of typing w when that was said."""
    error_costs: np.ndarray
    """For each word, of its being wrong where it is typed."""


class English(NamedTuple):
    trigrams: Trigrams
    tree: PronunciationTree
    slips: Slips


@cache
def english_model() -> English:
    arrays = load_file(LANGUAGE_MODEL_PATH)
    if arrays["version"][0] != FORMAT_VERSION:
        message = f"{LANGUAGE_MODEL_PATH} is of another version; reinstall alignapi"
        raise AlignError("lexicon_invalid", message)
    parts = English.__annotations__.items()
    return English(*(kind(*(arrays[f"{part}.{name}"] for name in kind._fields)) for part, kind in parts))


@cache
def no_model() -> English:
    """Empty, but of the same types, so that the kernels are compiled only once."""
    u1, i1, u2, i4, u4 = (np.zeros(0, kind) for kind in ("u1", "i1", "u2", "i4", "u4"))
    trigrams = Trigrams(u4, u1, i1, i4, u2, u1, i1, i4, u4, u1)
    return English(trigrams, PronunciationTree(u1, u1, i4, u1, i4, u2), Slips(i4, u2, u1, u1))


def word_hashes(words: Sequence[str]) -> np.ndarray:
    return np.array([zlib.crc32(word.encode("utf-8", "replace")) for word in words], np.uint32)


def word_numbers(model: Trigrams, words: Sequence[str]) -> np.ndarray:
    """int32. Words outside the vocabulary get the number of UNKNOWN."""
    hashes = word_hashes([*words, UNKNOWN])
    places = np.searchsorted(model.hashes, hashes) % len(model.hashes)
    return np.where(model.hashes[places] == hashes, places, places[-1])[:-1].astype(np.int32)


@subroutine
def find(edges: np.ndarray, keys: np.ndarray, first_word: int, key: int) -> int:
    """The place of `key` among those of `first_word`, or -1."""
    low, high = edges[first_word], edges[first_word + 1]
    stop = high
    while low < high:
        middle = (low + high) >> 1
        if keys[middle] < key:
            low = middle + 1
        else:
            high = middle
    return low if low < stop and keys[low] == key else -1


@subroutine
def log_probability(model: Trigrams, older: int, previous: int, word: int) -> float:
    """Of `word` after the two others, in nats. Any of them may be NO_WORD, which as `word` is certain."""
    if word < 0:
        return 0.0
    cost = 0
    if previous >= 0:
        context = find(model.bigram_edges, model.bigram_keys, older, previous) if older >= 0 else -1
        if context >= 0:
            at = find(model.trigram_edges, model.trigram_keys, older, previous * 65536 + word)
            if at >= 0:
                return -NATS_A_STEP * model.trigram_costs[at]
            cost += model.bigram_backoffs[context]
        at = find(model.bigram_edges, model.bigram_keys, previous, word)
        if at >= 0:
            return -NATS_A_STEP * (cost + np.int64(model.bigram_costs[at]))
        cost += model.unigram_backoffs[previous]
    return -NATS_A_STEP * (cost + np.int64(model.unigram_costs[word]))


@kernel
def log_probabilities(model: Trigrams, words: np.ndarray) -> np.ndarray:
    """float32: of each of `words` after those before it. NO_WORD ends a context."""
    found = np.zeros(len(words), np.float32)
    for at in range(len(words)):
        older, previous = words[at - 2] if at > 1 else NO_WORD, words[at - 1] if at else NO_WORD
        found[at] = log_probability(model, older, previous, words[at])
    return found
