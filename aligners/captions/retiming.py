"""New times for the cues of an existing caption file."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from html import unescape
from itertools import pairwise

from aligners.captions.options import CaptionOptions
from aligners.captions.pieces import Piece
from aligners.captions.timing import (
    SPEECH_CHARS_PER_SECOND,
    Cue,
    Lines,
    Span,
    lay_out,
    reading_length,
    time_cues,
    untimed_runs,
)
from aligners.result import Alignment
from aligners.text.formats.document import Document, SourceCue

_MARKUP_OR_CHARACTER = re.compile(
    r"""(?P<tag><!--.*?-->|<[A-Za-z/\d](?:[^<>"']|="[^"<]*"|='[^'<]*'|["'])*+>|\{\\[^{}\n]*\})|&#?\w{1,11};|\S""",
    re.S,
)
_STYLE_TAG = re.compile(r"<(/?)([biu])[.\s>]", re.I)


def retime_cues(
    pieces: list[Piece],
    document: Document,
    alignment: Alignment,
    options: CaptionOptions,
    *,
    keep_empty: bool,
) -> list[Cue]:
    """The source's cues with their own lines. With `keep_empty`, exactly one for each."""
    edges = [bisect_left(pieces, cue.chars[0], key=lambda piece: piece.offset) for cue in document.cues[1:]]
    groups = [pieces[first:stop] for first, stop in pairwise([0, *edges, len(pieces)])]
    kept = [(cue, group) for cue, group in zip(document.cues, groups, strict=True) if group or keep_empty]
    sources = [cue for cue, _ in kept]
    texts = [_lines(_styled(group, cue, document)) for cue, group in kept]
    known = [speech_span(group) for _, group in kept]
    speech = [span or (0.0, 0.0) for span in known]
    for run, low, high in untimed_runs(known, alignment.duration):
        neighbours = [index for index in (run.start - 1, run.stop) if 0 <= index < len(kept)]
        shifts = [
            speech[index][0] - start for index in neighbours if (start := sources[index].start) is not None
        ]
        lengths = [
            max(options.min_cue_seconds, reading_length(texts[index]) / SPEECH_CHARS_PER_SECOND)
            for index in run
        ]
        moved = _moved(sources[run.start : run.stop], shifts or [0.0], low, high)
        speech[run.start : run.stop] = moved or lay_out(lengths, min(low + options.gap_seconds, high), high)
    return time_cues(texts, speech, alignment.duration, options)


def walk_body(cue: SourceCue, document: Document) -> Iterator[tuple[re.Match[str], int]]:
    """Each tag and each shown character of a cue in the source, with the text's offset at that point."""
    text, (at, stop) = document.text, cue.chars
    for found in _MARKUP_OR_CHARACTER.finditer(document.source, *cue.body):
        while at < stop and text[at].isspace():
            at += 1
        if found["tag"]:
            yield found, at
            continue
        shown = unescape(found[0])
        if text.startswith(shown, at, stop):  # else it is not part of the text, as with a phonetic guide
            yield found, at
            at += len(shown)


def speech_span(pieces: Sequence[Piece]) -> Span | None:
    timed = [
        (piece.start, piece.end) for piece in pieces if piece.start is not None and piece.end is not None
    ]
    return (timed[0][0], timed[-1][1]) if timed else None


def _moved(cues: Sequence[SourceCue], shifts: list[float], low: float, high: float) -> list[Span] | None:
    """The cues' own times, moved as a neighbour's were, if they then fit between the neighbours."""
    spans = [
        (cue.start, cue.end) for cue in cues if cue.start is not None and cue.end and cue.start < cue.end
    ]
    if len(spans) == len(cues) and all(first[1] <= second[0] for first, second in pairwise(spans)):
        for shift in shifts:
            if low < spans[0][1] + shift and spans[-1][0] + shift < high:
                return [(max(low, start + shift), min(high, end + shift)) for start, end in spans]
    return None


def _lines(pieces: Sequence[Piece]) -> Lines:
    firsts = [index for index, piece in enumerate(pieces) if not index or "\n" in piece.separator]
    return tuple(tuple(pieces[first:stop]) for first, stop in pairwise([*firsts, len(pieces)]))


def _styled(pieces: list[Piece], cue: SourceCue, document: Document) -> list[Piece]:
    """Bold, italics and underlining are the styles that every caption format shares."""
    if not _STYLE_TAG.search(document.source, *cue.body):
        return pieces
    active: set[str] = set()
    styles = {}
    for found, offset in walk_body(cue, document):
        if not found["tag"]:
            styles[offset] = "".join(sorted(active))
        elif tag := _STYLE_TAG.match(found[0]):
            (active.discard if tag[1] else active.add)(tag[2].lower())
    return [piece._replace(style=styles.get(piece.offset, "")) for piece in pieces]
