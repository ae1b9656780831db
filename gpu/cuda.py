"""The launcher for CUDA, through CuPy. Buffers are arrays of bytes, on the current device and stream."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import cupy
import numpy as np

from gpu.launcher import DeviceError, DeviceLostError, DeviceMemoryError, first_line
from gpu.source import LANES, kernel_source

_OUT_OF_MEMORY = ("cudaErrorMemoryAllocation", "CUDA_ERROR_OUT_OF_MEMORY", "CUBLAS_STATUS_ALLOC_FAILED")


@contextmanager
def _translated(*, has_context: bool = True) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # CuPy's errors share no base class, and a missing library raises anything
        if isinstance(error, MemoryError) or str(error).startswith(_OUT_OF_MEMORY):
            raise DeviceMemoryError(first_line(error)) from error
        kind = DeviceLostError if has_context and _is_sticky() else DeviceError
        raise kind(first_line(error)) from error


def _is_sticky() -> bool:
    """A sticky error comes back from every call. Its name would not tell, since cuBLAS gives it another."""
    try:
        cupy.cuda.runtime.deviceSynchronize()
    except Exception:
        return True
    return False


class CudaLauncher:
    name = "cuda"
    has_double = True

    @_translated(has_context=False)
    def __init__(self) -> None:
        if not cupy.cuda.runtime.getDeviceCount():
            raise DeviceError("no CUDA device was found")
        self.description = cupy.cuda.runtime.getDeviceProperties(cupy.cuda.runtime.getDevice())[
            "name"
        ].decode()
        module = cupy.RawModule(code=kernel_source())
        module.compile()
        self._kernel = cache(module.get_function)

    @_translated()
    def allocate(self, size: int) -> cupy.ndarray:
        return cupy.empty(size, np.uint8)

    @_translated()
    def upload(self, values: np.ndarray) -> cupy.ndarray:
        return cupy.asarray(values.reshape(-1).view(np.uint8), blocking=True)

    @_translated()
    def download(self, buffer: cupy.ndarray, target: np.ndarray) -> None:
        buffer.get(out=target.reshape(-1).view(np.uint8))

    @_translated()
    def launch(self, kernel: str, groups: int, arguments: Sequence[Any]) -> None:
        self._kernel(kernel)((groups,), (LANES,), tuple(arguments))

    @_translated()
    def multiply(self, product: Any, left: Any, right: Any, rows: int, inner: int, columns: int) -> None:
        """By cuBLAS."""
        cupy.matmul(
            left.view(np.float32).reshape(rows, inner),
            right.view(np.float32).reshape(inner, columns),
            out=product.view(np.float32).reshape(rows, columns),
        )
