"""CSV and TSV, with whichever delimiter gives a table."""

import csv
import io
import re
from collections import Counter

from aligners.text.formats.data.columns import Columns, Rows, find_columns
from aligners.text.formats.data.tables import no_text_column, table_document
from aligners.text.formats.document import Document, damaged

_DELIMITERS = "\t,;|"
_SAMPLE_CHARS = 32768
_NUMBER = re.compile(r"[-+]?\d[\d.,:/-]*")


def read_delimited(source: str, *, named: bool) -> Document | None:
    """None if this is prose. `named` says that the file's extension promises a table."""
    body = re.sub(r'\A"?sep=."?\n', "", source)
    head = body if len(body) <= _SAMPLE_CHARS else body[:_SAMPLE_CHARS].rpartition("\n")[0]
    samples = [(delimiter, _rows(head, delimiter)) for delimiter in _DELIMITERS if delimiter in head]
    samples.sort(key=lambda sample: -_regularity(sample[1]))
    for delimiter, rows in samples:
        if not named and (_regularity(rows) < 0.3 or len(rows) < 2):
            break
        alone = named and _regularity(rows) >= 0.5 and not _is_punctuation(delimiter, rows)
        columns = find_columns(rows, alone=alone)
        if columns and _is_table(delimiter, rows, columns, named):
            return table_document("csv", source, [(_whole_rows(body, delimiter, columns), columns)])
    for delimiter, rows in samples[:1]:
        is_grid = _regularity(rows) >= 0.9 and len(rows) > 1 and not _is_punctuation(delimiter, rows)
        if is_grid and (named or _holds_figures(rows)):
            raise no_text_column(rows)
    return _single_column(source, body) if named else None


def _rows(text: str, delimiter: str) -> list[list[str]]:
    """Where quotation marks do not pair up as CSV's do, they are the text's own."""
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter, strict=True))
    except csv.Error as error:
        rows = [line.split(delimiter) for line in text.split("\n")]
        if delimiter != "\t" and "field limit" not in str(error):
            rows = _lenient_rows(text, delimiter, whole="end of data" in str(error))
    if delimiter != "\t" and any(cell.startswith(' "') for row in rows[:50] for cell in row):
        rows = _lenient_rows(text, delimiter, whole=False)
    return [row for row in rows if any(cell.strip() for cell in row)]


def _lenient_rows(text: str, delimiter: str, *, whole: bool) -> list[list[str]]:
    """Unless `whole`, a line at a time, so that a stray quotation mark cannot swallow the rows after it."""
    parts = [text] if whole and text.count('"') > 1 else text.split("\n")
    try:
        return [
            row
            for part in parts
            for row in csv.reader(io.StringIO(part), delimiter=delimiter, skipinitialspace=True)
        ]
    except csv.Error:  # a field too long for the csv module
        return [line.split(delimiter) for line in text.split("\n")]


def _whole_rows(text: str, delimiter: str, columns: Columns) -> Rows:
    """Text in the last column is often left unquoted, and its commas are then no delimiters."""
    rows = _rows(text, delimiter)
    if len(rows) < columns.first_row:
        raise damaged("CSV", "its quotation marks do not pair up")
    header = rows[columns.first_row - 1] if columns.first_row else min(rows, key=len)
    last = len(header) - 1
    if columns.text != last:
        return rows
    return [
        [*row[:last], delimiter.join(row[last:]).rstrip(delimiter * (len(row) > last + 1))] for row in rows
    ]


def _regularity(rows: Rows) -> float:
    """The share of rows that have the usual number of cells, if that is more than one."""
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return max(widths.values(), default=0) / max(len(rows), 1)


def _is_punctuation(delimiter: str, rows: Rows) -> bool:
    later = [cell for row in rows for cell in row[1:] if cell]
    return delimiter in ",;" and 2 * sum(cell[0] == " " for cell in later) > len(later)


def _is_table(delimiter: str, rows: Rows, columns: Columns, named: bool) -> bool:
    if columns.first_row and (named or _regularity(rows[columns.first_row - 1 :]) >= 0.5):
        header = rows[columns.first_row - 1]
        has_title = any(len(" ".join(row).split()) > 40 for row in rows[: columns.first_row - 1])
        return named or (not has_title and all(len(cell.split()) <= 5 for cell in header))
    if named:
        return columns.end is not None or not _is_punctuation(delimiter, rows)
    if columns.start is None or _regularity(rows) < 0.9:
        return False
    # "0:05<tab>Ann:<tab>Hello" is a plain transcript, with a timestamp and a label.
    is_labelled = columns.speaker is None or all("".join(row[: columns.text]).endswith(":") for row in rows)
    return columns.end is not None or not (is_labelled or _is_punctuation(delimiter, rows))


def _holds_figures(rows: Rows) -> bool:
    """A row of names over three or more columns, one of them all numbers."""
    header, *body = rows
    if len(header) < 3 or len(body) < 2 or any(_NUMBER.match(cell) or len(cell) > 30 for cell in header):
        return False
    return any(all(map(_NUMBER.fullmatch, column)) for column in zip(*body, strict=False))


def _single_column(source: str, body: str) -> Document | None:
    rows = _rows(body, "\0")
    columns = find_columns(rows, alone=True)
    is_table = columns and (columns.first_row or body.startswith('"'))
    return table_document("csv", source, [(rows, columns)]) if columns and is_table else None
