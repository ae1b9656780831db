"""ASS and SSA. pysubs2 ignores a file's Format lines and a cue's colours, so it would misread both."""

import re
from collections.abc import Iterator, Mapping

from acoustic.errors import Notice
from aligners.text.formats.document import Document, Position, Style
from aligners.text.formats.subtitles.cues import PLAIN, Run, ShownCue, cue_document, tidy_runs
from aligners.text.formats.subtitles.styling import (
    NUMBER,
    bgr_colour,
    keypad_position,
    overridden,
    overridden_alignment,
    share,
)
from aligners.text.formats.timecode import clock_seconds

_EVENT_FIELDS = "layer,start,end,style,name,marginl,marginr,marginv,effect,text"
_STYLE_FIELDS = "name,fontname,fontsize,primarycolour"
_TIME = re.compile(r"-?\d{1,9}:\d{1,9}:\d{1,9}(?:[.:]\d{1,9})?")


def read_ass(source: str) -> Document:
    legacy = bool(re.search(r"^[ \t]*\[v4 styles", source, re.I | re.M))
    styles, positions = {}, {}
    for fields in _records(source, "style", _STYLE_FIELDS):
        name = _style_name(fields.get("name", ""))
        italic, bold, underline = (fields.get(key, "0") != "0" for key in ("italic", "bold", "underline"))
        styles[name] = Style(italic, bold, underline, bgr_colour(fields.get("primarycolour", "")))
        if re.fullmatch(r"\d\d?", fields.get("alignment", "")):
            positions[name] = keypad_position(int(fields["alignment"]), legacy=legacy)
    size = _resolution(source, "X") or 384, _resolution(source, "Y") or 288
    cues: dict[tuple[float, float, str, str | None], ShownCue] = {}
    invalid = 0
    for fields in _records(source, "dialogue", _EVENT_FIELDS):
        if "text" not in fields or not all(_TIME.fullmatch(fields.get(key, "")) for key in ("start", "end")):
            invalid += 1
            continue
        name, text = _style_name(fields.get("style", "")), fields["text"]
        speaker = fields.get("name") or fields.get("actor") or None
        runs = tidy_runs(list(_runs(text, styles.get(name, styles.get("default", PLAIN)), styles, speaker)))
        start, end = clock_seconds(fields["start"]), clock_seconds(fields["end"])
        cue = ShownCue(start, end, runs, _position(text, positions.get(name, Position()), size))
        if runs:  # outlines and shadows are drawn by giving one line on several layers
            cues[start, end, cue.text, speaker] = cue
    message = f"{invalid} Dialogue line(s) have no valid times or no text field, and were left out"
    in_order = sorted(cues.values(), key=lambda cue: cue.start or 0.0)  # the file's order means nothing
    return cue_document("ass", source, in_order, warnings=[Notice("cue_invalid", message)] * bool(invalid))


def _records(source: str, kind: str, default_fields: str) -> Iterator[dict[str, str]]:
    """The lines of one kind, by the names in their section's Format line."""
    names = default_fields.split(",")
    for found in re.finditer(rf"^[ \t]*(?:\[.*\][ \t]*$|(format|{kind})[ \t]*:(.*))", source, re.I | re.M):
        if not found[1]:
            names = default_fields.split(",")
        elif found[1].lower() == "format":
            names = [name.strip() for name in found[2].lower().split(",")]
        else:
            values = found[2].split(",", len(names) - 1 if kind == "dialogue" else -1)
            yield dict(zip(names, map(str.strip, values), strict=False))


def _style_name(name: str) -> str:
    return name.lstrip("*").lower()


def _resolution(source: str, axis: str) -> int:
    found = re.search(rf"^[ \t]*PlayRes{axis}[ \t]*:[ \t]*(\d{{1,6}})", source, re.I | re.M)
    return int(found[1]) if found else 0


def _runs(text: str, base: Style, named: Mapping[str, Style], speaker: str | None) -> Iterator[Run]:
    style, drawing = base, False
    for index, piece in enumerate(re.split(r"((?<!\\)\{[^{}]*\})", text)):
        if index % 2:  # overrides, or a comment
            style = overridden(style, piece, base, named)
            for scale in re.findall(r"\\p(\d)", piece):
                drawing = scale != "0"
        elif not drawing:
            shown = piece.replace("\\N", "\n").replace("\\n", " ").replace("\\h", "\xa0")
            yield Run(re.sub(r"\\([{}])", r"\1", shown), style, speaker)


def _position(text: str, usual: Position, size: tuple[int, int]) -> Position:
    position = overridden_alignment(text) or usual
    point = re.search(rf"\\(?:pos|move)\(\s*({NUMBER})\s*,\s*({NUMBER})", text)
    if not point:
        return position
    x, y = share(float(point[1]) / size[0]), share(float(point[2]) / size[1])
    # A format without coordinates goes by `vertical`, so that must say where the point is.
    vertical = keypad_position(8 - 3 * min(int(3 * y), 2)).vertical
    return Position(vertical, position.horizontal, x, y)
