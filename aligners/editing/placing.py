"""Finding times for typed words, by aligning only the stretch around them."""

from collections.abc import Sequence
from itertools import groupby, islice
from typing import NamedTuple

from aligners.editing.items import Item
from aligners.editing.timing import SHORTEST_WORD_SECONDS, moved, spread
from aligners.editing.working import Span, Working
from aligners.result import Word


class PlacingConfig(NamedTuple):
    context_words: int = 3  # on each side. They hold the stretch in place, and only the nearest may move
    reach_seconds: float = 3.0  # how far from the edit a word still serves as context
    margin_seconds: float = 0.05
    blind_seconds: float = 15.0  # searched for words that replace nothing with a time
    longest_seconds: float = 150.0
    # Words that the search will not place are forced in, unless that would stretch them over this much more.
    slack_seconds: float = 1.5
    slow_word_seconds: float = 0.8


PLACING = PlacingConfig()


def place_words(working: Working, now: range, lost: Sequence[Item], gaps: Sequence[Span]) -> Span:
    """Time the words in `now` that have no times. Returns the stretch in which anything may have moved.

    `lost` are the aligned words that the edit removed, and `gaps` those that it was typed over.
    """
    items = working.items
    words = [at for at in now if items[at].kind == "word"]
    _keep_pinned_times(working, words, lost)
    hints = [*(word.span for word in lost), *gaps]
    windows = []
    for (is_fixed, speaker), group in groupby(words, lambda at: _track(working, items[at])):
        run = list(group)
        if not is_fixed and (unplaced := [at for at in run if not items[at].is_aligned]):
            inner = [at for at in run if unplaced[0] <= at <= unplaced[-1]]
            windows.append(_align(working, inner, range(inner[0], inner[-1] + 1), speaker, hints))
    if not words:
        windows.append(_align(working, [], now, lost[0].speaker, hints))
    spans = [*windows, *hints]
    return min(start for start, _ in spans), max(end for _, end in spans)


def _track(working: Working, word: Item) -> tuple[bool, str | None]:
    return word.pinned, word.speaker if working.overlap else None


def _keep_pinned_times(working: Working, words: Sequence[int], lost: Sequence[Item]) -> None:
    """A word whose times were set by hand passes them to what replaces it."""
    items = working.items
    for old in (word for word in lost if word.pinned):
        heir = next((at for at in words if items[at].id == old.id), None)
        if heir is None:
            continue
        run = [heir]
        while run[-1] + 1 in words and _is_offshoot(items[run[-1] + 1], old):
            run.append(run[-1] + 1)
        typed = [items[at] for at in run]
        found = working.realign([word.text for word in typed], old.span, True)
        timed = [_as_found(*pair, old.span) for pair in zip(typed, found, strict=True)] if found else typed
        if not all(word.is_aligned for word in timed):
            timed = spread(typed, old.span)
        for at, word in zip(run, timed, strict=True):
            if word.is_aligned:
                start, end = old.span[0] if at == run[0] else word.span[0], word.span[1]
                items[at] = moved(word, start, old.span[1] if at == run[-1] else end)._replace(pinned=True)


def _is_offshoot(word: Item, old: Item) -> bool:
    return word.origin == old.first_offset and not word.is_aligned


