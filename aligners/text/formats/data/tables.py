"""A table's rows as passages of speech."""

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from acoustic.errors import AlignError, Notice
from aligners.text.formats.data.columns import (
    TIME_CELL,
    Columns,
    Rows,
    cell_at,
    find_columns,
    is_full,
    wordy_columns,
)
from aligners.text.formats.data.passages import Passage, passage_document, speaker_name
from aligners.text.formats.document import Document, unsupported
from aligners.text.formats.timecode import NTSC, clock_seconds, timecode_seconds


def table_document(
    format: str, source: str, tables: Iterable[tuple[Rows, Columns]], warnings: Iterable[Notice] = ()
) -> Document:
    passages, unread = [], []
    for rows, columns in tables:
        header = rows[columns.first_row - 1] if columns.first_row else ()
        body = [row for row in rows[columns.first_row :] if row != header]
        passages += _passages(body, columns)
        others = [index for index in wordy_columns(body) if index not in (columns.text, columns.speaker)]
        unread += [repr(cell_at(header, index)[:40] or index + 1) for index in others]
    message = f"these columns were not read: {', '.join(dict.fromkeys(unread))}"
    return passage_document(
        format, source, passages, [*warnings, *[Notice("text_ignored", message)] * bool(unread)]
    )


def sheet_document(format: str, sheets: Mapping[str, Rows]) -> Document:
    """A workbook's first sheet with times or speakers, or else its first with a column of text."""
    for alone in (False, True):
        for name, rows in sheets.items():
            if columns := find_columns(rows, alone=alone):
                others = ", ".join(repr(other) for other in sheets if other != name and sheets[other])
                warning = Notice("text_ignored", f"the sheet {name!r} was read, and not {others[:200]}")
                return table_document(format, "", [(rows, columns)], [warning] * bool(others))
    raise no_text_column(next(filter(None, sheets.values()), ()))


def no_text_column(rows: Rows) -> AlignError:
    cells = next((row for row in rows if is_full(row, rows)), ())
    return unsupported(
        f"a table with no clear column of text (it has {', '.join(cells)[:120]!r})",
        "head the column that was spoken `text`",
    )


def _passages(rows: Rows, columns: Columns) -> list[Passage]:
    stamps = [_stamps(cell_at(row, columns.start), cell_at(row, columns.end)) for row in rows]
    frames = [int(stamp[-2:]) for row in stamps for stamp in row if re.fullmatch(r"(\d+[:;]){3}\d\d", stamp)]
    rate = Fraction(next(rate for rate in (25, 30, 60, 100) if rate > max(frames, default=0)))
    # Whisper's TSV has milliseconds and does not say so, but nobody takes a minute over a line.
    whole = [int(row[1]) - int(row[0]) for row in stamps if len(row) > 1 and (row[0] + row[1]).isdecimal()]
    unit = 1000 if columns.in_milliseconds or (whole and sorted(whole)[len(whole) // 2] > 60) else 1
    passages, speaker = [], None
    names: dict[str, str] = {}  # as each was first typed
    for row, times in zip(rows, stamps, strict=True):
        name = cell_at(row, columns.speaker).rstrip(":： ")
        speaker = names.setdefault(name.casefold(), speaker_name(name)) if name else speaker
        start, end, *_ = *(_seconds(stamp, rate, unit) for stamp in times), None, None
        passages.append(Passage(cell_at(row, columns.text), speaker, start, end))
    return passages


def _stamps(start: str, end: str) -> list[str]:
    """The start and the end, as far as they are given. One cell may hold both."""
    first, second = TIME_CELL.fullmatch(start), TIME_CELL.fullmatch(end)
    return [stamp for stamp in (first[1], second[1] if second else first[2]) if stamp] if first else []


def _seconds(stamp: str, rate: Fraction, unit: int) -> float:
    parts = re.split("[:;]", stamp)
    if len(parts) == 4 and parts[3].isdecimal():
        hours, minutes, seconds, frames = map(int, parts)
        return timecode_seconds(hours, minutes, seconds, frames, NTSC if ";" in stamp else rate, ";" in stamp)
    return clock_seconds(":".join(parts[:3])) / (unit if len(parts) == 1 else 1)
