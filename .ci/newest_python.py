"""Print the path of the newest released CPython on the PATH or in pyenv's or uv's keeping."""

import os
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

# Fails for a shim with nothing behind it, and for a Python that cannot make a virtual environment.
PROBE = """
import ensurepip, sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""


def output(*command: str | Path) -> str:
    try:
        return subprocess.check_output(command, stderr=subprocess.DEVNULL, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return ""


def candidates() -> Iterator[Path]:
    folders = [Path(folder) for folder in os.get_exec_path()]
    pyenv = output("pyenv", "root") or os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv"
    folders += Path(pyenv).glob("versions/*/bin")
    if uv := output("uv", "python", "dir"):
        folders += Path(uv).glob("*/bin")
    for folder in folders:
        for path in folder.glob("python3.*"):
            if (named := re.fullmatch(r"python3\.(\d+)", path.name)) and int(
                named[1]
            ) > sys.version_info.minor:
                yield path


versions = {path: tuple(map(int, output(path, "-c", PROBE).split())) for path in candidates()}
versions[Path(sys.executable)] = sys.version_info[:3]
print(max(versions, key=versions.__getitem__))
