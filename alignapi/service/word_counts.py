"""Reading a request's transcripts, to refuse them at once or to learn their length."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from acoustic.errors import AlignError
from aligners.text.transcript import read_transcript


class Sent(NamedTuple):
    subject: str | None  # what an error calls it
    content: bytes | Path  # UTF-8 text, or a file of any kind
    encoding: str | None
    language: str


def count_words(transcripts: Sequence[Sent], max_words: int) -> list[int]:
    counts = []
    for subject, content, encoding, language in transcripts:
        try:
            source = content.decode() if isinstance(content, bytes) else content
            counts.append(
                len(read_transcript(source, encoding=encoding, language=language, max_words=max_words).tokens)
            )
            if not counts[-1]:
                raise AlignError("transcript_empty", "the transcript has no words")
        except AlignError as error:
            raise AlignError(
                error.code, f"{subject}: {error.message}" if subject else error.message
            ) from None
    return counts
