"""From ranked variants to pronunciations with priors."""

from collections.abc import Sequence

from aligners.text.units import Pronunciation, Units, Variant

Pronunciations = tuple[Pronunciation, ...]

MAX_PRONUNCIATIONS = 16

_COST_OF_RANK = 0.5  # nats for each step down a list of alternatives
_MOST_COST = 3.0


def ranked(candidates: Sequence[Variant]) -> Pronunciations:
    """The first distinct candidates, the likeliest first."""
    if len(candidates) == 1:
        return (Pronunciation(tuple(candidates[0][1]), 0.0),)
    ranks: dict[Units, int] = {}
    for rank, units in candidates:
        ranks.setdefault(tuple(units), rank)
    kept = sorted(list(ranks.items())[:MAX_PRONUNCIATIONS], key=lambda item: item[1])
    return tuple(
        Pronunciation(units, max(_COST_OF_RANK * (kept[0][1] - rank), -_MOST_COST)) for units, rank in kept
    )


def pooled(choices: Sequence[tuple[int, Pronunciations]]) -> Pronunciations:
    """Several lists, each after a rank, as one. Every list gets a place before any gets a second."""
    places = (
        (place, rank - round(log_prior / _COST_OF_RANK), units)
        for rank, pronunciations in choices
        for place, (units, log_prior) in enumerate(pronunciations)
    )
    return ranked([(rank, units) for _, rank, units in sorted(places)])
