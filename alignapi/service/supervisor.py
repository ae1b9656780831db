"""Keeping child processes running, and making sure that none outlives this one."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from alignapi.service.logs import log, log_failure

PYTHON = (sys.executable, "-P", "-m")  # -P: the user's current folder must not shadow our modules

_PR_SET_PDEATHSIG = 1
_POLL_SECONDS = 0.2
_STOP_SECONDS = 15
_HEALTHY_SECONDS = 30
_LONGEST_PAUSE_SECONDS = 8


@dataclass
class Child:
    name: str
    command: Sequence[str]
    keep_open: Sequence[int] = ()
    folder: Path | None = None
    signal_when_orphaned: int | None = signal.SIGKILL  # None if the parent has threads: the child sees to it
    before_start: Callable[[int | None], None] = lambda last_status: None

    _process: subprocess.Popen[bytes] | None = None
    _last_status: int | None = None
    _started_at: float = 0
    _start_at: float = 0
    _pause: float = 0

    def keep_running(self) -> None:
        """Start the child if it is not running, with growing pauses if it keeps dying."""
        if self._process and self._process.poll() is not None:
            self._last_status = self._process.returncode
            log("child died", level=logging.ERROR, child=self.name, status=self._last_status)
            self.kill()
            self._postpone()
        if self._process is None and time.monotonic() >= self._start_at:
            try:
                self._start()
            except OSError as error:
                log_failure("child not started", error, child=self.name)
                self._postpone()

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.terminate()

    def wait_until_stopped(self) -> None:
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_STOP_SECONDS)
            self.kill()

    def _start(self) -> None:
        self._started_at = time.monotonic()
        self.before_start(self._last_status)
        self._process = subprocess.Popen(
            self.command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=sys.stderr,
            pass_fds=self.keep_open,
            start_new_session=True,  # Ctrl-C reaches only the supervisor, which stops them in order
            preexec_fn=tie_to_parent(os.getpid(), self.signal_when_orphaned)
            if self.signal_when_orphaned
            else None,
        )
        log("child started", child=self.name, child_pid=self._process.pid)

    def _postpone(self) -> None:
        was_healthy = time.monotonic() - self._started_at > _HEALTHY_SECONDS
        self._pause = 0 if was_healthy else min(2 * self._pause + 0.25, _LONGEST_PAUSE_SECONDS)
        self._start_at = time.monotonic() + self._pause

    def kill(self) -> None:
        if self._process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._process = None


def supervise(stages: Sequence[Sequence[Child]], on_started: Callable[[], None]) -> None:
    """Run the children until a signal arrives. Later stages stop first."""
    received: list[int] = []
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # respect nohup
            signal.signal(number, lambda number, _: received.append(number))
    children = [child for stage in stages for child in stage]
    try:
        for child in children:
            child.keep_running()
        on_started()
        while not received:
            for child in children:
                child.keep_running()
            time.sleep(_POLL_SECONDS)
    finally:
        for stage in reversed(stages):
            for child in stage:
                child.ask_to_stop()
            for child in stage:
                child.wait_until_stopped()


def tie_to_parent(parent: int, number: int) -> Callable[[], None]:
    """A function to call in a new child, after which Linux signals it when its parent dies."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None

    def tie() -> None:
        if libc:
            libc.prctl(_PR_SET_PDEATHSIG, int(number))
        if os.getppid() != parent:
            os._exit(1)

    return tie
