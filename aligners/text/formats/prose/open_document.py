"""OpenDocument's ODT and ODS, streamed. odfpy would hold all of a file in memory, pictures too."""

import re

from aligners.text.formats.archive import Archive
from aligners.text.formats.data.tables import sheet_document
from aligners.text.formats.document import Document, unsupported
from aligners.text.formats.prose.blocks import Blocks
from aligners.text.formats.safe_xml import XmlReader

_HIDDEN = frozenset(
    {"annotation", "note", "tracked-changes", "table-of-content", "ruby-text", "desc", "title"}
)
_CHARACTERS = {"tab": "\t", "line-break": "\n"}
_MOST_REPEATS = 64  # of a space, a cell or a row; a sheet's rows are padded with thousands


class _Content(XmlReader):
    def __init__(self, kind: str) -> None:
        super().__init__(kind)
        self.blocks = Blocks()
        self.table_names: list[str] = []
        self._pieces: list[str] = []
        self._is_heading = False
        self._repeats = self._row_repeats = 1

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if not _HIDDEN.isdisjoint(self.path):
            return
        if name in ("p", "h"):
            self.end(name)  # a frame opens a paragraph inside another
            self._is_heading = name == "h" or attributes.get("style-name") in ("Title", "Subtitle")
        elif name == "s":
            self._pieces.append(" " * _count(attributes.get("c", "")))
        elif name in _CHARACTERS:
            self._pieces.append(_CHARACTERS[name])
        elif name == "table":
            self.blocks.open_table()
            self.table_names.append(attributes.get("name", ""))
        elif name == "table-row":
            self.blocks.open_row()
            self._row_repeats = _count(attributes.get("number-rows-repeated", ""))
        elif name in ("table-cell", "covered-table-cell"):
            self.blocks.open_cell()
            self._repeats = _count(attributes.get("number-columns-repeated", ""))

    def end(self, name: str) -> None:
        if not _HIDDEN.isdisjoint(self.path):
            return
        if name in ("p", "h"):
            self.blocks.paragraph("".join(self._pieces).rstrip(), is_heading=self._is_heading)
            self._pieces.clear()
        elif name == "table":
            self.blocks.close_table()
        elif name in ("table-cell", "covered-table-cell"):
            self.blocks.repeat_cell(self._repeats - 1)
        elif name == "table-row":
            self.blocks.repeat_row(self._row_repeats - 1)

    def characters(self, text: str) -> None:
        if _HIDDEN.isdisjoint(self.path) and ("p" in self.path or "h" in self.path):
            self._pieces.append(re.sub(r"[ \t\n]+", " ", text))


def read_open_document(archive: Archive, format: str) -> Document:
    manifest = "META-INF/manifest.xml"
    if manifest in archive.names and b"encryption-data" in archive.read(manifest):
        raise unsupported(f"a password-protected {format.upper()} file", "save it without the password")
    content = _Content(format.upper())
    content.read(archive.chunks("content.xml"))
    if format == "odt":
        return content.blocks.document(format, "")
    sheets = ([row for row in rows if any(row)] for rows in content.blocks.tables)
    return sheet_document(format, dict(zip(content.table_names, sheets, strict=False)))


def _count(value: str) -> int:
    return min(int(value[:9]), _MOST_REPEATS) if value.isdecimal() else 1
