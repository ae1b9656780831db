"""A folder for what training has done so far, so that a stopped run can go on."""

import hashlib
import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import safe_open
from safetensors.numpy import load_file, save_file

_VERSION = 2

Saved = tuple[dict[str, np.ndarray], Any]


class Workspace:
    """Each step's files are named by everything that went into it, so stale ones are never picked up."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._history = hashlib.sha256(str(_VERSION).encode())
        folder.mkdir(parents=True, exist_ok=True)

    def depend_on(self, *inputs: object) -> None:
        """Later steps also depend on `inputs`."""
        self._history.update(json.dumps(inputs, default=_describe).encode())

    def path(self, name: str) -> Path:
        return self.folder / f"{self._history.hexdigest()[:12]}-{name}"

    def step(self, name: str, run: Callable[[], Saved]) -> Saved:
        """The arrays and JSON value that `run` returns, from disk if it has run before."""
        path = self.path(f"{name}.safetensors")
        if not path.exists():
            arrays, value = run()
            contiguous = {key: np.asarray(array, order="C") for key, array in arrays.items()}
            save_file(contiguous, path.with_suffix(".part"), {"value": json.dumps(value)})
            path.with_suffix(".part").replace(path)
        with safe_open(path, "np") as file:
            return load_file(path), json.loads(file.metadata()["value"])

    def write_rows(self, name: str, blocks: Iterable[np.ndarray]) -> None:
        with self.path(name).open("wb") as file:
            for block in blocks:
                file.write(block.tobytes())


def _describe(value: object) -> object:
    if isinstance(value, Path) and value.is_file():
        return str(value.resolve()), value.stat().st_size, value.stat().st_mtime_ns
    return str(value)
