"""What the driver needs of CUDA or OpenCL: memory, and a queue that runs kernels in order."""

from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np


class DeviceError(Exception):
    """The device is missing, or could not do what was asked."""


class DeviceMemoryError(DeviceError):
    pass


class DeviceLostError(DeviceError):
    """The device will fail every later call from this process, as after one of CUDA's sticky errors."""


class Launcher(Protocol):
    """Buffers are opaque and freed when dropped. Only `upload` and `download` block."""

    name: str
    description: str
    has_double: bool

    def allocate(self, size: int) -> Any: ...

    def upload(self, values: np.ndarray) -> Any: ...

    def download(self, buffer: Any, target: np.ndarray) -> None: ...

    def launch(self, kernel: str, groups: int, arguments: Sequence[Any]) -> None: ...

    def multiply(self, product: Any, left: Any, right: Any, rows: int, inner: int, columns: int) -> None:
        """A row-major float32 matrix product."""


def first_line(error: BaseException) -> str:
    if isinstance(error, ImportError) and error.__cause__:  # CuPy wraps the cause in a page of advice
        error = error.__cause__
    return next(
        (line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))), repr(error)
    )
