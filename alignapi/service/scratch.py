"""Working folders that are cleaned up even when their process is killed."""

import fcntl
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from alignapi.settings import Settings

_LOCK = ".lock"
_SETTLING_SECONDS = 10  # between making a folder and locking it
_MAX_NAME_BYTES = 200
_SPOOL_BYTES = 2**18


@contextmanager
def scratch_folder(settings: Settings) -> Iterator[Path]:
    root = settings.data_dir / "scratch"
    root.mkdir(exist_ok=True)
    folder = Path(tempfile.mkdtemp(dir=root))
    try:
        with (folder / _LOCK).open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def spooled_file(folder: Path) -> BinaryIO:
    """A nameless file, which stays in memory while it is small."""
    return cast(BinaryIO, tempfile.SpooledTemporaryFile(_SPOOL_BYTES, dir=str(folder)))


def has_room(folder: Path, settings: Settings, size: int = 0) -> bool:
    """Some of the disk is kept for the database, and for the results of jobs already accepted."""
    return shutil.disk_usage(folder).free - size >= settings.min_free_bytes


def named_file(folder: Path, role: str, name: str) -> Path:
    """A place for a file under the name that its caller gave it, so that messages about it make sense."""
    (folder / role).mkdir()
    return folder / role / name


def without_server_paths(message: str, settings: Settings) -> str:
    """Leave only the caller's own name of each `named_file` in a message."""
    return re.sub(re.escape(str(settings.data_dir / "scratch")) + r"/\w+/\w+/", "", message)


def remove_abandoned(settings: Settings) -> None:
    """Remove the folders whose lock no living process holds."""
    for folder in (settings.data_dir / "scratch").glob("*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > _SETTLING_SECONDS:
                with (folder / _LOCK).open("a") as lock:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    shutil.rmtree(folder)


def plain_file_name(name: str, fallback: str) -> str:
    """A caller's file name, made fit for a folder, a header, an archive or the database."""
    last = re.split(r"[/\\]", name)[-1]
    printable = "".join(character for character in last if character.isprintable()).strip(" .")
    return printable.encode()[-_MAX_NAME_BYTES:].decode(errors="ignore").lstrip(" .") or fallback
