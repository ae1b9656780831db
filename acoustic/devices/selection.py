"""Choosing a device. Nothing is probed or imported until a job asks, so a parent process stays clean."""

import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from acoustic.errors import AlignError, Notice
from gpu.launcher import DeviceError, DeviceMemoryError, Launcher, first_line

if TYPE_CHECKING:
    from gpu.driver import Driver

Outcome = TypeVar("Outcome")

_PACKAGES = {"cuda": "cupy", "opencl": "pyopencl"}
_EXTRAS = {"cuda": "alignapi[cuda12] or alignapi[cuda13]", "opencl": "alignapi[opencl]"}
_GPU_NODES = {
    "cuda": ("nvidiactl", "dxg", "nvhost-gpu"),
    "opencl": ("nvidiactl", "dxg", "kfd", "mali0", "dri/renderD128"),
}


class Device:
    """The device of one job. `driver` is None for the CPU, and becomes None if the device gives out."""

    def __init__(self, requested: str) -> None:
        self._requested = requested
        self.driver: Driver | None = None
        self.warnings: list[Notice] = []
        if requested == "auto":
            self.driver = _any_gpu()
        elif requested in _PACKAGES:
            try:
                self.driver = _open(requested, gpu_only=False)
            except DeviceMemoryError as error:
                self._give_up(error)
            except DeviceError as error:
                raise AlignError(
                    "device_unavailable", f"device {requested} is not available: {error}"
                ) from error
        elif requested != "cpu":
            raise AlignError(
                "invalid_option", f"device: expected one of auto, cpu, cuda, opencl, got {requested!r}"
            )

    @property
    def name(self) -> str:
        return self.driver.launcher.name if self.driver else "cpu"

    def attempt(self, work: Callable[["Driver"], Outcome]) -> Outcome | None:
        """None means that the caller should do the work on the CPU."""
        if self.driver:
            try:
                return work(self.driver)
            except DeviceError as error:
                self._give_up(error)
        return None

    def _give_up(self, error: DeviceError) -> None:
        """Go on with the CPU, unless a device that was asked for by name failed for any reason but memory."""
        name = self.name if self.driver else self._requested
        if isinstance(error, DeviceMemoryError):
            notice = Notice("device_out_of_memory", f"device {name} ran out of memory, so the CPU took over")
        elif self._requested == "auto":
            notice = Notice("device_failed", f"device {name} failed, so the CPU took over: {error}")
        else:
            raise AlignError("device_failed", f"device {name} failed: {error}") from error
        self.warnings.append(notice)
        self.driver = None


@cache
def _any_gpu() -> "Driver | None":
    for name, nodes in _GPU_NODES.items():
        # Importing either library takes longer than aligning a clip, so look for the hardware first.
        if sys.platform != "linux" or any(Path("/dev", node).exists() for node in nodes):
            try:
                return _open(name, gpu_only=True)
            except DeviceError:
                continue
    return None


@cache
def _open(name: str, *, gpu_only: bool) -> "Driver":
    if _PACKAGES[name] not in sys.modules and not find_spec(_PACKAGES[name]):
        raise DeviceError(f"install {_EXTRAS[name]}")
    from gpu.driver import Driver

    try:
        return Driver(_launcher(name, gpu_only))
    except ImportError as error:
        raise DeviceError(first_line(error)) from error


def _launcher(name: str, gpu_only: bool) -> Launcher:
    if name == "cuda":
        from gpu.cuda import CudaLauncher

        return CudaLauncher()
    from gpu.opencl import OpenCLLauncher

    return OpenCLLauncher(gpu_only=gpu_only)
