"""Transcripts in which a header opens each turn: Otter, Rev, Zoom, Teams, and editors' timecoded lists."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from aligners.text.labels import could_be_name, is_known_name
from aligners.text.layouts.layout import Layout, Line, Span, split_lines

_CLOCK = r"\d{1,3}(?:[:;]\d\d?){1,3}(?:[.,]\d{1,7})?"
_RANGE = rf"{_CLOCK} ?(?:-+>|[-–]) ?{_CLOCK}"
_TIME = rf"(?P<time>[\[(]?(?:{_RANGE}|{_CLOCK})[\])]?)"
_NAME = r"(?P<name>[^\W\d_][^:\t]{0,59}?)"
_LABEL = rf"(?P<label>{_NAME}:?)"
_GAP = r"(?:[ \xa0]{2,}|\t+)"


class _Form(NamedTuple):
    lines: tuple[str, ...]
    is_sure: bool = False  # nothing but a speaker's name would stand there
    is_inline: bool = False  # the speech starts on the same line


_FORMS = (
    _Form((rf"(?P<label>\[(?P<name>[^\[\]]{{1,60}})\]) +{_TIME}",), is_sure=True),  # Zoom
    _Form((rf"(?P<label>{_NAME} {_TIME}(?<=[\])]):)",), is_sure=True),  # Rev
    _Form((rf"{_LABEL}{_GAP}{_TIME}:?",), is_sure=True),  # Otter, Teams
    _Form((rf"{_LABEL}(?: | [-–|•] ){_TIME}",)),
    _Form((rf"{_TIME}[ \t]+(?:[-–|] )?{_LABEL}",)),
    _Form((_TIME, _LABEL)),  # Teams of old, Premiere
    _Form((_LABEL, _TIME)),
    _Form((rf"{_LABEL}(?:{_GAP}|(?<=:) | (?=[\[(])){_TIME}(?:{_GAP}| (?![-–]))\S.*",), is_inline=True),
    _Form((rf"{_TIME}{_GAP}{_LABEL}{_GAP}\S.*",), is_inline=True),
)
_VENDOR_MARKS = ("otter.ai", "KEYWORDS", "ed transcription", "exported on", "Rev.com", "computer generated")
_VENDOR_LINE = (
    r"Transcribed by (?:https?://)?otter\.ai/?|[^.?!]{1,60} (?:started|stopped) transcription"
    r"|This transcript was exported on .{0,80}|Transcript by Rev\.com.{0,30}"
    r"|This editable transcript was computer generated.{0,120}|SUMMARY KEYWORDS"
)
_LONGEST_COVER = 30  # lines before the first turn


class _Header(NamedTuple):
    line: int
    speech: str  # its first line
    name: str
    label: Span
    time: Span


def turn_layout(text: str, lines: Sequence[Line]) -> Layout | None:
    layout = Layout()
    if any(mark in text for mark in _VENDOR_MARKS):
        layout.asides = [line.span for line in lines if re.fullmatch(_VENDOR_LINE, line.text)]
    from_vendor = bool(layout.asides)
    if headers := _timed_headers(text, lines, from_vendor=from_vendor):
        layout.speakers = [(header.label, header.name) for header in headers]
        layout.timestamps = [header.time for header in headers]
        # Rev and Otter give a long turn's later paragraphs a time and no name.
        layout.timestamps += [line.span for line in lines if re.fullmatch(f"{_TIME}:?", line.text)]
        (layout.asides if from_vendor else layout.headings).extend(_cover(lines, headers[0].line))
    else:
        layout.speakers = _bare_names(lines)
    layout.asides += _event_numbers(text)
    return layout if layout.speakers or layout.asides else None


def _cover(lines: Sequence[Line], first_turn: int) -> list[Span]:
    """The lines before the first header, except sentences and the turns of someone who speaks again."""
    names = [line.text.partition(":")[0] if ":" in line.text else None for line in lines]
    speakers = set(names[first_turn:]) - {None}
    return [
        line.span
        for line, name in zip(lines[:first_turn], names, strict=False)
        if not _is_sentence(line.text) and name not in speakers
    ]


def _event_numbers(text: str) -> list[Span]:
    """The numbers of a list of timecodes: 1, 2, 3, each before its times."""
    found = list(re.finditer(r"^ *(\d{1,5})[.:]?(?=\s+\d\d(?:[:;]\d\d){3})", text, re.M))
    counts_up = len(found) > 1 and all(int(b[1]) == int(a[1]) + 1 for a, b in pairwise(found))
    return [(number.start(1), number.end()) for number in found] if counts_up else []


def has_named_turns(source: str) -> bool:
    """Whether what looks like SRT is Teams' old layout: times without cue numbers, then a name, then text."""
    if re.search(r"^[ \t]*\d+[ \t]*\n\s*+.*->", source[:32768], re.M):
        return False
    return 10 * len(_timed_headers(source, split_lines(source), from_vendor=False)) > 9 * source.count("->")


