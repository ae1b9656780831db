"""WebVTT. As with SRT, no library keeps enough of a file to re-time it in place."""

import re
from collections.abc import Iterator, Mapping, Sequence

from acoustic.errors import Notice
from aligners.text.formats.document import Document, Position, Style
from aligners.text.formats.subtitles.cues import Run, ShownCue, cue_document
from aligners.text.formats.subtitles.srt import LOOSE_TIMING, trimmed, unescaped, voice
from aligners.text.formats.subtitles.styling import NUMBER, Horizontal, TagStyles, Vertical, share
from aligners.text.formats.timecode import clock_seconds

_TIME = r"(?:\d{1,9}:)?[0-5]\d:[0-5]\d\.\d{3}(?!\d)"
_TIMING = re.compile(rf"^[ \t\f]*(({_TIME})[ \t\f]*-->[ \t\f]*({_TIME})).*", re.M)
_CUE_END = re.compile(r"\n(?=\n|.*-->)|\Z")
_ASIDE = re.compile(r"WEBVTT|(?:NOTE|STYLE|REGION)\b|Region:")
_BLOCK = re.compile(r"\S.*(?:\n.+)*")
# Unlike a browser, take a bare "<" for text: it is someone's "a < b".
_TAG = re.compile(r"(<(?:[A-Za-z/][^<>]*|[\d:.]+)>)")
_COLOUR_CLASSES = ("white", "lime", "green", "cyan", "red", "yellow", "magenta", "blue", "black")
_ALIGNMENTS: dict[str, Horizontal] = {"start": "left", "left": "left", "end": "right", "right": "right"}
_LINES_ON_SCREEN = 15  # about; it depends on the player's font


def read_vtt(source: str, *, literal: bool = False) -> Document:
    """Read the cues that a browser would show; if it would show none, forgive sloppy times.

    `literal` takes repeated lines for speech, and a blank line after a cue's times for its end.
    """
    source = source if literal else _without_stray_blank_lines(source)
    timings, classes = _timings(source), _classes(source)
    cues, outside = [], [0]
    for timing, limit in zip(timings, [*(t.start() for t in timings), len(source)][1:], strict=True):
        end = _CUE_END.search(source, timing.end(), limit)
        body = trimmed(source, timing.end(), end.start() if end else limit)
        runs = list(_runs(source[body[0] : body[1]], classes))
        position = _position(source[timing.end(1) : timing.end()])
        times = clock_seconds(timing[2]), clock_seconds(timing[3])
        cues.append(ShownCue(*times, runs, position, timing.span(1), body))
        identifier = source.rfind("\n", 0, max(timing.start() - 1, 0))
        outside += [max(identifier, outside[-1]), body[1]]
    warnings = _stray_warnings(source, [*outside, len(source)])
    return cue_document("vtt", source, cues, warnings=warnings, repeats=[0] * len(cues) if literal else None)


def _timings(source: str) -> list[re.Match[str]]:
    return list(_TIMING.finditer(source)) or list(LOOSE_TIMING.finditer(source))


def _without_stray_blank_lines(source: str) -> str:
    """Join the text that follows an empty cue to it. Some tools write a blank line after every line."""
    timings = _timings(source)
    parts, at = [], 0
    for timing, limit in zip(timings, [*(t.start() for t in timings), len(source)][1:], strict=True):
        if not source.startswith("\n\n", timing.end()):
            continue
        lines: list[str] = []
        end = timing.end()
        for block in _BLOCK.finditer(source, end, limit):
            if _ASIDE.match(block[0]) or "-->" in block[0]:
                break
            text, gap = block[0], source[block.end() : limit]
            is_number = re.fullmatch(r"\d+|[\da-f-]{36}\S*", text.strip())
            leads = limit < len(source) and (gap == "\n" or (is_number and not gap.strip()))
            # The last line is then the next cue's identifier, unless it is all the text that this cue has.
            if leads and ("\n" in text or " " not in text.strip() or lines):
                text = text.rpartition("\n")[0]
            if text:
                lines, end = [*lines, text], block.start() + len(text)
        if lines:
            parts += [source[at : timing.end()], "\n", "\n".join(lines)]
            at = end
    repaired = "".join(parts) + source[at:]
    return re.sub(r"(?<=\n\n)(\d+|[\da-f-]{36}\S*)\n\n(?=.*-->)", r"\1\n", repaired) if parts else source


def _stray_warnings(source: str, outside: Sequence[int]) -> list[Notice]:
    strays = [
        block.start()
        for start, end in zip(outside[::2], outside[1::2], strict=True)
        for block in _BLOCK.finditer(source, start, end)
        if not _ASIDE.match(block[0])
    ]
    if not strays:
        return []
    line = source.count("\n", 0, strays[0]) + 1
    message = f"{len(strays)} WebVTT block(s) have no valid times and were left out, first at line {line}"
    return [Notice("cue_invalid", message)]


def _runs(body: str, classes: Mapping[str, Style]) -> Iterator[Run]:
    speaker, in_ruby_text, tags = None, False, TagStyles(classes)
    for index, piece in enumerate(_TAG.split(body)):
        if index % 2 == 0:
            if not in_ruby_text:
                yield Run(unescaped(piece), tags.style, speaker)
            continue
        tags.read(piece)
        if re.match(r"</?v[\s.>]", piece):
            speaker = voice(piece)
        elif re.match(r"</?(rt|ruby)[\s.>]", piece):
            in_ruby_text = piece.startswith("<rt")


def _classes(source: str) -> dict[str, Style]:
    """WebVTT's own colour classes, YouTube's, and those of the file's style sheets."""
    classes = {name: Style(colour=name) for name in _COLOUR_CLASSES}
    classes |= {f"color{code}": Style(colour=code) for code in re.findall(r"\.color([\dA-F]{6})", source)}
    for name, rules in re.findall(r"::cue\(\w{0,9}\.([\w-]{1,99})\)\s*\{([^{}]*)", source):
        colour = re.search(r"(?<!-)color\s*:\s*([^;!]+)", rules)
        flags = ("italic" in rules, "bold" in rules, "underline" in rules)
        classes[name] = Style(*flags, colour[1] if colour else None)
    return classes


def _position(settings: str) -> Position | None:
    if not settings.strip():
        return None
    values = dict(re.findall(r"(\w+):(\S+)", settings))
    horizontal = _ALIGNMENTS.get(values.get("align", ""), "centre")
    across = re.match(rf"({NUMBER})%", values.get("position", ""))
    x = share(float(across[1]) / 100) if across else None
    x = None if horizontal == "centre" and x == 0.5 else x
    line = re.match(rf"({NUMBER})(%?)", values.get("line", ""))
    if not line or "vertical" in values:
        return Position("bottom", horizontal, x)
    height = float(line[1]) / 100 if line[2] else float(line[1]) / _LINES_ON_SCREEN % 1
    vertical: Vertical = "top" if height < 1 / 3 else "middle" if height < 2 / 3 else "bottom"
    # A percentage locates the cue's top, unless the setting names another edge.
    edge = {"center": "middle", "end": "bottom"}.get(values["line"].rpartition(",")[2], "top")
    return Position(vertical, horizontal, x, share(height) if line[2] and edge == vertical else None)
