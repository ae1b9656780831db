"""From the cues that a file shows to a document."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from acoustic.errors import Notice
from aligners.text.formats.document import (
    Document,
    Extract,
    Position,
    SourceCue,
    Span,
    Style,
    StyledSpan,
    TimeBase,
    tidy_lines,
)
from aligners.text.formats.subtitles.roll_up import repeated_lengths

PLAIN = Style()

_SOURCE_LINE = re.compile(r"\s*\S.*?(?:\n|<br\s*/?>|\\N|\Z)\s*", re.I)


class Run(NamedTuple):
    text: str
    style: Style = PLAIN
    speaker: str | None = None


class ShownCue(NamedTuple):
    """A cue with all that it shows. The other fields are `SourceCue`'s."""

    start: float | None
    end: float | None
    runs: Sequence[Run]
    position: Position | None = None
    timing: Span = (0, 0)
    body: Span = (0, 0)

    @property
    def text(self) -> str:
        return "".join(run.text for run in self.runs)


def cue_document(
    format: str,
    source: str,
    shown: Sequence[ShownCue],
    *,
    warnings: Iterable[Notice] = (),
    time_base: TimeBase | None = None,
    repeats: Sequence[int] | None = None,
) -> Document:
    """`repeats` counts the characters at the start of each cue that were shown before, if that is known."""
    extract, cues = Extract(), []
    if repeats is None:
        repeats = repeated_lengths([cue.text for cue in shown])
    for cue, repeat in zip(shown, repeats, strict=True):
        old, runs = cue.text[:repeat], _without_start(cue.runs, repeat)
        repeated = _last_words(extract, len(old.split())) if repeat else None
        chars = extract.add(*((run.text, run.speaker) for run in runs))
        body = _after_lines(source, cue.body, old, bool(runs)) if repeat and format != "ttml" else cue.body
        position = None if cue.position == Position() else cue.position
        styles = _styled_spans(runs, chars)
        cues.append(SourceCue(chars, cue.start, cue.end, cue.timing, body, position, styles, repeated))
    return replace(extract.document(format, source, tuple(cues), tuple(warnings)), time_base=time_base)


def tidy_runs(runs: Sequence[Run]) -> list[Run]:
    """As `tidy_lines`, across runs. A space takes after the character before it."""
    text = tidy_lines("".join(run.text for run in runs))
    tidied, at = [], 0
    for run in runs:
        start = at
        for word in re.findall(r"[^ \t\n]+", run.text):
            at += text[at] in " \n"
            at += len(word) + (text[at + len(word) : at + len(word) + 1] in (" ", "\n"))
        if at > start:
            tidied.append(run._replace(text=text[start:at]))
    return tidied


def _without_start(runs: Sequence[Run], count: int) -> list[Run]:
    kept = []
    for run in runs:
        if count < len(run.text):
            kept.append(run._replace(text=run.text[count:]) if count > 0 else run)
        count -= len(run.text)
    return kept


def _last_words(extract: Extract, count: int) -> Span:
    tail = "\n".join(extract.blocks[-count:])
    starts = [word.start() for word in re.finditer(r"\S+", tail)][-count:] or [len(tail)]
    return extract.length - len(tail) + starts[0], extract.length


def _after_lines(source: str, body: Span, old: str, has_more: bool) -> Span:
    at, end = body
    if not has_more:
        return end, end
    for whole_line in old.split("\n")[:-1]:
        if whole_line.strip() and (line := _SOURCE_LINE.match(source, at, end)):
            at = line.end()
    return at, end


def _styled_spans(runs: Sequence[Run], chars: Span) -> tuple[StyledSpan, ...]:
    spans, at = [], chars[0]
    for style, group in groupby(runs, key=lambda run: run.style):
        text = "".join(run.text for run in group)
        if style != PLAIN and text.strip():
            spans.append(StyledSpan((at + len(text) - len(text.lstrip()), at + len(text.rstrip())), style))
        at += len(text)
    return tuple(spans)
