"""CPU time by pipeline stage, for the benchmarks."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

_laps: list[list[tuple[str, float]]] = []


@contextmanager
def stage(name: str) -> Iterator[None]:
    """Count this thread's CPU time towards `name`. Stages must not nest."""
    began = time.thread_time()
    try:
        yield
    finally:
        for laps in _laps:
            laps.append((name, time.thread_time() - began))


@contextmanager
def recording() -> Iterator[dict[str, float]]:
    """Yield a mapping that, on exit, holds the CPU seconds of each stage over all threads."""
    seconds: dict[str, float] = defaultdict(float)
    _laps.append([])
    try:
        yield seconds
    finally:
        for name, lap in _laps.pop():
            seconds[name] += lap
