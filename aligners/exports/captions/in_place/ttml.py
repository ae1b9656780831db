"""TTML. Each <p> gets times of its own, and nothing else in the file may then keep its text from showing."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from aligners.captions.cues import Cue, Note, speech_span
from aligners.captions.timeline import Timeline, clock
from aligners.exports.captions.in_place.edits import Edit, edited, walk_body
from aligners.exports.captions.ttml import smpte_parameters, time_expression
from aligners.text.formats.document import Document, SourceCue

_ITEM = re.compile(
    r"""<!--.*?-->|<!\[CDATA\[.*?\]\]>|<(?:[\w.-]+:)?(\w+)(?:[^>"']|"[^"]*"|'[^']*')*+>""", re.S
)
_ATTRIBUTE = re.compile(r"""\s+(?:[\w.-]+:)?([\w.-]+)\s*=\s*("[^"]*"|'[^']*')""")
_ENCODING = re.compile(r"""\A(<\?xml[^>]*?encoding\s*=\s*["'])(?!utf-8["'])[^"']*""", re.I)
_NO_TIMES: dict[str, str | None] = dict.fromkeys(("begin", "end", "dur", "timeContainer"))
_SHOWING = {"display": "auto", "visibility": "visible", "opacity": "1"}
_TRANSPARENT = re.compile(r""":color\s*=\s*["'](?:transparent|#\w{6}00|rgba\([^)]*,\s*0\s*\))""")
_SMPTE_DEFAULTS = {"frameRate": "30", "frameRateMultiplier": "1 1", "dropMode": "nonDrop"}


def retimed_ttml(document: Document, cues: Sequence[Cue], timeline: Timeline) -> tuple[str, list[Note]]:
    source, timed = document.source, {cue.draft.source: cue for cue in cues}
    tags = [found for found in _ITEM.finditer(source) if found[1]]
    edits = [(*tags[0].span(), _root(tags[0][0], timeline))]
    edits += [
        (*tag.span(), _with_attributes(tag[0], _NO_TIMES))
        for tag in tags
        if tag[1] in ("body", "div", "region")
    ]
    is_absolute = timeline.smpte and _attributes(tags[0][0]).get("markerMode") == "discontinuous"
    for index, paragraph in enumerate(document.cues):
        tag = source[slice(*paragraph.timing)]
        if cue := timed.get(index):
            times = {
                "begin": time_expression(cue.start_ms, timeline),
                "end": time_expression(cue.end_ms, timeline),
            }
            edits.append((*paragraph.timing, _with_attributes(tag, _NO_TIMES | times)))
            edits += _span_edits(paragraph, cue, document, timeline, is_absolute)
        else:
            stop = paragraph.timing[1] if tag.endswith("/>") else source.index(">", paragraph.body[1]) + 1
            edits.append((paragraph.timing[0], stop, ""))
    animations = [tag for tag in tags if tag[1] in ("set", "animate")]
    hides_by_colour = bool(animations and _TRANSPARENT.search(source))
    edits += [(*tag.span(), _always_showing(tag[0], tag[1], hides_by_colour)) for tag in animations]
    message = "TTML animation was not re-timed; where it hid text, that text now shows throughout its cue"
    text = _ENCODING.sub(r"\1UTF-8", edited(source, (0, len(source)), edits).lstrip())
    return text, [("animation_changed", message)] * bool(animations)


def _root(tag: str, timeline: Timeline) -> str:
    old = _attributes(tag)
    if timeline.smpte:
        changes = {
            k: v for k, v in smpte_parameters(timeline).items() if old.get(k, _SMPTE_DEFAULTS.get(k)) != v
        }
        prefix = re.search(r"\s([\w.-]+:|)timeBase", tag)
        return _with_attributes(tag, changes, prefix[1] if prefix else "")
    if old.get("timeBase", "media") == "media":
        return tag
    return _with_attributes(
        tag, {"timeBase": "media", "dropMode": None, "markerMode": None, "clockMode": None}
    )


def _always_showing(tag: str, name: str, hides_by_colour: bool) -> str:
    old = _attributes(tag)
    changes = {key: value for key, value in _SHOWING.items() if key in old}
    if hides_by_colour and "color" in old:
        changes["color"] = "white" if _TRANSPARENT.search(tag) else old["color"].split(";")[-1]
    if not changes:
        return tag
    if name == "animate":  # it needs two values at least
        changes = {key: ";".join([value] * (old[key].count(";") + 1)) for key, value in changes.items()}
    return _with_attributes(tag, _NO_TIMES | changes)


@dataclass
class _Span:
    tag: re.Match[str]
    first: int
    stop: int
    parent: "_Span | None"
    begin: int = 0


def _span_edits(
    source: SourceCue, cue: Cue, document: Document, timeline: Timeline, is_absolute: bool
) -> Iterator[Edit]:
    """A span with times of its own follows its words. One that lasted to the cue's end still does."""
    if not re.search(r"\s(?:begin|end|dur)\s*=", document.source[slice(*source.body)]):
        return

    def ticks(milliseconds: int) -> int:
        return timeline.frame(milliseconds) if timeline.smpte else milliseconds

    def written(time: int, origin: int) -> str:
        return (
            timeline.timecode(time - origin * (not is_absolute), ":")
            if timeline.smpte
            else clock(time - origin)
        )

    spans = list(_spans(source, document))
    last_end = next(filter(None, (_attributes(span.tag[0]).get("end") for span in reversed(spans))), None)
    cue_start, cue_end = ticks(cue.start_ms), ticks(cue.end_ms)
    for span in spans:
        span.begin = origin = span.parent.begin if span.parent else cue_start
        old, times = _attributes(span.tag[0]), dict(_NO_TIMES)
        pieces = [
            piece for piece in cue.pieces if span.first <= piece.offset < span.stop and not source.repeated
        ]
        start, end = (ticks(round(1000 * time)) for time in speech_span(pieces) or (-1, -1))
        if origin < end and start + end < 2 * cue_end:  # else it would hardly be seen
            if "begin" in old:
                span.begin = max(origin, min(start, cue_end - 1))
                times["begin"] = written(span.begin, origin)
            if "end" in old or "dur" in old:
                stop = cue_end if last_end and old.get("end") == last_end else min(end, cue_end)
                times["end"] = written(max(stop, span.begin + 1), origin)
        yield *span.tag.span(), _with_attributes(span.tag[0], times)


def _spans(source: SourceCue, document: Document) -> Iterator[_Span]:
    inside = None
    for found, offset in walk_body(source, document):
        if re.match(r"<(\w+:)?span[\s>]", found[0]) and not found[0].endswith("/>"):
            yield (inside := _Span(found, offset, source.chars[1], inside))
        elif inside and re.match(r"</(\w+:)?span\s*>", found[0]):
            inside.stop, inside = offset, inside.parent


def _attributes(tag: str) -> dict[str, str]:
    return {found[1]: found[2][1:-1] for found in _ATTRIBUTE.finditer(tag)}


def _with_attributes(tag: str, changes: Mapping[str, str | None], prefix: str = "") -> str:
    """Set attributes where they stand, add the new ones at the end, and remove those given as None."""

    def change(found: re.Match[str]) -> str:
        value = changes.get(found[1], found[0])
        if found[1] not in changes or value is None:
            return value or ""
        return f'{tag[found.start() : found.start(2)]}"{value}"'

    present = _attributes(tag)
    added = "".join(
        f' {prefix}{name}="{value}"' for name, value in changes.items() if value and name not in present
    )
    closing = "/>" if tag.endswith("/>") else ">"
    return _ATTRIBUTE.sub(change, tag).removesuffix(closing) + added + closing
