"""The places that a person should listen to."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aligners.editing.items import Item
from aligners.result import DOUBTFUL_BELOW, Json, Seconds
from aligners.text.spacing import join_words, split_punctuation


class GroupingConfig(NamedTuple):
    """Beside a doubtful word, this little is the rest of the same mistake."""

    speech_seconds: float = 0.6
    unspoken_words: int = 2


GROUPING = GroupingConfig()


class Problem(NamedTuple):
    kind: str  # doubtful, unspoken, speech, replaced or difference
    first: int
    last: int
    start: Seconds
    end: Seconds
    checked: bool
    heard: str | None  # the recogniser's text for all of it

    def to_dict(self) -> Json:
        return {name: value for name, value in self._asdict().items() if value is not None}


class _Run(NamedTuple):
    fault: str
    items: list[Item]
    clock: Seconds  # the end of the word before it
    follows_another: bool


def fault_of(item: Item) -> str | None:
    """Noise is nobody's mistake."""
    if item.kind != "word":
        return item.kind if item.kind in ("speech", "difference") else None
    if item.start is None:
        return "unspoken"
    return "doubtful" if item.confidence is not None and item.confidence < DOUBTFUL_BELOW else None


def find_problems(items: Sequence[Item]) -> list[Problem]:
    """In reading order."""
    groups: list[list[_Run]] = []
    for run in _runs(items):
        if run.follows_another and _is_one_mistake(groups[-1][-1], run):
            groups[-1].append(run)
        else:
            groups.append([run])
    return [_problem(group) for group in groups]


def count_unchecked(problems: Sequence[Problem]) -> int:
    return sum(not problem.checked for problem in problems)


def _runs(items: Sequence[Item]) -> Iterator[_Run]:
    """Neighbours with the same fault. Line breaks and sounds do not part them, but speakers do."""
    run, clock = None, 0.0
    for item in items:
        if item.kind in ("break", "sound", "symbol", "markup", "timestamp"):
            continue
        fault, last = fault_of(item), run.items[-1] if run else None
        is_near = bool(
            last
            and item.checked == last.checked
            and (item.speaker == last.speaker or item.is_gap or last.is_gap)
        )
        if run and is_near and fault == run.fault and item.kind == "word":
            run.items.append(item)
        elif run or fault:
            if run:
                yield run
            run = _Run(fault, [item], clock, is_near) if fault else None
        if item.is_aligned:
            clock = item.span[1]
    if run:
        yield run


def _is_one_mistake(before: _Run, after: _Run) -> bool:
    runs = {before.fault: before, after.fault: after}
    if runs.keys() == {"doubtful", "speech"}:
        start, end = runs["speech"].items[0].span
        return end - start <= GROUPING.speech_seconds
    if runs.keys() == {"doubtful", "unspoken"}:
        return len(runs["unspoken"].items) <= GROUPING.unspoken_words
    return runs.keys() == {"unspoken", "speech"}


def _problem(group: Sequence[_Run]) -> Problem:
    items = [item for run in group for item in run.items]
    spans = [item.span for item in items if item.start is not None] or [(group[0].clock,) * 2]
    kind = group[0].fault if len(group) == 1 else "replaced"
    start, end = min(start for start, _ in spans), max(end for _, end in spans)
    return Problem(kind, items[0].id, items[-1].id, start, end, items[0].checked, _heard(items))


def _heard(items: Sequence[Item]) -> str | None:
    if all(item.heard is None for item in items):
        return None
    words = []
    for item in items:
        if item.heard and item.text:
            before, _, after = split_punctuation(item.text)
            words.append(before + item.heard + after)
        else:
            words.append(item.text if item.heard is None else item.heard)
    return join_words(filter(None, words))
