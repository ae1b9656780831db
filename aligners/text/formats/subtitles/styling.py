"""The markup that subtitle formats share: HTML's tags, ASS's overrides and colours."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Literal

from aligners.text.formats.document import Position, Style

Horizontal = Literal["left", "centre", "right"]
Vertical = Literal["top", "middle", "bottom"]

NUMBER = r"-?\d{1,9}(?:\.\d{1,9})?"

_FLAGS = {"i": "italic", "em": "italic", "b": "bold", "strong": "bold", "u": "underline"}
_HORIZONTALS: tuple[Horizontal, ...] = ("left", "centre", "right")
_VERTICALS: tuple[Vertical, ...] = ("top", "middle", "bottom")
_OVERRIDE = re.compile(
    r"\\(?:(?P<flag>[ibu])(?P<level>\d{0,3})(?![a-z])|1?c(?![a-z])(?P<colour>[^\\}]*)|r(?P<reset>[^\\}]*))"
)


@lru_cache(maxsize=256)
def colour_named(value: str) -> str | None:
    """A colour of CSS or TTML as `Style` has it. One that is unknown counts as the default."""
    value = value.strip().lower()
    if digits := re.fullmatch(r"#?([\da-f]{6})(?:[\da-f]{2})?|#([\da-f]{3})", value):
        colour = "#" + (digits[1] or "".join(2 * digit for digit in digits[2]))
    elif channels := re.match(r"rgba?\(\s*(\d{1,3})[,\s]+(\d{1,3})[,\s]+(\d{1,3})", value):
        colour = "#" + bytes(min(int(channel), 255) for channel in channels.groups()).hex()
    elif value.isalpha() and value != "white":
        import webcolors

        colour = webcolors.name_to_hex(value) if value in webcolors.names() else "#ffffff"
    else:
        return None
    return None if colour == "#ffffff" else colour


def bgr_colour(value: str) -> str | None:
    """The colours of ASS and MicroDVD have blue first: &H00FFFF&, $00FFFF or 65535 is yellow."""
    if digits := re.search(r"[&Hh$]([\dA-Fa-f]{1,8})", value):
        number = int(digits[1], 16)
    elif re.fullmatch(r"-?\d{1,10}", value.strip()):
        number = int(value)
    else:
        return None
    return colour_named((number & 0xFFFFFF).to_bytes(3, "little").hex())


def with_flag(style: Style, tag: str, value: bool = True) -> Style:
    """The style with italics, bold or underlining set, if the tag names one of them."""
    return style._replace(**{_FLAGS[tag]: value}) if tag in _FLAGS else style  # type: ignore[arg-type]


class TagStyles:
    """The style under HTML-like tags, which people leave open and close out of order."""

    def __init__(self, classes: Mapping[str, Style] | None = None) -> None:
        self.style = Style()
        self._classes = classes or {}
        self._open: list[tuple[str, Style]] = []  # each tag, and what it turns on

    def read(self, tag: str) -> None:
        found = re.match(r"[<{](/?)([A-Za-z]+)((?:\.[^\s.>]+)*)", tag)
        if not found:
            return
        name = found[2].lower()
        if not found[1]:
            own = [with_flag(Style(), name), *(self._classes.get(key) for key in found[3].split("."))]
            if colour := re.search(r"""(?<!-)color\s*[=:]\s*["']?(rgba?\([^)]*|[#\w]+)""", tag, re.I):
                own.append(Style(colour=colour[1]))
            self._open = [*self._open[-20:], (name, _merged([style for style in own if style]))]
        elif opened := [index for index, (other, _) in enumerate(self._open) if other == name]:
            del self._open[opened[-1]]
        style = _merged([own for _, own in self._open])
        self.style = style._replace(colour=colour_named(style.colour or ""))


def _merged(styles: list[Style]) -> Style:
    return Style(
        any(style.italic for style in styles),
        any(style.bold for style in styles),
        any(style.underline for style in styles),
        next((style.colour for style in reversed(styles) if style.colour), None),
    )


def overridden(style: Style, block: str, base: Style, named: Mapping[str, Style]) -> Style:
    """The style after one of ASS's {\\...} blocks. A tag without a value goes back to `base`."""
    for tag in _OVERRIDE.finditer(re.sub(r"\\t\([^()]*\)", "", block)):
        if tag["flag"]:
            on = int(tag["level"]) not in (0, 400) if tag["level"] else getattr(base, _FLAGS[tag["flag"]])
            style = with_flag(style, tag["flag"], on)
        elif tag["colour"] is not None:
            style = style._replace(colour=bgr_colour(tag["colour"]) if tag["colour"] else base.colour)
        else:
            style = named.get(tag["reset"].strip().lower(), base)
    return style


def keypad_position(number: int, *, legacy: bool = False) -> Position:
    """ASS places a cue as on a numeric keypad. SSA has 1 to 3, plus 4 for the top or 8 for the middle."""
    if legacy:
        number = (number & 3) + (6 if number & 4 else 3 if number & 8 else 0)
    row, column = divmod(number - 1, 3)
    return Position(_VERTICALS[2 - row], _HORIZONTALS[column]) if 0 <= row < 3 else Position()


def overridden_alignment(text: str) -> Position | None:
    found = re.search(r"\{[^{}]*?\\a(n?)(\d\d?)", text) if "\\a" in text else None
    return keypad_position(int(found[2]), legacy=not found[1]) if found else None


def box_position(top: float, bottom: float, horizontal: Horizontal, x: float | None = None) -> Position:
    """The position of text that lies between two heights, by the third of the picture that it is in."""
    third = min(max(int(1.5 * (top + bottom)), 0), 2)
    return Position(_VERTICALS[third], horizontal, x, share((top, (top + bottom) / 2, bottom)[third]))


def share(value: float) -> float:
    return round(min(max(value, 0.0), 1.0), 4)
