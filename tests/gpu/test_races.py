"""Oclgrind simulates the kernels and reports races and stray accesses, which equal outputs can hide."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(
    not shutil.which("oclgrind") and not os.environ.get("CI"), reason="needs oclgrind"
)

SCRIPT = """
import sys
import gpu.opencl
from acoustic.devices.checks import difference, fetch, kernel_cases
from acoustic.devices.selection import Device

source = gpu.opencl.kernel_source()
if sabotaged := sys.argv[1] == "sabotaged":
    gpu.opencl.kernel_source = lambda: "".join(source.rsplit("BARRIER;", 1))
driver = Device("opencl").driver
assert "Oclgrind" in driver.launcher.description
for name, on_cpu, on_device in kernel_cases(driver, 2 if sabotaged else 33):
    assert difference(fetch(driver, on_device), on_cpu()) < 1e-3 or sabotaged, name
"""


def report(mode, tmp_path):
    command = ["oclgrind", "--data-races", "--uniform-writes", "--max-errors", "3", "--num-threads", "1"]
    command += ["--log", tmp_path / "log", sys.executable, "-c", SCRIPT, mode]
    environment = os.environ | {"PYOPENCL_NO_CACHE": "1"}
    subprocess.run(command, cwd=Path(__file__).parents[2], env=environment, check=True)
    return (tmp_path / "log").read_text()


def test_no_kernel_races_or_strays(tmp_path):
    assert report("intact", tmp_path) == ""


def test_a_missing_barrier_would_be_caught(tmp_path):
    assert "data race" in report("sabotaged", tmp_path)
