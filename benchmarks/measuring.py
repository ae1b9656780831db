"""Running a whole process and counting what it cost, scoring its results, and printing a table."""

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
EVAL = ROOT.parent / "shared" / "eval"
ALIGNAPI = (sys.executable, "-m", "alignapi")


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float  # of the process and all its children
    peak_mb: float  # of the largest of them


# A child's peak memory starts at its parent's, so a small process stands between.
_LAUNCHER = """
import os, sys, time
began = time.perf_counter()
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(os.waitstatus_to_exitcode(status), time.perf_counter() - began)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


def run(
    *command: object,
    accept: tuple[int, ...] = (0,),
    settings: dict[str, str] | None = None,
    cwd: Path | None = None,
) -> Cost:
    """`settings` are added to the environment."""
    words = list(map(str, command))
    report = subprocess.check_output(
        [sys.executable, "-S", "-c", _LAUNCHER, *words], env=os.environ | (settings or {}), cwd=cwd
    )
    status, wall_s, cpu_s, peak = map(float, report.split())
    if status not in accept:
        sys.exit(f"exit status {status:.0f}: {' '.join(words)}")
    return Cost(wall_s, cpu_s, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def score(reference: Path, results: Path) -> dict[str, float]:
    command = [sys.executable, str(EVAL / "score.py"), str(reference), str(results), "--json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """A Markdown table that also lines up in a terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        print(f"| {' | '.join(map(str.ljust, row, widths))} |", flush=True)