def _align(
    working: Working, inner: list[int], edges: range, speaker: str | None, hints: Sequence[Span]
) -> Span:
    items = working.items
    before, after = (
        list(islice((at for at in near if items[at].is_aligned), PLACING.context_words))
        for near in (
            working.words_beside(edges.start, -1, speaker),
            working.words_beside(edges.stop - 1, 1, speaker),
        )
    )
    room = items[before[0]].span[1] if before else 0.0, items[after[0]].span[0] if after else working.duration
    focus = _focus(working, edges, room, [*hints, *(items[at].span for at in inner if items[at].is_aligned)])
    low, high = focus[0] - PLACING.reach_seconds, focus[1] + PLACING.reach_seconds
    before = [at for at in before if items[at].span[1] >= low][::-1]
    after = [at for at in after if items[at].span[0] <= high]
    window = (
        max(items[before[0]].span[0] - PLACING.margin_seconds if before else max(low, room[0]), 0.0),
        min(
            items[after[-1]].span[1] + PLACING.margin_seconds if after else min(high, room[1]),
            working.duration,
        ),
    )
    order = [*before, *inner, *after]
    found = _search(working, [items[at].text for at in order], window, len(inner), focus)
    if found is None:
        if hints and not any(items[at].is_aligned for at in inner):
            for at, word in zip(inner, spread([items[at] for at in inner], focus), strict=True):
                items[at] = word
        return window
    by_index = dict(zip(order, found, strict=True))
    free = [at for at in (*before[-1:], *inner, *after[:1]) if not items[at].pinned]
    # A neighbour keeps the edge that faces away, so nothing further off needs to move.
    bounds = (
        items[before[-1]].span[0] if before and before[-1] in free else room[0],
        items[after[0]].span[1] if after and after[0] in free else room[1],
    )
    timed = [_as_found(items[at], by_index[at], bounds) for at in free]
    for at, word in zip(free, timed, strict=True):
        if at not in inner and word.is_aligned:
            start, end = (bounds[0], word.span[1]) if at < edges.start else (word.span[0], bounds[1])
            timed[free.index(at)] = moved(word, start, end)
    for at, word in zip(free, _in_order(timed), strict=True):
        items[at] = word if word.is_aligned else word._replace(checked=False)
    return window


def _focus(working: Working, edges: range, room: Span, hints: Sequence[Span]) -> Span:
    """The part of the room between the neighbours in which the words are to be looked for."""
    inside = [(max(start, room[0]), min(end, room[1])) for start, end in hints]
    if inside := [(start, end) for start, end in inside if start < end]:
        start = min(start for start, _ in inside)
        return start, min(max(end for _, end in inside), start + PLACING.longest_seconds)
    length = min(PLACING.blind_seconds + len(edges) * PLACING.slow_word_seconds, PLACING.longest_seconds)
    before = working.text_beside(edges.start, -1)
    if before is None or working.items[before].kind in ("break", "speaker"):
        return max(room[0], room[1] - length), room[1]
    return room[0], min(room[1], room[0] + length)


def _search(
    working: Working, texts: Sequence[str], window: Span, count: int, focus: Span
) -> Sequence[Word] | None:
    """The person who typed the words has heard them, so they are forced in where the search gives up."""
    found = working.realign(texts, window, False) if texts else None
    if found is None or not count or all(word.start is not None for word in found):
        return found
    spare = sum(
        max(min(gap.span[1], focus[1]) - max(gap.span[0], focus[0]), 0.0)
        for gap in working.items
        if gap.kind == "speech"
    )
    is_roomy = (focus[1] - focus[0] if working.overlap else spare) > (
        PLACING.slack_seconds + count * PLACING.slow_word_seconds
    )
    return found if is_roomy else working.realign(texts, window, True) or found


def _as_found(item: Item, word: Word, bounds: Span) -> Item:
    """Unchanged if the search has no place for it within the bounds."""
    if word.start is None or word.end is None:
        return item
    start, end = max(word.start, bounds[0]), min(word.end, bounds[1])
    if end - start < SHORTEST_WORD_SECONDS:
        return item
    if item.confidence is None:
        confidence = 1.0
    else:  # a neighbour may have been in doubt only because of the mistake
        confidence = item.confidence if item.heard else max(item.confidence, word.confidence or 0.0)
    timing = {name: getattr(word, name) for name in ("start", "end", "phones", "start_sd", "end_sd")}
    return moved(item._replace(confidence=confidence, **timing), start, end)


def _in_order(words: Sequence[Item]) -> list[Item]:
    """A word that kept its old times may now be overlapped. The earlier gives way, or else the later."""
    ordered, last = list(words), None
    for at, word in enumerate(words):
        if not word.is_aligned:
            continue
        if last is not None and word.span[0] < ordered[last].span[1]:
            low, (start, end) = ordered[last].span[0], word.span
            edge = max(start, low + SHORTEST_WORD_SECONDS)
            if end - edge < SHORTEST_WORD_SECONDS:
                ordered[at] = word._replace(start=None, end=None, confidence=None, phones=())
                continue
            ordered[last], ordered[at] = moved(ordered[last], low, edge), moved(word, edge, end)
        last = at
    return ordered
