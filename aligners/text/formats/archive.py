"""The ZIP archives that DOCX, XLSX, ODT and EPUB files are. All that is unpacked counts against one limit."""

import zipfile
import zlib
from collections.abc import Iterator
from io import BytesIO

from acoustic.errors import AlignError
from aligners.text.formats.document import damaged, unsupported

MAX_UNPACKED_BYTES = 100 * 2**20

_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError)


class Archive:
    def __init__(self, data: bytes) -> None:
        self.kind = "ZIP"  # for messages, once it is known
        self._unpacked = 0
        try:
            self._file = zipfile.ZipFile(BytesIO(data))
        except _ZIP_ERRORS as error:
            raise damaged("packed", error) from error
        self.names = frozenset(self._file.namelist())

    def count(self, name: str) -> None:
        """Count a part against the limit, before it is unpacked."""
        if name not in self.names:
            raise damaged(self.kind, f"it lacks {name!r}")
        entry = self._file.getinfo(name)
        # zipfile stops at the declared size, but bounds its memory only for these two methods.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise unsupported("a ZIP archive packed in a way that is not DOCX's or EPUB's")
        self._unpacked += entry.file_size
        if self._unpacked > MAX_UNPACKED_BYTES:
            raise too_large(self.kind, self._unpacked, MAX_UNPACKED_BYTES)

    def chunks(self, name: str) -> Iterator[bytes]:
        self.count(name)
        try:
            with self._file.open(name) as part:
                while chunk := part.read(2**20):
                    yield chunk
        except _ZIP_ERRORS as error:
            raise damaged(self.kind, error) from error

    def read(self, name: str) -> bytes:
        return b"".join(self.chunks(name))


def too_large(kind: str, size: int, limit: int) -> AlignError:
    return AlignError(
        "transcript_too_large",
        f"the {kind} transcript unpacks to {size >> 20} MiB and the limit is {limit >> 20} MiB; "
        "save it as plain text",
    )
