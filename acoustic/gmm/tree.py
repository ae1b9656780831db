"""Context-dependent states, tied by decision trees (Pilkington and Zen's formulation).

A *context* is a row (root, left, right): one HMM state of one unit, and the units on either side of it.
Every root has a tree, whose leaves are the tied states.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acoustic.errors import AlignError
from acoustic.gmm.estimation import moments, variance_floor

SplitSearch = Callable[[np.ndarray, np.ndarray, np.ndarray, int, np.ndarray, float], np.ndarray]


@dataclass(frozen=True, eq=False)
class Tree:
    """The first nodes are the roots. Question 2*c asks if the left unit is in class c; 2*c + 1, the right."""

    classes: np.ndarray  # bool (classes, neighbours)
    questions: np.ndarray  # int32 (nodes,), -1 at a leaf
    targets: np.ndarray  # int32 (nodes,): a leaf's tied state; else the child for no, with yes after it

    @classmethod
    def unsplit(cls, roots: int, neighbours: int) -> "Tree":
        """Context-independent states: root r is state r."""
        return cls(
            np.zeros((1, neighbours), bool), np.full(roots, -1, np.int32), np.arange(roots, dtype=np.int32)
        )

    @cached_property
    def leaves(self) -> int:
        return int((self.questions < 0).sum())

    @property
    def roots(self) -> int:
        return 2 * self.leaves - len(self.questions)

    def states(self, contexts: np.ndarray) -> np.ndarray:
        """The tied state of each context, whether or not training saw it."""
        nodes = contexts[:, 0].copy()
        rows = np.arange(len(nodes))
        while len(rows := rows[self.questions[nodes[rows]] >= 0]):
            asked = self.questions[nodes[rows]]
            nodes[rows] = (
                self.targets[nodes[rows]] + self.classes[asked >> 1, contexts[rows, 1 + (asked & 1)]]
            )
        return self.targets[nodes]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "classes": self.classes.astype(np.uint8),
            "questions": self.questions,
            "targets": self.targets,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> "Tree":
        try:
            questions, targets = (np.array(arrays[name], np.int32) for name in ("questions", "targets"))
            tree = cls(np.array(arrays["classes"], bool), questions, targets)
        except KeyError as error:
            raise AlignError("invalid_model", f"the model's decision tree has no {error}") from None
        if tree.classes.ndim == 2 and questions.ndim == 1 and questions.shape == targets.shape:
            # Children come after their parents, so a descent always ends.
            lowest = np.where(questions < 0, 0, np.arange(len(targets)) + 1)
            limit = np.where(questions < 0, tree.leaves, len(targets) - 1)
            if ((lowest <= targets) & (targets < limit) & (questions < 2 * len(tree.classes))).all():
                return tree
        raise AlignError("invalid_model", "the model's decision tree is damaged")


def log_likelihood(sums: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Of data under their own Gaussian, less a constant for each frame, which cancels in a split."""
    return -sums[..., -1] / 2 * np.log(np.maximum(moments(sums)[1], floor)).sum(axis=-1)


def answer_bits(contexts: np.ndarray, classes: np.ndarray) -> np.ndarray:
    """uint32 (questions, words): bit n % 32 of word n // 32 is set if context n answers yes."""
    answers = classes[:, contexts[:, 1:].T].reshape(2 * len(classes), len(contexts))
    padded = np.pad(answers, ((0, 0), (0, -len(contexts) % 32)))
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view("<u4")


def _answers(bits: np.ndarray, questions: np.ndarray, contexts: np.ndarray) -> np.ndarray:
    return (bits[questions, contexts >> 5] >> (contexts & 31)) & 1


def split_gains(
    sums: np.ndarray,
    answers: np.ndarray,
    clusters: np.ndarray,
    cluster_count: int,
    floor: np.ndarray,
    min_count: float,
) -> np.ndarray:
    """The gain in log-likelihood from splitting each cluster by each question: (clusters, questions).

    `sums` holds each context's sums of x, x**2 and 1; `answers` comes from `answer_bits`; `clusters`
    gives each context's cluster, or -1. A split that leaves either side under `min_count` gains -inf.
    """
    gains = np.empty((cluster_count, len(answers)))
    order = np.argsort(clusters, kind="stable")
    edges = np.searchsorted(clusters[order], np.arange(cluster_count + 1))
    questions = np.arange(len(answers))[:, None]
    for cluster in range(cluster_count):
        members = order[edges[cluster] : edges[cluster + 1]]
        whole = sums[members].sum(axis=0)
        yes = _answers(answers, questions, members).astype(np.float64) @ sums[members]
        no = whole - yes
        gain = log_likelihood(yes, floor) + log_likelihood(no, floor) - log_likelihood(whole, floor)
        gains[cluster] = np.where(np.minimum(yes[:, -1], no[:, -1]) >= min_count, gain, -np.inf)
    return gains


def grow_tree(
    contexts: np.ndarray,
    sums: np.ndarray,
    classes: np.ndarray,
    roots: int,
    *,
    min_count: float = 100.0,
    penalty: float = 1.0,
    search: SplitSearch = split_gains,
) -> Tree:
    """Split every open cluster by its best question, level by level, while the description gets shorter.

    A split adds 2 * dimension parameters, so it must gain `penalty` * dimension * log(frames at its root).
    """
    floor, bits = variance_floor(sums), answer_bits(contexts, classes)
    clusters = contexts[:, 0].astype(np.int32)
    frames = np.bincount(clusters, sums[:, -1], roots)
    costs = penalty * len(floor) * np.log(np.maximum(frames, 1))
    levels = []
    while len(costs):
        gains = search(sums, bits, clusters, len(costs), floor, min_count)
        # Questions that part the data alike differ only by rounding: take the first, on any device.
        best = (gains >= gains.max(axis=1, keepdims=True) - 1e-3).argmax(axis=1)
        splits = gains.max(axis=1) > costs
        levels.append(np.where(splits, best, -1))
        moving = np.flatnonzero((clusters >= 0) & splits[clusters])
        parents = clusters[moving]
        clusters = np.full_like(clusters, -1)
        clusters[moving] = 2 * (np.cumsum(splits) - 1)[parents] + _answers(bits, best[parents], moving)
        costs = np.repeat(costs[splits], 2)
    questions = np.concatenate(levels).astype(np.int32)
    inner = questions >= 0
    targets = np.where(inner, roots + 2 * (np.cumsum(inner) - 1), np.cumsum(~inner) - 1)
    return Tree(classes, questions, targets.astype(np.int32))
