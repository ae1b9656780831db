"""Puts new times into a caption file, and leaves every other character of it as it was."""

import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from aligners.captions.pieces import Piece
from aligners.captions.retiming import speech_span, walk_body
from aligners.captions.timing import Cue
from aligners.exports.subtitles import clock, timing_line, word_stamps
from aligners.text.formats.document import Document, SourceCue

Edit = tuple[int, int, str]  # a range of the source, and what replaces it

_VTT_STAMP = re.compile(r"<[\d:.]+>")
_XML_ITEM = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<(?:\w+:)?(\w+)(?:[^>"']|"[^"]*"|'[^']*')*+>""", re.S
)
_XML_ATTRIBUTE = re.compile(r"""\s+(?:[\w.-]+:)?([\w.-]+)\s*=\s*("[^"]*"|'[^']*')""")
_XML_ENCODING = re.compile(r"""\A(<\?xml[^>]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*""", re.I)
_NO_TIMES: dict[str, str | None] = dict.fromkeys(("begin", "end", "dur", "timeContainer"))


def splice_times(document: Document, cues: Sequence[Cue], *, word_times: bool) -> str:
    edits = list(_ttml_container_edits(document.source)) if document.format == "ttml" else []
    for source, cue in zip(document.cues, cues, strict=True):
        if document.format == "ttml":
            times = {"begin": clock(cue.start_ms), "end": clock(cue.end_ms)}
            edits.append(
                (*source.timing, _with_attributes(document.source[slice(*source.timing)], _NO_TIMES | times))
            )
            edits += _ttml_span_edits(source, cue, document)
        else:
            edits.append((*source.timing, timing_line(cue, "," if document.format == "srt" else ".")))
            if document.format == "vtt":
                edits += _vtt_stamp_edits(source, cue, document, word_times)
    parts, at = [], 0
    for start, stop, replacement in sorted(edits):
        parts += [document.source[at:start], replacement]
        at = stop
    text = "".join(parts) + document.source[at:]
    return _XML_ENCODING.sub(r"\1UTF-8", text.lstrip()) if document.format == "ttml" else text


def _vtt_stamp_edits(source: SourceCue, cue: Cue, document: Document, everywhere: bool) -> Iterator[Edit]:
    """Move the time tags inside a cue to their words. One with no later word to move to is removed."""
    if not everywhere and not _VTT_STAMP.search(document.source, *source.body):
        return
    stamps = word_stamps(cue)
    starts = [piece.offset for piece in cue.pieces if piece.start is not None]
    for found, offset in walk_body(source, document):
        if _VTT_STAMP.fullmatch(found[0]):
            following = bisect_left(starts, offset)
            kept = not everywhere and following < len(starts)
            yield *found.span(), stamps.pop(starts[following], "") if kept else ""
        elif everywhere and not found["tag"] and offset in stamps:
            yield found.start(), found.start(), stamps[offset]


def _ttml_container_edits(source: str) -> Iterator[Edit]:
    """Cue times become times on the media, so nothing above a cue may offset or cut them."""
    for found in _XML_ITEM.finditer(source):
        if found[1] in ("body", "div"):
            yield *found.span(), _with_attributes(found[0], _NO_TIMES)
        elif found[1] == "tt" and _attributes(found[0]).get("timeBase", "media") != "media":
            changes = {"timeBase": "media", "dropMode": None, "markerMode": None, "clockMode": None}
            yield *found.span(), _with_attributes(found[0], changes)


@dataclass
class _Span:
    tag: re.Match[str]
    first: int
    stop: int
    parent: "_Span | None"
    begin_ms: int = 0


def _ttml_span_edits(source: SourceCue, cue: Cue, document: Document) -> Iterator[Edit]:
    """A span with times of its own follows its words. One that lasted to the cue's end still does."""
    if not re.search(r"\s(?:begin|end|dur)\s*=", document.source[slice(*source.body)]):
        return
    spans: list[_Span] = []
    inside = None
    for found, offset in walk_body(source, document):
        if re.match(r"<(\w+:)?span[\s>]", found[0]) and not found[0].endswith("/>"):
            spans.append(inside := _Span(found, offset, source.chars[1], inside))
        elif inside and re.match(r"</(\w+:)?span\s*>", found[0]):
            inside.stop, inside = offset, inside.parent
    last_end = next((end for span in reversed(spans) if (end := _attributes(span.tag[0]).get("end"))), None)
    for span in spans:
        span.begin_ms = origin = span.parent.begin_ms if span.parent else cue.start_ms
        old, times = _attributes(span.tag[0]), dict(_NO_TIMES)
        speech = _speech_ms([piece for piece in cue.pieces if span.first <= piece.offset < span.stop])
        if speech and "begin" in old:
            span.begin_ms = max(origin, min(speech[0], cue.end_ms - 1))
            times["begin"] = clock(span.begin_ms - origin)
        if speech and ("end" in old or "dur" in old):
            stop = cue.end_ms if last_end and old.get("end") == last_end else min(speech[1], cue.end_ms)
            times["end"] = clock(max(stop, span.begin_ms + 1) - origin)
        yield *span.tag.span(), _with_attributes(span.tag[0], times)


def _speech_ms(pieces: list[Piece]) -> tuple[int, int] | None:
    span = speech_span(pieces)
    return span and (round(1000 * span[0]), round(1000 * span[1]))


def _attributes(tag: str) -> dict[str, str]:
    return {found[1]: found[2][1:-1] for found in _XML_ATTRIBUTE.finditer(tag)}


def _with_attributes(tag: str, changes: dict[str, str | None]) -> str:
    """Set attributes where they stand, add the new ones at the end, and remove those given as None."""

    def change(found: re.Match[str]) -> str:
        value = changes.get(found[1], found[0])
        if found[1] not in changes or value is None:
            return value or ""
        return f'{tag[found.start() : found.start(2)]}"{value}"'

    present = _attributes(tag)
    added = "".join(f' {name}="{value}"' for name, value in changes.items() if value and name not in present)
    closing = "/>" if tag.endswith("/>") else ">"
    return _XML_ATTRIBUTE.sub(change, tag).removesuffix(closing) + added + closing
