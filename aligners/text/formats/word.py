"""DOCX, streamed: its size after unpacking is bounded, and pictures are never unpacked."""

import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO

from acoustic.errors import AlignError
from aligners.text.decoding import normalise_text
from aligners.text.formats.document import Document, Extract
from aligners.text.formats.safe_xml import XmlReader

MAX_UNPACKED_BYTES = 100 * 2**20

_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Tracked deletions, the second copy of a text box, and phonetic guides.
_HIDDEN = frozenset({"del", "moveFrom", "Fallback", "rt"})


class _Relationships(XmlReader):
    main_part = "word/document.xml"

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if attributes.get("Type", "").endswith("/officeDocument"):
            self.main_part = attributes.get("Target", "").lstrip("/")


class _Body(XmlReader):
    def __init__(self) -> None:
        super().__init__("DOCX")
        self.extract = Extract()
        self._pieces: list[str] = []

    def start(self, name: str, attributes: dict[str, str]) -> None:
        if not self.path and name != "document":
            raise _not_docx()
        if name == "p":
            self.end(name)  # a text box opens a paragraph inside another
        elif name in _CHARACTERS and self.path[-1] == "r" and _HIDDEN.isdisjoint(self.path):
            self._pieces.append(_CHARACTERS[name])

    def end(self, name: str) -> None:
        if name == "p" and self._pieces:
            self.extract.add((normalise_text("".join(self._pieces)), None))
            self._pieces.clear()

    def characters(self, text: str) -> None:
        if self.path[-1] == "t" and _HIDDEN.isdisjoint(self.path):
            self._pieces.append(text)


def read_docx(data: bytes) -> Document:
    relationships, body = _Relationships("DOCX"), _Body()
    try:
        with zipfile.ZipFile(BytesIO(data)) as archive:
            if "_rels/.rels" in archive.namelist():
                relationships.read(_unpack(archive, "_rels/.rels"))
            body.read(_unpack(archive, relationships.main_part))
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise AlignError("transcript_invalid", f"the DOCX transcript is damaged: {error}") from error
    return body.extract.document("docx", "")


def _unpack(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    if name not in archive.namelist():
        raise _not_docx()
    entry = archive.getinfo(name)
    # zipfile stops at the declared size, but bounds its memory only for these two methods.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise _not_docx()
    if entry.file_size > MAX_UNPACKED_BYTES:
        raise AlignError(
            "transcript_too_large",
            f"the DOCX transcript unpacks to {entry.file_size >> 20} MiB and the limit is "
            f"{MAX_UNPACKED_BYTES >> 20} MiB; save it as plain text",
        )
    with archive.open(entry) as part:
        while chunk := part.read(2**20):
            yield chunk


def _not_docx() -> AlignError:
    return AlignError(
        "transcript_unsupported", "the transcript is a ZIP archive but not DOCX; save it as text or DOCX"
    )
