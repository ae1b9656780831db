"""CSV and CTM: a row for each word or phone."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence

from aligners.result import Alignment

_FORMULA_START = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r\n]")
_WORD_COLUMNS = ("word", "start", "end", "confidence", "status", "speaker", "char_start", "char_end")
_PHONE_COLUMNS = ("phone", "start", "end", "word", "word_index", "speaker")


def write_csv(alignment: Alignment, level: str) -> Iterator[str]:
    if level == "phones":
        phones = (
            (phone.label, phone.start, phone.end, word.text, index, word.speaker)
            for index, word in enumerate(alignment.words)
            for phone in word.phones
        )
        return spreadsheet_lines(_PHONE_COLUMNS, phones)
    words = (
        (word.text, word.start, word.end, word.confidence, word.status, word.speaker, *word.chars)
        for word in alignment.words
    )
    return spreadsheet_lines(_WORD_COLUMNS, words)


def spreadsheet_lines(
    header: Sequence[str], rows: Iterable[Sequence[object]], *, delimiter: str = ","
) -> Iterator[str]:
    """RFC 4180 lines. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    line = io.StringIO()
    writer = csv.writer(line, delimiter=delimiter)
    yield delimiter.join(header) + "\r\n"
    for row in rows:
        writer.writerow(
            [f"'{cell}" if isinstance(cell, str) and _FORMULA_START.match(cell) else cell for cell in row]
        )
        yield line.getvalue()
        line.seek(0)
        line.truncate()


def write_ctm(alignment: Alignment, name: str, level: str) -> Iterator[str]:
    """NIST's time-marked conversation format: recording, channel, start, duration, token, confidence."""
    recording = _field(name).lstrip(";") or "audio"  # two semicolons would start a comment
    for word in alignment.words:
        if word.start is None or word.end is None:
            continue
        confidence = "" if word.confidence is None else f" {word.confidence:.3f}"
        timed = (
            [phone[:3] for phone in word.phones] if level == "phones" else [(word.text, word.start, word.end)]
        )
        for token, start, end in timed:
            start, end = round(start, 3), round(end, 3)
            yield f"{recording} 1 {start:.3f} {end - start:.3f} {_field(token)}{confidence}\n"


def _field(text: str) -> str:
    return "_".join(text.split())
