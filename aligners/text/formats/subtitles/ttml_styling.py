"""TTML's styles and regions, as far as other formats can follow them."""

import re

from aligners.text.formats.document import Position, Style
from aligners.text.formats.subtitles.styling import NUMBER, Horizontal, Vertical, colour_named, share

Attributes = dict[str, str]

_INHERITED = ("fontStyle", "fontWeight", "textDecoration", "color", "textAlign")
_PLACEMENT = ("origin", "extent", "displayAlign", "region")
_ALIGNMENTS: dict[str, Horizontal] = {"start": "left", "left": "left", "end": "right", "right": "right"}
_DEEPEST_CHAIN = 8  # of styles that name other styles


class StyleSheet:
    def __init__(self) -> None:
        self._styles: dict[str, Attributes] = {}
        self._regions: dict[str, Attributes] = {}
        self._resolved: dict[str, Attributes] = {}
        self._region: Attributes = {}
        self._units = {"%": (100.0, 100.0), "c": (32.0, 15.0)}

    def define(self, name: str, parent: str | None, attributes: Attributes) -> None:
        """Take note of an element, if it is one that others refer to."""
        if parent is None:
            for unit, key in (("px", "extent"), ("c", "cellResolution")):
                sizes = [float(size) for size in re.findall(r"[1-9]\d{0,8}", attributes.get(key, ""))]
                if len(sizes) == 2:
                    self._units[unit] = (sizes[0], sizes[1])
        elif name == "region":
            self._region = self._regions[attributes.get("id", "")] = self.own(attributes)
        elif name == "style" and parent == "region":
            self._region.update(self.own(attributes) | self._region)
        elif name == "style":
            self._styles[attributes.get("id", "")] = attributes

    def own(self, attributes: Attributes, depth: int = 0) -> Attributes:
        """What an element sets, itself or through the styles that it names."""
        found: Attributes = {}
        for name in attributes.get("style", "").split() if depth < _DEEPEST_CHAIN else ():
            if name not in self._resolved and name in self._styles:
                self._resolved[name] = self.own(self._styles[name], depth + 1)
            found |= self._resolved.get(name, {})
        return found | {key: attributes[key] for key in (*_INHERITED, *_PLACEMENT) if key in attributes}

    def style(self, attributes: Attributes) -> Style:
        values = self._with_region(attributes)
        return Style(
            values.get("fontStyle") in ("italic", "oblique"),
            values.get("fontWeight") == "bold",
            "underline" in values.get("textDecoration", "").split(),
            colour_named(values.get("color", "")),
        )

    def position(self, attributes: Attributes) -> Position:
        values = self._with_region(attributes)
        horizontal = _ALIGNMENTS.get(values.get("textAlign", ""), "centre")
        origin, extent = (self._shares(values.get(key, "")) for key in ("origin", "extent"))
        if origin is None and "displayAlign" not in values:
            return Position("bottom", horizontal)
        left, top = origin or (0.0, 0.0)
        width, height = extent or (1 - left, 1 - top)
        x = share(left + width * {"left": 0, "centre": 0.5, "right": 1}[horizontal])
        edges: dict[str, tuple[Vertical, float]] = {"center": ("middle", 0.5), "after": ("bottom", 1.0)}
        edge, down = edges.get(values.get("displayAlign", ""), ("top", 0.0))
        y = share(top + height * down)
        vertical: Vertical = "top" if y < 1 / 3 else "middle" if y < 2 / 3 else "bottom"
        centred = horizontal == "centre" and abs(x - 0.5) < 0.02
        is_usual = vertical == "bottom" and centred and y >= 0.8
        exact = edge == vertical and not is_usual
        return Position(vertical, horizontal, None if centred else x, y if exact else None)

    def _with_region(self, attributes: Attributes) -> Attributes:
        return self._regions.get(attributes.get("region", ""), {}) | attributes

    def _shares(self, lengths: str) -> tuple[float, float] | None:
        found = re.findall(rf"({NUMBER})(%|px|c)", lengths)
        if len(found) != 2 or any(unit not in self._units for _, unit in found):
            return None
        across, down = (float(size) / self._units[unit][axis] for axis, (size, unit) in enumerate(found))
        return across, down
