"""The lean compiler against Python itself, and against Numba's own."""

import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

import acoustic
from acoustic.runtime.kernels import kernel, subroutine


@subroutine
def clipped_sum(rows, row, low, high):
    total = 0.0
    for column in range(rows.shape[1]):
        total += min(max(rows[row, column], low), high)
    return total


def medley(cube, strided, picks):
    sums, larger = np.zeros((len(cube), 2), np.float32), np.empty(len(picks), np.bool_)
    for at in range(len(picks)):
        plane = cube[picks[at]]
        sums[picks[at], 1] += clipped_sum(plane, picks[at], -1, 0.5) + clipped_sum(strided, at, 0, 2.0)
        larger[at] = cube[picks[at], 2, at] > strided[at, 1]
    return sums, larger, max(picks[0], -3), min(picks[1], 2.5)


@pytest.mark.parametrize("compile", [kernel, numba.njit], ids=["ours", "numba's"])
def test_a_kernel_computes_what_python_does(compile, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    random = np.random.default_rng(0)
    arguments = random.normal(size=(3, 4, 5)), random.normal(size=(9, 8))[::2, ::3], np.uint8([2, 0, 2, 1])

    for found, expected in zip(compile(medley)(*arguments), medley(*arguments), strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5)


def test_a_cached_kernel_runs_without_the_compiler(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np\nfrom acoustic.runtime.kernels import kernel\n"
        "@kernel\ndef blank(size):\n    return np.zeros(size, np.int32)\n"
    )
    program = (
        "import sys, own; from acoustic.runtime.kernels import _LEAN, needs_compiling\n"
        "print(_LEAN, needs_compiling(own.blank), len(own.blank(3)), 'numba.np.arraymath' in sys.modules)"
    )
    settings = {"PYTHONPATH": str(Path(acoustic.__file__).parents[1])}
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], cwd=tmp_path, env=settings, text=True
        ).split()
        for _ in range(2)
    )
    if first[0] == "False":
        pytest.skip("this release of Numba compiles in its own way")
    assert (first[1:], second[1:]) == (["True", "3", "True"], ["False", "3", "False"])
