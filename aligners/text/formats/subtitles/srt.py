"""SRT. Libraries for it drop what they do not model, so they cannot re-time a file in place."""

import re
from dataclasses import replace
from html import unescape

from aligners.text.formats.document import Document, Span, Style, left_out
from aligners.text.formats.subtitles.cues import PLAIN, Run, ShownCue, cue_document
from aligners.text.formats.subtitles.styling import TagStyles, overridden, overridden_alignment, with_flag
from aligners.text.formats.timecode import clock_seconds

_LOOSE_TIME = r"-?\d{1,9}:\d{1,9}(?::\d{1,9})?(?:[,.:]\d{1,9})?"
LOOSE_TIMING = re.compile(rf"^[ \t\ufeff]*(({_LOOSE_TIME})[ \t]*-+>[ \t]*({_LOOSE_TIME}))(?!\S).*", re.M)
_MARKUP = re.compile(r"(</?[A-Za-z][^<>\n]*>|<[\d:.,]{5,}>|\{(?:\\|[A-Za-z]:)[^{}\n]*\}|\{/?[biu]\})")
_BREAK = re.compile(r"<br\s*/?>|\\N", re.I)
_LONGEST_HEADER = 300  # words
_ENTITY = re.compile(r"&#?\w{1,32};")


def read_srt(source: str, *, literal: bool = False) -> Document:
    """`literal` takes a header and repeated lines for speech."""
    first = LOOSE_TIMING.search(source)
    lead = source[: _before_number(source, first.start())] if first else source
    # A first cue whose times are damaged is no header.
    is_header = 0 < len(lead.split()) <= _LONGEST_HEADER and not re.match(r"\s*\d+\s*\n.*\d:\d|.*-+>", lead)
    if first and is_header and not literal:
        document = read_srt(source[len(lead) :])
        return replace(document, warnings=(left_out("the header before the first cue", lead),))
    timings = list(LOOSE_TIMING.finditer(source))
    limits = [_before_number(source, timing.start()) for timing in timings] + [len(source)]
    cues = [ShownCue(None, None, [Run(lead.strip())])]
    for timing, limit in zip(timings, limits[1:], strict=True):
        body = trimmed(source, timing.end(), max(limit, timing.end()))
        marked = source[body[0] : body[1]]
        times = clock_seconds(timing[2]), clock_seconds(timing[3])
        cues.append(ShownCue(*times, tagged_runs(marked), overridden_alignment(marked), timing.span(1), body))
    document = cue_document("srt", source, cues, repeats=[0] * len(cues) if literal else None)
    return replace(document, cues=document.cues[1:])


def tagged_runs(body: str) -> list[Run]:
    """SRT has no markup of its own, and players accept that of HTML, WebVTT, ASS and MicroDVD."""
    runs, tags, style, speaker = [], TagStyles(), PLAIN, None
    for index, piece in enumerate(_MARKUP.split(_BREAK.sub("\n", body))):
        if index % 2 == 0:
            text = _ENTITY.sub(lambda entity: unescaped(entity[0]), piece.replace("\\h", "\xa0"))
            runs.append(Run(text, style, speaker))
        elif re.match(r"</?v[\s.>]", piece):
            speaker = voice(piece)
        elif piece.startswith("{\\"):
            style = overridden(style, piece, PLAIN, {})
        elif piece[:3].lower() == "{y:":
            style = with_flag(style, piece[3].lower())
        else:
            before = tags.style
            tags.read(piece)
            changes = zip(style, before, tags.style, strict=True)
            style = Style._make(kept if old == new else new for kept, old, new in changes)
    return runs


def voice(tag: str) -> str | None:
    """The name in WebVTT's <v Name>."""
    return unescaped(" ".join(tag[:-1].split()[1:])) or None


def unescaped(text: str) -> str:
    return unescape(re.sub(r"&#\d{12,};?", "\ufffd", text)) if "&" in text else text


def trimmed(source: str, start: int, end: int) -> Span:
    body = source[start:end].rstrip()
    return start + len(body) - len(body.lstrip("\n")), start + len(body)


def _before_number(source: str, timing_start: int) -> int:
    """Where the cue starts, counting the line with its number."""
    end = timing_start
    while end and source[end - 1].isspace():
        end -= 1
    start = source.rfind("\n", 0, end) + 1
    if not source[start:end].strip("\ufeff \t").isdigit():
        return timing_start
    # In a file without numbers, a number that a blank line follows is the text of the cue before.
    adjacent = source.count("\n", end, timing_start) == 1
    return start if adjacent or not source[max(start - 2, 0) : start].strip() else timing_start
