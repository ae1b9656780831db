"""A matrix that grows by rows and moves to a temporary file once it is large."""

import tempfile
from copy import copy
from threading import Lock
from typing import IO

import numpy as np

from acoustic.errors import AlignError

_IN_MEMORY_BYTES = 24 << 20


class RowStore:
    """Read rather than mapped, so that hours of frames do not count as the process's memory."""

    def __init__(self) -> None:
        self._blocks: list[np.ndarray] = []
        self._file: IO[bytes] | None = None
        self._empty = np.empty((0, 0), np.float32)
        self._lock = Lock()
        self._origin = 0

    def starting_at(self, row: int) -> "RowStore":
        """A view of a finished store in which `row` is row 0."""
        view = copy(self)
        view._origin += row
        return view

    def append(self, rows: np.ndarray) -> None:
        self._empty = np.empty((0, *rows.shape[1:]), rows.dtype)
        self._blocks.append(np.ascontiguousarray(rows))
        if self._file is None and sum(block.nbytes for block in self._blocks) <= _IN_MEMORY_BYTES:
            return
        try:
            self._file = self._file or tempfile.TemporaryFile(prefix="alignapi-")  # noqa: SIM115
            self._file.seek(0, 2)
            for block in self._blocks:
                self._file.write(block.data)
            self._file.flush()
        except OSError as error:
            raise AlignError(
                "disk_full",
                f"cannot write frame scores to the temporary folder ({error.strerror}); "
                "free some space or set TMPDIR",
            ) from error
        self._blocks = []

    def read(self, start: int, stop: int) -> np.ndarray:
        """Rows `start` to `stop`, which the caller must not change. Safe on several threads."""
        start, stop = start + self._origin, stop + self._origin
        with self._lock:
            if self._file is None:
                if len(self._blocks) > 1:
                    self._blocks = [np.concatenate(self._blocks)]
                return self._blocks[0][start:stop]
            rows = np.empty((stop - start, *self._empty.shape[1:]), self._empty.dtype)
            self._file.seek(start * rows[:1].nbytes)
            self._file.readinto(rows.data.cast("B"))  # type: ignore[attr-defined]
            return rows

    def close(self) -> None:
        self._blocks = []
        if self._file is not None:
            self._file.close()
