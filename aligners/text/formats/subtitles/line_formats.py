"""The small formats: SBV and SubViewer, LRC, MicroDVD and MPL2. Each is a pattern, so no library is used."""

import re
from collections.abc import Iterator
from fractions import Fraction

from acoustic.errors import Notice
from aligners.text.formats.document import Document, Position, Style, TimeBase
from aligners.text.formats.subtitles.cues import PLAIN, Run, ShownCue, cue_document, tidy_runs
from aligners.text.formats.subtitles.srt import tagged_runs
from aligners.text.formats.subtitles.styling import bgr_colour, with_flag
from aligners.text.formats.timecode import clock_seconds, frame_rate_near

_SBV_TIME = r"\d{1,3}:\d\d?:\d\d?\.\d{1,3}"
_SBV_TIMING = re.compile(rf"^[ \t]*({_SBV_TIME}) ?, ?({_SBV_TIME})[ \t]*$", re.M)
_LRC_TIME = r"(?:\d\d?:(?=\d\d:\d\d\.))?\d{1,3}:\d\d?(?:[.:]\d{1,3})?"
_FRAMES = re.compile(r"\s*[{\[] *(\d{1,9}) *[}\]][{\[] *(\d{0,9}) *[}\]](.*)")
_MICRODVD_CODE = re.compile(r"\{([A-Za-z]):([^{}]*)\}")
_USUAL_RATE = Fraction(24000, 1001)


def read_sbv(source: str) -> Document:
    _, *fields = _SBV_TIMING.split(source)
    cues = [
        ShownCue(clock_seconds(start), clock_seconds(end), tidy_runs(tagged_runs(body.replace("[br]", "\n"))))
        for start, end, body in zip(fields[::3], fields[1::3], fields[2::3], strict=True)
    ]
    return cue_document("sbv", source, cues)


def read_lrc(source: str) -> Document:
    """A line lasts until the next, and is sung once for each time before it."""
    offset = re.search(r"^[ \t]*\[offset: *([-+]?\d{1,9}) *\]", source, re.I | re.M)
    lines: list[tuple[list[str], list[str]]] = []
    for line in source.split("\n"):
        if stamps := re.match(rf"(?:\s*\[{_LRC_TIME}\])+", line):
            lines.append((re.findall(_LRC_TIME, stamps[0]), [line[stamps.end() :]]))
        elif lines and not re.fullmatch(r"\s*\[[A-Za-z#]+:.*\]\s*", line):
            lines[-1][1].append(line)
    early = int(offset[1]) / 1000 if offset else 0.0
    timed = [
        (max(0.0, round(clock_seconds(re.sub(r"^(\d+:\d+):(\d+)$", r"\1.\2", stamp)) - early, 3)), texts)
        for stamps, texts in lines
        for stamp in stamps[:100]
    ]
    timed.sort(key=lambda line: line[0])
    cues = [
        ShownCue(start, end, tidy_runs([Run(re.sub(rf"[<\[]{_LRC_TIME}[>\]]", "", "\n".join(texts)))]))
        for (start, texts), end in zip(timed, [*(start for start, _ in timed[1:]), None], strict=False)
    ]
    cues = [cue for cue in cues if cue.runs]
    return cue_document("lrc", source, cues, repeats=[0] * len(cues))


def read_microdvd(source: str) -> Document:
    """Times are frames, at the rate that a first cue may give; MPL2's brackets hold tenths of a second."""
    lines = [line for line in source.split("\n") if line.strip() and not line.startswith("{DEFAULT}")]
    timed = [found for line in lines if (found := _FRAMES.match(line))]
    message = f"{len(lines) - len(timed)} line(s) have no frame numbers and were left out"
    warnings = [Notice("cue_invalid", message)] * (len(timed) < len(lines))
    rate, time_base = Fraction(10) if source.lstrip().startswith("[") else _USUAL_RATE, None
    if timed and int(timed[0][1]) <= 1 and re.fullmatch(r"[1-9]\d{1,2}(?:[.,]\d{1,9})?", timed[0][3].strip()):
        rate = frame_rate_near(float(timed.pop(0)[3].replace(",", ".")))
        time_base = TimeBase(rate, smpte=False)
    cues = []
    for start, end, text in (line.groups() for line in timed):
        times = [round(int(frame) / float(rate), 6) if frame else None for frame in (start, end)]
        position = Position("top") if "{P:0}" in text else None
        cues.append(ShownCue(times[0], times[1], tidy_runs(list(_microdvd_runs(text))), position))
    return cue_document("microdvd", source, cues, warnings=warnings, time_base=time_base)


def _microdvd_runs(text: str) -> Iterator[Run]:
    """A code in capitals styles the rest of the cue, and one in lower case its own line."""
    lasting = PLAIN
    for line in text.split("|"):
        style = lasting
        for code, value in _MICRODVD_CODE.findall(line):
            style = _coded(style, code.lower(), value)
            lasting = _coded(lasting, code.lower(), value) if code.isupper() else lasting
        line = _MICRODVD_CODE.sub("", line)
        style = style._replace(italic=True) if line.startswith("/") else style
        for run in tagged_runs(line.removeprefix("/") + "\n"):
            yield run if run.style != PLAIN else run._replace(style=style)


def _coded(style: Style, code: str, value: str) -> Style:
    for letter in value.lower() if code == "y" else "":
        style = with_flag(style, letter)
    return style._replace(colour=bgr_colour(value)) if code == "c" else style
