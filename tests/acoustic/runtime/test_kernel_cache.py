"""Root can write anywhere, so a file stands where each cache folder would be."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import acoustic

KERNEL = """
from numba import njit

@njit(cache=True)
def double(x):
    return 2 * x
"""
WHERE = "import acoustic, os; print(os.environ.get('NUMBA_CACHE_DIR'))"


@pytest.fixture
def run(tmp_path):
    package = tmp_path / "site" / "acoustic"
    source = Path(acoustic.__file__).parent
    shutil.copytree(source / "runtime", package / "runtime", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(source / "__init__.py", package)
    (package / "kernel.py").write_text(KERNEL)
    (package / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    places = {"PYTHONPATH": package.parent, "HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp"}

    def call(program, **settings):
        command = [sys.executable, "-c", program]
        return subprocess.check_output(command, env=places | settings, cwd=tmp_path, text=True).split()

    return call


def test_kernels_are_kept_in_a_private_folder_for_the_next_run(run, tmp_path):
    program = "from acoustic.kernel import double; print(double(4), len(double.stats.cache_hits))"
    assert run(f"import numba; {program}") == ["8", "0"]
    assert run(program) == ["8", "1"]
    (folder,) = (tmp_path / "tmp").iterdir()
    assert folder.stat().st_mode & 0o777 == 0o700


@pytest.mark.parametrize("kind", ["open to all", "link"])
def test_a_folder_that_others_could_fill_is_not_used(run, tmp_path, kind):
    planted = tmp_path / "tmp" / f"alignapi-kernels-{os.getuid()}"
    if kind == "link":
        (tmp_path / "elsewhere").mkdir(mode=0o700)
        planted.symlink_to(tmp_path / "elsewhere")
    else:
        planted.mkdir()
        planted.chmod(0o777)
    (chosen,) = map(Path, run(WHERE))
    assert chosen.parent == planted.parent
    assert chosen != planted
    assert list(planted.parent.iterdir()) == [planted]


def test_a_place_that_numba_can_use_is_left_alone(run, tmp_path):
    assert run(WHERE, NUMBA_CACHE_DIR=tmp_path / "new" / "cache") == [str(tmp_path / "new" / "cache")]
    assert run(WHERE, HOME=tmp_path) == ["None"]
    (tmp_path / "site" / "acoustic" / "__pycache__").unlink()
    assert run(WHERE) == ["None"]
    assert not any((tmp_path / "tmp").iterdir())


def test_kernels_that_came_with_an_image_are_taken_over(run, tmp_path):
    (tmp_path / "image" / "search_1f").mkdir(parents=True)
    (tmp_path / "image" / "search_1f" / "viterbi.nbi").write_text("index")
    (tmp_path / "image" / "not_writable").touch()
    (chosen,) = map(Path, run(WHERE, NUMBA_CACHE_DIR=tmp_path / "image"))
    assert chosen.parent == tmp_path / "tmp"
    assert (chosen / "search_1f" / "viterbi.nbi").read_text() == "index"
