"""XLSX, through openpyxl, which streams. calamine would allocate every cell up to the farthest."""

import datetime
import warnings
from collections.abc import Iterator
from io import BytesIO
from itertools import islice
from typing import Any

import openpyxl

from aligners.text.formats.archive import Archive
from aligners.text.formats.data.tables import sheet_document
from aligners.text.formats.document import Document, damaged

_MOST_COLUMNS = 100
_MOST_ROWS = 2**20  # Excel's own limit


def read_xlsx(data: bytes, archive: Archive) -> Document:
    for name in archive.names:
        if "/media/" not in name:  # pictures are never unpacked
            archive.count(name)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of features that it would not save
            book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = {
                sheet.title: list(_rows(sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible"
            }
    except Exception as error:  # openpyxl raises whatever its parsers do
        raise damaged("XLSX", error) from error
    return sheet_document("xlsx", sheets)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some programs state a wrong size
    for row in islice(sheet.iter_rows(values_only=True), _MOST_ROWS):
        cells = [_text(value) for value in row[:_MOST_COLUMNS]]
        if any(cells):
            yield cells


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value).replace("_x000D_", "")
