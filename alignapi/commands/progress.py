"""Progress on standard error: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from types import TracebackType
from typing import TYPE_CHECKING

from alignapi.commands.output import say

if TYPE_CHECKING:
    from rich.progress import Progress

_FIRST_DRAW_S = 1.0  # quick runs show nothing, and never pay for importing Rich
_REDRAW_S = 0.2
_LOG_EVERY_S = 15.0


class ProgressDisplay:
    """Draws only when called. It has no thread of its own, so its process can fork safely."""

    def __init__(self, label: str, *, quiet: bool = False) -> None:
        self._label = label
        self._quiet = quiet
        self._on_terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (_FIRST_DRAW_S if self._on_terminal else _LOG_EVERY_S)
        self._bar: Progress | None = None

    def __enter__(self) -> "ProgressDisplay":
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if self._bar is not None:
            self._bar.stop()

    def __call__(self, fraction: float, detail: str = "") -> None:
        if self._quiet or time.monotonic() < self._due:
            return
        self._due = time.monotonic() + (_REDRAW_S if self._on_terminal else _LOG_EVERY_S)
        if not self._on_terminal:
            say(f"{self._label} {fraction:.0%} {detail}".rstrip())
            return
        if self._bar is None:
            self._bar = self._start_bar()
        self._bar.update(self._bar.task_ids[0], completed=fraction, detail=detail, refresh=True)

    def _start_bar(self) -> "Progress":
        from rich.console import Console
        from rich.progress import Progress, TextColumn

        bar = Progress(
            *Progress.get_default_columns(),
            TextColumn("{task.fields[detail]}"),
            console=Console(file=sys.stderr, markup=False, highlight=False, soft_wrap=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
        )
        bar.add_task(self._label, total=1.0, detail="")
        bar.start()
        return bar
