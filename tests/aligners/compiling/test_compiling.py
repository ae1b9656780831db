import subprocess
import sys
from pathlib import Path

import pytest

import aligners
from aligners.compiling import helpers

SIGNATURES = """
import gc, pathlib, sys, aligners
from numba.core.registry import CPUDispatcher
from aligners.compiling.stages import exercise

def signatures():
    return {(id(k), s) for k in gc.get_objects() if type(k) is CPUDispatcher for s in k.signatures}

exercise("confidence boundaries search")
early = signatures()
aligners.align(sys.argv[1], pathlib.Path(sys.argv[2]), adapt="on")
kernels = [kernel for kernel, _ in signatures()]
print(len(early), sum(kernels.count(kernel) > 1 for kernel, _ in early))
"""


def test_the_made_up_input_has_the_types_of_real_input(example_audio):
    command = [sys.executable, "-c", SIGNATURES, example_audio, example_audio.with_suffix(".txt")]
    compiled, again = map(
        int, subprocess.check_output(command, cwd=Path(aligners.__file__).parents[1]).split()
    )
    assert compiled > 20
    assert again == 0


@pytest.fixture
def started(monkeypatch):
    processes, start = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda *a, **k: processes.append(start(*a, **k)) or processes[-1]
    )
    monkeypatch.setattr(helpers, "is_first_run", lambda: True)
    return processes


def test_a_helper_finds_the_package_from_any_folder(started, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)
    with helpers.compiling_ahead(2):
        assert [process.wait() for process in started] == [0]


def test_helpers_end_with_the_call_even_if_it_fails(started, tmp_path):
    with pytest.raises(aligners.AlignError, match="no such audio file"):
        aligners.align(tmp_path / "absent.wav", "a", threads=3)
    assert [process.poll() is None for process in started] == [False, False]


def test_one_thread_or_a_program_that_is_not_python_starts_none(started, monkeypatch):
    with helpers.compiling_ahead(1):
        monkeypatch.setattr(sys, "executable", "/usr/bin/uwsgi")
        with helpers.compiling_ahead(4):
            assert not started