def _timed_headers(text: str, lines: Sequence[Line], *, from_vendor: bool) -> list[_Header]:
    if not re.search(r"\d[:;]\d", text):
        return []
    timed = [at for at, line in enumerate(lines) if re.search(r"\d[:;]\d", line.text[:100])]
    bare = sum(bool(re.fullmatch(_TIME, lines[at].text)) for at in timed)
    best: list[_Header] = []
    for form in _FORMS:
        headers = list(_headers(form, lines, timed))
        is_regular = len(form.lines) == 1 or 10 * len(headers) >= 8 * bare
        if len(headers) > len(best) and is_regular and _are_turns(headers, text, form, from_vendor):
            best = headers
    return best


def _headers(form: _Form, lines: Sequence[Line], timed: list[int]) -> Iterator[_Header]:
    for at in timed:
        first = at - (form.lines[-1] == _TIME)
        after = first + len(form.lines) - form.is_inline
        if first < 0 or after >= len(lines) or re.fullmatch(_TIME, lines[after].text):
            continue
        spans: dict[str, Span] = {}
        name = ""
        for pattern, line in zip(form.lines, lines[first : first + 2], strict=False):
            if not (found := re.fullmatch(pattern, line.text)):
                break
            spans |= {group: line.part(found.span(group)) for group in found.groupdict()}
            name = found.groupdict().get("name", name)
        else:
            start, end = spans["time"]
            time = start, lines[at].end if end + 1 == lines[at].end else end  # with its colon
            yield _Header(first, lines[after].text, name.strip(), spans["label"], time)


def _are_turns(headers: list[_Header], text: str, form: _Form, vendor: bool) -> bool:
    """Verses, timetables and captions also set short lines beside times, but not the same few names."""
    sure = form.is_sure
    names = [header.name for header in headers]
    clocks = [[int(part) for part in re.findall(r"\d+", text[slice(*header.time)])[:3]] for header in headers]
    from_zero = clocks[0][0] == 0
    if headers[0].line > _LONGEST_COVER or not (from_zero or len(clocks[0]) > 2 or (sure and len(names) > 1)):
        return False
    rising = sum((len(before), before) <= (len(after), after) for before, after in pairwise(clocks))
    if 10 * rising < 8 * (len(clocks) - 1) or (len(names) > 8 and 4 * len(set(names)) > 3 * len(names)):
        return False
    likely = [name for name in names if _is_display_name(name)]
    if sure:
        known = vendor or from_zero or len(clocks[0]) > 2 or len(set(names)) < len(names)
        recurring = [name for name in set(names) if names.count(name) > 1 and len(name.split()) <= 4]
        return known and (2 * len(likely) >= len(names) or vendor or bool(recurring))
    if all(map(is_known_name, names)):
        return True
    # The first line of a caption can look like a name, but then the second goes on from it.
    opens = sum(not header.speech[0].islower() and not header.speech.isupper() for header in headers)
    recur = 2 * len(set(names)) <= len(names)
    return (
        len(names) > 1
        and 10 * len(likely) >= 7 * len(names)
        and (recur or opens == len(names) == len(likely))
    )


def _is_display_name(name: str) -> bool:
    """As meeting software shows one: "Lee, Ann (she/her)", "Ann Lee | Acme"."""
    core = re.split(r" [(\[|-]", name)[0].replace(",", "")
    is_cut_off = name[-1] in ",?!…" or (name[-1] == "." and len(name.split()[-1]) > 3)
    return not is_cut_off and len(core.split()) <= 5 and could_be_name(core)


def _bare_names(lines: Sequence[Line]) -> list[tuple[Span, str]]:
    """Names alone on the first line of nearly every paragraph, as in a play."""
    paragraphs = [at for at, line in enumerate(lines) if line.after_blank]
    named = [
        lines[at]
        for at in paragraphs
        if re.fullmatch(r"[^\W\d_][\w .'’-]{0,39}", lines[at].text)
        and at + 1 < len(lines)
        and not lines[at + 1].after_blank
        and _is_display_name(lines[at].text)
    ]
    names = [line.text for line in named]
    if len(named) < 2 or 10 * len(named) < 8 * len(paragraphs) or len(set(names)) < 2:
        return []
    are_roles = all(is_known_name(name, given_names=False) for name in names)
    return (
        [(line.span, line.text) for line in named] if are_roles or 2 * len(set(names)) <= len(names) else []
    )


def _is_sentence(text: str) -> bool:
    return len(text.split()) > 3 and text.rstrip("\"'”’")[-1:] in (".", "?", "!")
