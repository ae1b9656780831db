"""`unspoken=fit`: leaves out the unspoken text that there is no time to read."""

from collections.abc import Callable, Sequence
from itertools import groupby

from aligners.captions.breaks import SENTENCE, Grammar, break_costs
from aligners.captions.cues import Cue, Limits
from aligners.captions.pieces import Piece, without
from aligners.captions.rules import is_unreadable

_MOST_ROUNDS = 6
_LEAST_SHARE = 1 / 3  # of a cue that is unspoken, for that to be why it cannot be read


def fit_unspoken(
    pieces: list[Piece], make_cues: Callable[[list[Piece]], list[Cue]], grammar: Grammar, limits: Limits
) -> list[Cue]:
    """Whole passages go first. The unspoken part of a spoken sentence goes only if that is not enough."""
    cues = make_cues(pieces)
    for _ in range(_MOST_ROUNDS):
        hurried = {piece.offset for cue in cues if is_hurried(cue, limits) for piece in cue.pieces}
        passages, fragments = _unspoken_parts(pieces, grammar) if hurried else ([], [])
        blamed = ([part for part in parts if hurried.intersection(part)] for parts in (passages, fragments))
        dropped = {offset for part in next(filter(None, blamed), []) for offset in part}
        if not dropped:
            break
        pieces = without(pieces, dropped)
        cues = make_cues(pieces)
    return cues


def is_hurried(cue: Cue, limits: Limits) -> bool:
    """Whether unspoken text makes the cue too brief or too fast to read, or puts it out of step."""
    words = [piece for piece in cue.pieces if piece.word]
    unspoken = sum(len(piece.text) for piece in words if piece.start is None)
    share = unspoken / sum(len(piece.text) for piece in words) if words else 0.0
    return share >= _LEAST_SHARE and is_unreadable(cue, limits)


def _unspoken_parts(pieces: Sequence[Piece], grammar: Grammar) -> tuple[list[list[int]], list[list[int]]]:
    """The offsets in each passage of whole sentences, and in each unspoken part of a spoken sentence."""
    ends_sentence = [cost == SENTENCE for cost in break_costs(pieces, grammar)]
    passages, fragments = [], []
    for is_spoken, group in groupby(range(len(pieces)), key=lambda index: pieces[index].start is not None):
        run = list(group)
        if is_spoken:
            continue
        first, stop = run[0], run[-1] + 1
        ends = [index for index in range(first, stop + 1) if ends_sentence[index]] or [stop]
        passage = pieces[ends[0] : ends[-1]]
        if any(piece.word for piece in passage):
            passages.append([piece.offset for piece in passage])
        for part in pieces[first : ends[0]], pieces[ends[-1] : stop]:
            fragments.append([piece.offset for piece in part if piece.word])
    return passages, fragments
