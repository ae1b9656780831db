"""Puts the cues of a caption file in the order of their times, which is the order in which they are said."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from aligners.text.formats.document import Document, SourceCue, Span, Voice

_FAR_S = 600.0  # from every other cue: a mistyped hour


def in_time_order(document: Document) -> Document:
    """Unchanged if the times cannot be meant: a clock that starts again, or a mistyped time."""
    cues = document.cues
    starts = [cue.start for cue in cues if cue.start is not None]
    if len(starts) < len(cues) or starts == sorted(starts):
        return document
    order = sorted(range(len(cues)), key=starts.__getitem__)
    strays = _out_of_sequence(starts)
    misfits = sum(_is_misfit(cues, order, at) for at, index in enumerate(order) if index in strays)
    return document if 2 * misfits > len(strays) else _rearranged(document, order)


def _out_of_sequence(starts: Sequence[float]) -> set[int]:
    """Those outside a longest rising subsequence."""
    tails: list[int] = []
    before: list[int | None] = []
    for index, start in enumerate(starts):
        at = bisect_right(tails, start, key=starts.__getitem__)
        before.append(tails[at - 1] if at else None)
        tails[at : at + 1] = [index]
    strays = set(range(len(starts)))
    kept: int | None = tails[-1]
    while kept is not None:
        strays.remove(kept)
        kept = before[kept]
    return strays


def _is_misfit(cues: Sequence[SourceCue], order: Sequence[int], at: int) -> bool:
    """Whether the cue's times put it mostly on top of its new neighbours, or far from them."""
    (start, end), near = _times(cues[order[at]]), [*order[max(at - 1, 0) : at], *order[at + 1 : at + 2]]
    shared = [min(end, high) - max(start, low) for low, high in (_times(cues[index]) for index in near)]
    return max(shared) < -_FAR_S or 2 * sum(max(seconds, 0.0) for seconds in shared) > end - start


def _times(cue: SourceCue) -> tuple[float, float]:
    return cue.start or 0.0, max(cue.end or 0.0, cue.start or 0.0)


def _rearranged(document: Document, order: Sequence[int]) -> Document:
    text, cues = document.text, document.cues
    firsts = [cue.chars[0] for cue in cues if cue.chars[0] < cue.chars[1]]
    lead = text[: firsts[0] if firsts else len(text)].removesuffix("\n")
    blocks, length = [lead] * bool(lead), len(lead)
    voices = [voice for voice in document.voices if voice.offset < len(lead)]
    stops = dict(pairwise([*firsts, len(text) + 1]))
    shifts, places = {}, []
    for index in order:
        first, last = cues[index].chars
        if first == last:
            places.append((length, length))
            continue
        shift = shifts[first] = length + bool(blocks) - first
        places.append((first + shift, last + shift))
        blocks.append(text[first : stops[first] - 1])
        length = stops[first] - 1 + shift
        low, high = (
            bisect_right(document.voices, at, key=lambda voice: voice.offset) for at in (first, last)
        )
        opening = Voice(first, document.voices[low - 1].name if low else None)
        for offset, name in (opening, *document.voices[low:high]):
            if name != (voices[-1].name if voices else None):
                voices.append(Voice(offset + shift, name))

    def moved(span: Span) -> Span:
        at = bisect_right(firsts, span[0])
        shift = shifts[firsts[at - 1]] if at else 0
        return span[0] + shift, span[1] + shift

    ordered = tuple(
        cue._replace(
            chars=chars,
            styles=tuple(span._replace(chars=moved(span.chars)) for span in cue.styles),
            repeated=cue.repeated and moved(cue.repeated),
        )
        for cue, chars in zip((cues[index] for index in order), places, strict=True)
    )
    return replace(document, text="\n".join(blocks), cues=ordered, voices=tuple(voices))
