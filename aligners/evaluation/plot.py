"""The errors as an SVG picture: the share within each tolerance, and how early or late they are.

Two fixed panels are not worth a dependency on Matplotlib.
"""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from aligners.evaluation.scoring import ROUNDING_MS, WORD_TOLERANCES_MS, Score, percent_within

_WIDTH, _HEIGHT = 960, 430
_TOP, _PANEL_WIDTH, _PANEL_HEIGHT = 84, 380, 280
_REACH_MS, _BIN_MS = 100, 10
_BINS = range(-_REACH_MS // _BIN_MS - 1, _REACH_MS // _BIN_MS + 2)  # the outer two hold all that is beyond


class _Series(NamedTuple):
    name: str
    colour: str
    dashes: str
    errors: Sequence[float | None]


class _Panel(NamedTuple):
    left: float
    low: float
    high: float
    top_percent: float

    def x(self, milliseconds: float) -> float:
        return round(self.left + _PANEL_WIDTH * (milliseconds - self.low) / (self.high - self.low), 1)

    def y(self, percent: float) -> float:
        return round(_TOP + _PANEL_HEIGHT * (1 - percent / self.top_percent), 1)


def write_plot(score: Score) -> Iterator[str]:
    words, phones = score.errors_ms("word"), score.errors_ms("phone")
    paired = [error for error in phones if error is not None]
    named = (
        f"{len(words):,} word boundaries, {words.count(None):,} of them missed",
        f"{len(paired):,} paired phone starts, of {len(phones):,} phones",
    )
    both = _Series(named[0], "#0072b2", "none", words), _Series(named[1], "#d55e00", "6 3", paired)
    series = [each for each in both if each.errors]
    yield (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" font-family="sans-serif" font-size="13" role="img">\n'
        f'<title>Boundary errors</title>\n<rect width="{_WIDTH}" height="{_HEIGHT}" fill="white"/>\n'
    )
    for left, each in zip((130, 470), series, strict=False):
        yield _curve([(left, 22), (left + 30, 22)], each) + _text(left + 38, 26, each.name, "start")
    yield from _cumulative(series)
    yield from _histogram(series)
    yield "</svg>\n"


def _cumulative(series: Sequence[_Series]) -> Iterator[str]:
    panel = _Panel(64, 0, _REACH_MS, 100)
    ticks = {ms: str(ms) for ms in range(0, _REACH_MS + 1, 10)}
    yield from _axes(panel, "Boundaries within a tolerance", "Tolerance, ms", ticks, 20)
    for each in series:
        sizes = sorted(abs(error) for error in each.errors if error is not None)
        steps = (step / 4 for step in range(4 * _REACH_MS + 1))
        shares = ((ms, 100 * bisect_right(sizes, ms + ROUNDING_MS) / len(each.errors)) for ms in steps)
        yield _curve([(panel.x(ms), panel.y(share)) for ms, share in shares], each)
    for each in series[:1]:
        for ms in WORD_TOLERANCES_MS:
            share = percent_within(each.errors, ms)
            x, y, is_last = panel.x(ms), panel.y(share), ms == _REACH_MS
            yield f'<circle cx="{x}" cy="{y}" r="3.5" fill="{each.colour}"/>\n'
            below, anchor = 19 if share > 10 else -9, "end" if is_last else "start"
            yield _text(
                x + (-2 if is_last else 5), y + below, f"{share:.1f}%", anchor, f'fill="{each.colour}"'
            )


def _histogram(series: Sequence[_Series]) -> Iterator[str]:
    heights = []
    for each in series:
        bins = (math.floor(error / _BIN_MS + 0.5) for error in each.errors if error is not None)
        counts = Counter(min(max(index, _BINS[0]), _BINS[-1]) for index in bins)
        heights.append([100 * counts[index] / len(each.errors) for index in _BINS])
    tallest = max((max(row) for row in heights), default=0)
    step = 5 if tallest <= 30 else 10 if tallest <= 60 else 20
    edge = (_BINS[-1] + 0.5) * _BIN_MS
    panel = _Panel(544, -edge, edge, step * max(1, math.ceil(tallest / step)))
    ticks = {ms: str(ms).replace("-", "−") for ms in range(-80, 81, 20)}
    ticks |= {_BINS[0] * _BIN_MS: "earlier", _BINS[-1] * _BIN_MS: "later"}
    yield from _axes(panel, "Early or late", "Result less reference, ms", ticks, step)
    width = 0.84 * _BIN_MS / max(len(series), 1)
    for place, (each, row) in enumerate(zip(series, heights, strict=True)):
        for index, share in zip(_BINS, row, strict=True):
            start = (index - 0.42) * _BIN_MS + place * width
            left, right, top = panel.x(start), panel.x(start + width), panel.y(share)
            yield f'<path d="M{left} {panel.y(0)}V{top}H{right}V{panel.y(0)}z" fill="{each.colour}"/>\n'


def _axes(panel: _Panel, title: str, unit: str, ticks: dict[int, str], step: int) -> Iterator[str]:
    bottom = panel.y(0)
    yield _text(panel.left, _TOP - 18, title, "start", 'font-weight="bold" font-size="15"')
    for percent in range(0, int(panel.top_percent) + 1, step):
        colour = "#ddd" if percent else "#333"
        yield f'<path d="M{panel.left} {panel.y(percent)}h{_PANEL_WIDTH}" stroke="{colour}"/>\n'
        yield _text(panel.left - 8, panel.y(percent) + 4, f"{percent}%", "end")
    for ms, label in ticks.items():
        yield f'<path d="M{panel.x(ms)} {bottom}v5" stroke="#333"/>\n'
        yield _text(panel.x(ms), bottom + 20, label, "middle")
    yield _text(panel.left + _PANEL_WIDTH / 2, bottom + 44, unit, "middle")


def _curve(points: Sequence[tuple[float, float]], series: _Series) -> str:
    path = " ".join(f"{x},{y}" for x, y in points)
    style = f'fill="none" stroke="{series.colour}" stroke-width="2" stroke-dasharray="{series.dashes}"'
    return f'<polyline points="{path}" {style}/>\n'


def _text(x: float, y: float, words: str, anchor: str, style: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}" {style}>{words}</text>\n'
