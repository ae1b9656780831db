"""People correct results in place. A run finds those files, and replaces none without keeping a copy."""

import hashlib
from itertools import count
from pathlib import Path, PurePosixPath

from alignapi.commands.output import write_text

REPLACED_FOLDER = "alignapi-replaced"


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()[:32]


def keep_copy(folder: Path, output: str, written: str | None) -> str | None:
    """Copy an output aside, unless it is absent or has the checksum `written`. Gives the copy's name."""
    if not (folder / output).is_file() or checksum(folder / output) == written:
        return None
    content = (folder / output).read_bytes()
    first = PurePosixPath(REPLACED_FOLDER, output)
    name, numbers = first, count(2)
    while (folder / name).exists():
        if (folder / name).is_file() and (folder / name).read_bytes() == content:
            return str(name)
        name = first.with_stem(f"{first.stem}.{next(numbers)}")
    write_text([content], folder / name)
    return str(name)
