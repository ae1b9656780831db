"""SRT and WebVTT. Libraries for these drop what they do not model, so they cannot re-time a file in place."""

import re
from collections.abc import Iterator
from html import unescape

from acoustic.errors import Notice
from aligners.text.formats.document import Document, Extract, SourceCue, Span

_LOOSE_TIME = r"-?\d{1,9}:\d{1,9}(?::\d{1,9})?(?:[,.:]\d{1,9})?"
_LOOSE_TIMING = re.compile(rf"^[ \t\ufeff]*(({_LOOSE_TIME})[ \t]*-+>[ \t]*({_LOOSE_TIME}))(?!\S).*", re.M)
_VTT_TIME = r"(?:\d{1,9}:)?[0-5]\d:[0-5]\d\.\d{3}(?!\d)"
_VTT_TIMING = re.compile(rf"^[ \t\f]*(({_VTT_TIME})[ \t\f]*-->[ \t\f]*({_VTT_TIME})).*", re.M)
_VTT_CUE_END = re.compile(r"\n(?=\n|.*-->)|\Z")
_VTT_ASIDE = re.compile(r"WEBVTT|(?:NOTE|STYLE|REGION)\b|Region:")
# Unlike a browser, take a bare "<" for text: it is someone's "a < b".
_VTT_TAG = re.compile(r"(<(?:[A-Za-z/][^<>]*|[\d:.]+)>)")
_SRT_MARKUP = re.compile(r"</?[A-Za-z][^<>\n]*>|<[\d:.,]{5,}>|\{(?:\\|[A-Za-z]:)[^{}\n]*\}|\{/?[biu]\}")
_SRT_BREAK = re.compile(r"<br\s*/?>|\\N", re.I)
_SRT_ENTITY = re.compile(r"&#?\w{1,32};")


def read_srt(source: str) -> Document:
    timings = list(_LOOSE_TIMING.finditer(source))
    extract, cues = Extract(), []
    limits = [_before_number(source, timing.start()) for timing in timings] + [len(source)]
    extract.add((source[: limits[0]].strip(), None))
    for timing, limit in zip(timings, limits[1:], strict=True):
        body = _trimmed(source, timing.end(), max(limit, timing.end()))
        text = _SRT_MARKUP.sub("", _SRT_BREAK.sub("\n", source[body[0] : body[1]]))
        text = _SRT_ENTITY.sub(lambda entity: _unescape(entity[0]), text.replace("\\h", "\xa0"))
        cues.append(_cue(extract.add((text, None)), timing, body))
    return extract.document("srt", source, tuple(cues))


def read_vtt(source: str) -> Document:
    """Read the cues that a browser would show; if it would show none, forgive sloppy times."""
    timings = list(_VTT_TIMING.finditer(source)) or list(_LOOSE_TIMING.finditer(source))
    extract, cues, outside = Extract(), [], [0]
    for timing, limit in zip(timings, [*(t.start() for t in timings), len(source)][1:], strict=True):
        end = _VTT_CUE_END.search(source, timing.end(), limit)
        body = _trimmed(source, timing.end(), end.start() if end else limit)
        cues.append(_cue(extract.add(*_vtt_runs(source[body[0] : body[1]])), timing, body))
        identifier = source.rfind("\n", 0, max(timing.start() - 1, 0))
        outside += [max(identifier, outside[-1]), body[1]]
    outside.append(len(source))
    strays = [at for span in zip(outside[::2], outside[1::2], strict=True) for at in _strays(source, *span)]
    warnings: tuple[Notice, ...] = ()
    if strays:
        line = source.count("\n", 0, strays[0]) + 1
        message = f"{len(strays)} WebVTT block(s) have no valid times and were left out, first at line {line}"
        warnings = (Notice("cue_invalid", message),)
    return extract.document("vtt", source, tuple(cues), warnings)


def _strays(source: str, start: int, end: int) -> Iterator[int]:
    for block in re.finditer(r"\S.*(?:\n.+)*", source[start:end]):
        if not _VTT_ASIDE.match(block[0]):
            yield start + block.start()


def _vtt_runs(body: str) -> Iterator[tuple[str, str | None]]:
    speaker, in_ruby_text = None, False
    for index, piece in enumerate(_VTT_TAG.split(body)):
        if index % 2 == 0:
            if not in_ruby_text:
                yield _unescape(piece), speaker
        elif re.match(r"</?v[\s.>]", piece):
            speaker = _unescape(" ".join(piece[:-1].split()[1:])) or None
        elif re.match(r"</?(rt|ruby)[\s.>]", piece):
            in_ruby_text = piece.startswith("<rt")


def _unescape(text: str) -> str:
    return unescape(re.sub(r"&#\d{12,};?", "\ufffd", text)) if "&" in text else text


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


def _trimmed(source: str, start: int, end: int) -> Span:
    body = source[start:end].rstrip()
    return start + len(body) - len(body.lstrip("\n")), start + len(body)


def _cue(chars: Span, timing: re.Match[str], body: Span) -> SourceCue:
    return SourceCue(chars, _seconds(timing[2]), _seconds(timing[3]), timing.span(1), body)


def _seconds(clock: str) -> float:
    parts = clock.replace(",", ".").split(":")
    if len(parts) == 4:
        parts[2:] = [f"{parts[2]}.{parts[3]}"]
    return max(0.0, round(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))), 6))
