"""What every file format is reduced to."""

from dataclasses import dataclass, field
from typing import NamedTuple

from acoustic.errors import Notice

Span = tuple[int, int]


class SourceCue(NamedTuple):
    """A cue of a caption file, located well enough to replace its times and nothing else."""

    chars: Span  # in the extracted text
    start: float | None
    end: float | None
    timing: Span  # in the source: "START --> END", or TTML's <p ...> tag
    body: Span  # in the source: the cue's text with its markup


class Voice(NamedTuple):
    """From this offset of the extracted text on, the file's markup names this speaker."""

    offset: int
    name: str | None


@dataclass(frozen=True, slots=True)
class Document:
    format: str
    source: str  # the decoded file; empty for DOCX
    text: str
    cues: tuple[SourceCue, ...] = ()
    voices: tuple[Voice, ...] = ()
    warnings: tuple[Notice, ...] = ()


@dataclass(slots=True)
class Extract:
    """Collects a document's text, a line or more for each cue or paragraph."""

    blocks: list[str] = field(default_factory=list)
    voices: list[Voice] = field(default_factory=list)
    length: int = 0

    def add(self, *runs: tuple[str, str | None]) -> Span:
        """Append a block made of (text, speaker) runs, and return where it lies."""
        if not any(text.strip() for text, _ in runs):
            return self.length, self.length
        start = self.length = self.length + bool(self.blocks)
        for text, speaker in runs:
            if text.strip() and speaker != (self.voices[-1].name if self.voices else None):
                self.voices.append(Voice(self.length, speaker))
            self.length += len(text)
        self.blocks.append("".join(text for text, _ in runs))
        return start, self.length

    def document(
        self, format: str, source: str, cues: tuple[SourceCue, ...] = (), warnings: tuple[Notice, ...] = ()
    ) -> Document:
        return Document(format, source, "\n".join(self.blocks), cues, tuple(self.voices), warnings)


def tidy_lines(text: str) -> str:
    """Collapse the spaces of each line, as a renderer would, and drop empty lines."""
    lines = (" ".join(filter(None, line.replace("\t", " ").split(" "))) for line in text.split("\n"))
    return "\n".join(filter(None, lines))
