"""What every step of one call shares: its threads, and its way to report progress."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Run:
    threads: int = 1
    progress: Callable[[float], None] | None = None
    start: float = 0.0
    stop: float = 1.0
    on_samples: Callable[[Any], None] | None = None
    """Given each block of the decoded recording, once and in order."""

    def report(self, done: float) -> None:
        """`done` is this step's own share, from 0 to 1. The caller's function may raise to stop the work."""
        if self.progress:
            self.progress(self._whole(done))

    def part(self, start: float, stop: float) -> "Run":
        """For a step that takes from `start` to `stop` of this one."""
        return Run(self.threads, self.progress, self._whole(start), self._whole(stop), self.on_samples)

    def each(self, count: int) -> list["Run"]:
        """For `count` equal steps."""
        return [self.part(index / count, (index + 1) / count) for index in range(count)]

    def _whole(self, done: float) -> float:
        return self.stop if done >= 1 else float(self.start + done * (self.stop - self.start))
