"""A stored alignment in other forms. These may run in a helper process, so they import little."""

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

from aligners.exports import caption_problems, export_chunks
from aligners.result import Alignment


class Source(NamedTuple):
    """The keywords with which an export re-times the job's own transcript."""

    source: bytes
    encoding: str | None
    name: str


Renderer = Callable[[Alignment, Source], Iterable[str | bytes]]


def export(
    format: str, options: Mapping[str, Any], alignment: Alignment, source: Source
) -> Iterable[str | bytes]:
    return export_chunks(alignment, format, **source._asdict(), **options)


def list_problems(format: str, options: Mapping[str, Any], alignment: Alignment, source: Source) -> list[str]:
    problems = caption_problems(alignment, format, **source._asdict(), **options)
    return [json.dumps([problem._asdict() for problem in problems])]


def render(renderer: Renderer, result: BinaryIO, source: Source, output: BinaryIO) -> None:
    for chunk in renderer(Alignment.from_dict(json.load(result)), source):
        output.write(chunk.encode() if isinstance(chunk, str) else chunk)


def render_files(renderer: Renderer, result: Path, source: Source, output: Path) -> None:
    with result.open("rb") as stored, output.open("wb") as written:
        render(renderer, stored, source, written)
