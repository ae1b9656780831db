"""Ranked alternatives, and how they combine."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

Choice = TypeVar("Choice")


def best_combinations(slots: Iterable[Sequence[Choice]], limit: int) -> list[tuple[int, tuple[Choice, ...]]]:
    """Ways to take one choice from each slot, with the sum of their ranks, lowest first."""
    best: list[tuple[int, tuple[Choice, ...]]] = [(0, ())]
    for slot in slots:
        best = [(cost + rank, (*taken, item)) for cost, taken in best for rank, item in enumerate(slot)]
        best.sort(key=lambda entry: entry[0])
        del best[limit:]
    return best


def unique(choices: Iterable[Choice]) -> list[Choice]:
    return list(dict.fromkeys(choices))


def phrases(*slots: Sequence[str], limit: int = 12) -> list[str]:
    """The likeliest phrases made of one spoken form from each slot; a spoken form may be empty."""
    return unique(" ".join(filter(None, parts)) for _, parts in best_combinations(slots, limit))
