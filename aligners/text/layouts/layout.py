"""What a layout says about a text. The text itself is left as it is."""

from dataclasses import dataclass, field
from typing import NamedTuple

Span = tuple[int, int]


@dataclass(slots=True)
class Layout:
    speakers: list[tuple[Span, str]] = field(default_factory=list)  # each label, and the name in it
    timestamps: list[Span] = field(default_factory=list)
    asides: list[Span] = field(default_factory=list)  # never spoken: footers, line numbers, action
    headings: list[Span] = field(default_factory=list)  # words only if they were spoken


class Line(NamedTuple):
    """A line that is not blank, without the spaces around it."""

    text: str
    start: int
    indent: int
    after_blank: bool

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def span(self) -> Span:
        return self.start, self.end

    def part(self, span: Span) -> Span:
        return self.start + span[0], self.start + span[1]


def split_lines(text: str) -> list[Line]:
    lines, at, after_blank = [], 0, True
    for line in text.split("\n"):
        if stripped := line.strip():
            margin = line[: len(line) - len(line.lstrip())]
            lines.append(Line(stripped, at + len(margin), len(margin.strip("\f").expandtabs()), after_blank))
        at, after_blank = at + len(line) + 1, not stripped
    return lines
