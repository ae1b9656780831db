"""Worker processes that take one task at a time, so that a crash costs that task and no other.

Not a library's pool: the standard ones and loky hang or fail every pending task when a worker dies, and
Pebble is LGPL and carries no progress.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

# A forked worker inherits the loaded model and kernels, which saves a second of CPU for each.
_FORKS = sys.platform == "linux" and hasattr(os, "fork")
_PROGRESS_EVERY_S = 0.5

MOST_WORKERS = 60 if sys.platform == "win32" else sys.maxsize  # Windows waits on at most 64 things


class Advanced(NamedTuple):
    task: Any
    fraction: float


class Paused(NamedTuple):
    """The worker waits until the next event is asked for."""

    task: Any


class Finished(NamedTuple):
    task: Any
    result: Any
    worker_retired: bool = False


class Crashed(NamedTuple):
    task: Any
    cause: str


class Parent:
    """What a worker can tell the parent about one task. The parent knows which, and fills it in."""

    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._due = time.monotonic() + _PROGRESS_EVERY_S
        self.retire = False
        """Set this to have the next task done by a new process."""

    def progress(self, fraction: float) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _PROGRESS_EVERY_S
            self._pipe.send(Advanced(None, fraction))

    def pause(self) -> None:
        """Return once the parent has dealt with a `Paused` event."""
        self._pipe.send(Paused(None))
        self._pipe.recv()


Work = Callable[[Any, Parent], Any]


def run_tasks(
    work: Work, tasks: Sequence[Any], workers: int
) -> Generator[Advanced | Paused | Finished | Crashed, None, None]:
    """Call `work(task, parent)`, which must pickle, for each task. Closing the iterator ends the workers."""
    waiting = deque(tasks)
    processes: dict[Connection, BaseProcess] = {}
    running: dict[Connection, Any] = {}

    def assign(pipe: Connection) -> None:
        running[pipe] = waiting.popleft()
        if not _send(pipe, running[pipe]):  # the worker died idle, and the task is not to blame
            waiting.appendleft(running[pipe])
            running[pipe] = None

    try:
        while waiting or running:
            while waiting and len(running) < workers:
                assign(_start_worker(work, processes))
            ready = wait(list(running))
            for pipe in [pipe for pipe in running if pipe in ready]:
                try:
                    event = pipe.recv()._replace(task=running[pipe])
                except (EOFError, OSError):
                    task, cause = running.pop(pipe), _reap(pipe, processes.pop(pipe))
                    if task is not None:
                        yield Crashed(task, cause)
                    continue
                if isinstance(event, Finished):
                    del running[pipe]
                    if event.worker_retired:
                        processes[pipe].kill()
                        _reap(pipe, processes.pop(pipe))
                    elif waiting:
                        assign(pipe)
                yield event
                if isinstance(event, Paused):
                    _send(pipe, None)
    finally:
        for pipe, process in processes.items():
            process.kill()
            _reap(pipe, process)


def _send(pipe: Connection, message: object) -> bool:
    """False if the worker has died, which the next wait finds."""
    try:
        pipe.send(message)
    except OSError:
        return False
    return True


def _start_worker(work: Work, processes: dict[Connection, BaseProcess]) -> Connection:
    context: Any = multiprocessing.get_context("fork" if _FORKS else "spawn")
    pipe, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(work, theirs, [pipe, *processes] if _FORKS else []))
    process.start()
    theirs.close()
    processes[pipe] = process
    return pipe


def _reap(pipe: Connection, process: BaseProcess) -> str:
    pipe.close()
    process.join()
    status = process.exitcode or 0
    return (signal.strsignal(-status) or f"signal {-status}") if status < 0 else f"exit status {status}"


def _serve(work: Work, pipe: Connection, inherited: list[Connection]) -> None:
    for other in inherited:  # or else the pipes would stay open when the parent dies
        other.close()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        while True:
            task = pipe.recv()
            parent = Parent(pipe)
            result = work(task, parent)
            pipe.send(Finished(None, result, parent.retire))
    except (EOFError, ConnectionError):
        return
