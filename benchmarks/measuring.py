"""Running a whole process and counting what it cost, scoring its results, and printing a table."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
EVAL = ROOT.parent / "shared" / "eval"
ALIGNAPI = (sys.executable, "-m", "alignapi")


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float  # of the process and all its children
    peak_mb: float  # of the largest of them


def run(*command: object, accept: tuple[int, ...] = (0,)) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in accept:
        sys.exit(f"exit status {process.returncode}: {' '.join(map(str, command))}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6)


def score(reference: Path, results: Path) -> dict[str, float]:
    command = [sys.executable, str(EVAL / "score.py"), str(reference), str(results), "--json"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def print_table(header: list[str], rows: list[list[str]]) -> None:
    """A Markdown table that also lines up in a terminal."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, ["-" * width for width in widths], *rows):
        print(f"| {' | '.join(map(str.ljust, row, widths))} |", flush=True)
