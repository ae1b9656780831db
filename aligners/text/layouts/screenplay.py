"""Screenplays: only what stands under a character's name is spoken."""

import re
from collections.abc import Sequence

from aligners.text.labels import could_be_name
from aligners.text.layouts.layout import Layout, Line

_SCENE = r"(?:\w{1,4}[.\s]\s*)?(?:INT|EXT|I/E)(?:\.?/(?:INT|EXT))?(?:\..{2,99}| [^a-z]{2,99})|FADE IN[:.]?"
_TRANSITION = r"[A-Z ]{2,20} TO:|FADE (?:OUT|TO BLACK)[.:]?"
_CHARACTER = r"@?(?P<name>[^\W\d_][\w .'’#&/-]{0,34}?)(?:\s*\([^()]{1,30}\)){0,3}[\s^*]*"
_NOT_A_NAME = (
    r"(?:FADE|CUT|DISSOLVE|SMASH|INSERT|CLOSE|ANGLE|BACK TO|END OF|THE END|CONTINUED|MONTAGE|LATER)\b"
)
_LEAST_STEP = 3  # columns between action and dialogue, and between dialogue and names


def screenplay_layout(text: str, lines: Sequence[Line]) -> Layout | None:
    marked = any(mark in text for mark in ("INT", "EXT", "I/E", "FADE IN"))
    scenes = {at for at, line in enumerate(lines) if re.fullmatch(_SCENE, line.text)} if marked else set()
    if not scenes and not any(line.indent >= 2 * _LEAST_STEP for line in lines):
        return None
    spaced = any(line.after_blank for line in lines[1:])  # a word processor spaces without blank lines
    margin = min(line.indent for line in lines)
    layout, spoken, at = Layout(), set(), 0
    while at < len(lines) - 1:
        name = None if at in scenes else _character(lines[at], lines[at + 1], spaced, margin, bool(scenes))
        if name:
            layout.speakers.append((lines[at].span, name))
            stop = _end_of_speech(lines, at, scenes, spaced, margin)
            spoken |= {at, *_dialogue(lines, at + 1, stop)}
            at = stop - 1
        at += 1
    layout.asides = [line.span for index, line in enumerate(lines) if index not in spoken]
    if scenes and 10 * sum(len(lines[at].text) for at in spoken) > sum(len(line.text) for line in lines):
        return layout
    if scenes:  # its speakers have labels, or it is prose that quotes a scene
        marks = [at for at, line in enumerate(lines) if at in scenes or re.fullmatch(_TRANSITION, line.text)]
        return Layout(headings=[lines[at].span for at in marks])
    names = [name for _, name in layout.speakers]
    # Centred titles over poems are set the same way, but do not recur.
    takes_turns = len(set(names)) < len(names) or any(
        "(" in text[slice(*span)] for span, _ in layout.speakers
    )
    return layout if len(names) > 1 and takes_turns and 2 * len(spoken) > len(lines) else None


def _character(line: Line, below: Line, spaced: bool, margin: int, has_scenes: bool) -> str | None:
    found = re.fullmatch(_CHARACTER, line.text) if len(line.text) < 80 else None
    if not found or not re.sub(r"\b(?:Ma?c|De|Di)", "", found["name"]).isupper():
        return None
    name = found["name"]
    if re.match(_NOT_A_NAME, name) or re.fullmatch(_SCENE, below.text):
        return None
    if line.indent >= below.indent + _LEAST_STEP and (below.indent > margin or has_scenes):
        return name if has_scenes or could_be_name(name) else None
    is_flush = has_scenes and not below.after_blank and (line.after_blank or not spaced)
    return (
        name
        if is_flush and (name[-1] != "." or len(name.split()[-1]) < 4) and len(name.split()) < 5
        else None
    )


def _end_of_speech(lines: Sequence[Line], name: int, scenes: set[int], spaced: bool, margin: int) -> int:
    indented = lines[name + 1].indent >= margin + _LEAST_STEP
    for at in range(name + 2, len(lines)):
        line, above = lines[at], lines[at - 1]
        if at in scenes or (indented and line.indent < margin + _LEAST_STEP):
            return at
        if line.after_blank:
            # Double spacing, or a speech of several paragraphs, keeps the dialogue's indent.
            goes_on = line.indent == above.indent or (above.text[-1] == ")" and line.indent < above.indent)
            if not (indented and (line.text[0] == "(" or (goes_on and not line.text.isupper()))):
                return at
        elif indented:
            if line.indent >= lines[name].indent > above.indent and line.text.isupper():
                return at
        elif not spaced and line.text[0] != "(" and not (above.text[0] == "(" and above.text[-1] == ")"):
            return at
    return len(lines)


def _dialogue(lines: Sequence[Line], first: int, stop: int) -> list[int]:
    """Without the directions in parentheses, which have lines of their own."""
    kept, at = [], first
    while at < stop:
        closes = [index for index in range(at, min(at + 4, stop)) if ")" in lines[index].text]
        if lines[at].text[0] == "(" and closes and lines[closes[0]].text[-1] == ")":
            at = closes[0]
        else:
            kept.append(at)
        at += 1
    return kept
