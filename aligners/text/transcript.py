"""A transcript: its text, and which parts of that are words."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from acoustic.errors import Notice
from aligners.result import Annotation


class Token(NamedTuple):
    text: str
    chars: tuple[int, int]
    speaker: str | None = None
    optional: bool = False


@dataclass(frozen=True, slots=True)
class Transcript:
    text: str
    tokens: tuple[Token, ...]
    annotations: tuple[Annotation, ...]
    warnings: tuple[Notice, ...]
    format: str


def read_transcript(source: str | Path, *, encoding: str | None = None, language: str = "en") -> Transcript:
    text = source.read_text(encoding or "utf-8-sig") if isinstance(source, Path) else source
    found = re.finditer(r"(?m)^SPEAKER \d+:|(\S+)", text)
    tokens = tuple(Token(m[0], m.span()) for m in found if m[1] and re.search(r"[^\W_]", m[0]))
    return Transcript(text, tokens, (), (), "text")
