"""The launcher for OpenCL, through PyOpenCL."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock
from typing import Any

import numpy as np
import pyopencl as cl

from gpu.launcher import DeviceError, DeviceMemoryError, first_line
from gpu.source import LANES, TILE, kernel_source

_OUT_OF_MEMORY = {
    cl.status_code.MEM_OBJECT_ALLOCATION_FAILURE,
    cl.status_code.OUT_OF_RESOURCES,
    cl.status_code.OUT_OF_HOST_MEMORY,
    cl.status_code.INVALID_BUFFER_SIZE,
}


@contextmanager
def _translated() -> Iterator[None]:
    try:
        yield
    except cl.Error as error:
        # Errors raised in PyOpenCL's Python layer have no code.
        kind = DeviceMemoryError if getattr(error, "code", None) in _OUT_OF_MEMORY else DeviceError
        raise kind(first_line(error)) from error


def _devices() -> Iterator[cl.Device]:
    for platform in cl.get_platforms():
        try:
            yield from (device for device in platform.get_devices() if device.available)
        except cl.Error:
            continue  # a driver without its hardware must not hide the others


class OpenCLLauncher:
    name = "opencl"

    @_translated()
    def __init__(self, *, gpu_only: bool) -> None:
        """Take the largest GPU, or else any device."""
        devices = [device for device in _devices() if device.type & cl.device_type.GPU or not gpu_only]
        if not devices:
            raise DeviceError(f"no OpenCL {'GPU' if gpu_only else 'device'} was found")
        device = max(devices, key=lambda d: (bool(d.type & cl.device_type.GPU), d.max_compute_units))
        self.description = f"{device.name.strip()} ({device.platform.name})"
        self._context = cl.Context([device])
        self._queue = cl.CommandQueue(self._context)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", cl.CompilerWarning)
            program = cl.Program(self._context, kernel_source()).build()
        self._kernels = {kernel.function_name: kernel for kernel in program.all_kernels()}
        self.has_double = "split_gains" in self._kernels
        self._arguments_lock = Lock()

    @_translated()
    def allocate(self, size: int) -> cl.Buffer:
        return cl.Buffer(self._context, cl.mem_flags.READ_WRITE, size)

    @_translated()
    def upload(self, values: np.ndarray) -> cl.Buffer:
        return cl.Buffer(self._context, cl.mem_flags.READ_WRITE | cl.mem_flags.COPY_HOST_PTR, hostbuf=values)

    @_translated()
    def download(self, buffer: cl.Buffer, target: np.ndarray) -> None:
        cl.enqueue_copy(self._queue, target, buffer)

    @_translated()
    def launch(self, kernel: str, groups: int, arguments: Sequence[Any]) -> None:
        with self._arguments_lock:
            for index, argument in enumerate(arguments):
                self._kernels[kernel].set_arg(index, argument)
            cl.enqueue_nd_range_kernel(self._queue, self._kernels[kernel], (groups * LANES,), (LANES,))
        self._queue.flush()  # or a driver may hold the work back until the download

    def multiply(self, product: Any, left: Any, right: Any, rows: int, inner: int, columns: int) -> None:
        tiles = -(-rows // TILE) * -(-columns // TILE)
        self.launch("multiply", tiles, [product, left, right, *map(np.int32, (rows, inner, columns))])
