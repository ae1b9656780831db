"""What can be shown of CUDA without a device: the source compiles, and the launcher's own logic holds."""

import importlib.util
import re
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from cuda.bindings import nvrtc

from acoustic.devices.checks import difference, fetch, kernel_cases
from acoustic.devices.selection import Device
from gpu.driver import Driver
from gpu.launcher import DeviceError, DeviceLostError, DeviceMemoryError
from gpu.source import LANES, kernel_source

SIGNATURES = dict(re.findall(r"^KERNEL (\w+)\((.*?)\)", kernel_source(), re.MULTILINE | re.DOTALL))


def read(program, what):
    data = bytearray(getattr(nvrtc, f"nvrtcGet{what}Size")(program)[1])
    getattr(nvrtc, f"nvrtcGet{what}")(program, data)
    return bytes(data)


@pytest.mark.parametrize("architecture", [75, 80, 90])
def test_the_source_compiles_without_warnings(architecture):
    _, program = nvrtc.nvrtcCreateProgram(kernel_source().encode(), b"kernels.cu", 0, [], [])
    options = [b"-arch=sm_%d" % architecture, b"-ftz=true"]  # CuPy adds the second
    [status] = nvrtc.nvrtcCompileProgram(program, len(options), options)
    assert read(program, "ProgramLog").strip(b"\0").decode() == ""
    assert status == nvrtc.nvrtcResult.NVRTC_SUCCESS
    assert read(program, "CUBIN").startswith(b"\x7fELF")
    assert set(re.findall(r"\.entry (\w+)", read(program, "PTX").decode())) == set(SIGNATURES)


class Memory(np.ndarray):
    def get(self, *, out):
        assert (out.dtype, out.shape) == (self.dtype, self.shape)
        out[:] = self


def kernel_on_opencl(name):
    """CuPy passes whatever it is given, so each argument is held to the type that the kernel declares."""
    opencl = Device("opencl").driver.launcher

    def call(grid, block, arguments):
        assert (len(grid), block) == (1, (LANES,))
        for declared, argument in zip(SIGNATURES[name].split(","), arguments, strict=True):
            scalars = {"int": np.int32, "float": np.float32, "double": np.float64}
            assert type(argument) is (Memory if "*" in declared else scalars[declared.split()[0]]), declared
        passed = [opencl.upload(np.asarray(a)) if isinstance(a, Memory) else a for a in arguments]
        opencl.launch(name, grid[0], passed)
        opencl.download(passed[0], arguments[0])

    return call


@pytest.fixture
def cuda(monkeypatch):
    """gpu.cuda over a stand-in for CuPy."""
    runtime = SimpleNamespace(
        getDeviceCount=lambda: 1,
        getDevice=lambda: 0,
        getDeviceProperties=lambda _: {"name": b"Stand-in"},
        deviceSynchronize=lambda: None,
    )
    cupy = SimpleNamespace(
        ndarray=Memory,
        cuda=SimpleNamespace(runtime=runtime),
        RawModule=lambda *, code: SimpleNamespace(compile=lambda: None, get_function=kernel_on_opencl),
        empty=lambda size, dtype: np.empty(size, dtype).view(Memory),
        asarray=lambda values, *, blocking: values.copy().view(Memory),
        matmul=np.matmul,
    )
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    specification = importlib.util.find_spec("gpu.cuda")
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


def test_the_launcher_passes_what_the_kernels_declare(cuda):
    driver = Driver(cuda.CudaLauncher())
    for name, on_cpu, on_device in kernel_cases(driver, 40):
        assert difference(fetch(driver, on_device), on_cpu()) < 1e-3, name


@pytest.mark.parametrize(
    ("raised", "expected"),
    [
        (MemoryError("Out of memory allocating 512 bytes"), DeviceMemoryError),
        (RuntimeError("cudaErrorMemoryAllocation: out of memory"), DeviceMemoryError),
        (RuntimeError("cudaErrorInvalidValue: invalid argument"), DeviceError),
    ],
)
def test_errors_are_told_apart(cuda, raised, expected):
    def fail(*_):
        raise raised

    cuda.cupy.empty = fail
    with pytest.raises(DeviceError) as caught:
        cuda.CudaLauncher().allocate(512)
    assert caught.type is expected


def test_an_error_that_every_later_call_repeats_is_sticky_but_a_missing_driver_is_not(cuda):
    def fail(*_):
        raise RuntimeError("cudaErrorIllegalAddress: an illegal memory access was encountered")

    launcher, runtime = cuda.CudaLauncher(), cuda.cupy.cuda.runtime
    cuda.cupy.empty = runtime.deviceSynchronize = runtime.getDeviceCount = fail
    with pytest.raises(DeviceLostError, match="illegal memory access"):
        launcher.allocate(512)
    with pytest.raises(DeviceError) as caught:
        cuda.CudaLauncher()
    assert caught.type is DeviceError
