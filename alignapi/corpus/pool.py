"""Worker processes that take one task at a time, so that a crash costs that task and no other.

The standard library's pools either hang or fail every pending task when a worker dies.
"""

import multiprocessing
import signal
import sys
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, NamedTuple

Work = Callable[[Any, Callable[[float], None]], Any]

# A forked worker inherits the loaded model and kernels, which saves a second of CPU for each.
_FORKS = sys.platform == "linux"
_PROGRESS_EVERY_S = 0.5


class Advanced(NamedTuple):
    task: Any
    fraction: float


class Finished(NamedTuple):
    task: Any
    result: Any


class Crashed(NamedTuple):
    task: Any
    cause: str


def run_tasks(
    work: Work, tasks: Sequence[Any], workers: int
) -> Generator[Advanced | Finished | Crashed, None, None]:
    """Call `work(task, progress)` for each task. Closing the iterator ends the workers."""
    waiting = deque(tasks)
    processes: dict[Connection, BaseProcess] = {}
    running: dict[Connection, Any] = {}

    def assign(pipe: Connection) -> None:
        running[pipe] = waiting.popleft()
        try:
            pipe.send(running[pipe])
        except OSError:  # the worker died idle; the next wait finds that, and the task is not to blame
            waiting.appendleft(running[pipe])
            running[pipe] = None

    try:
        while waiting or running:
            while waiting and len(running) < workers:
                assign(_start_worker(work, processes))
            for pipe in [pipe for pipe in wait(list(running)) if isinstance(pipe, Connection)]:
                task = running[pipe]
                try:
                    done, value = pipe.recv()
                except (EOFError, OSError):
                    del running[pipe]
                    cause = _reap(pipe, processes.pop(pipe))
                    if task is not None:
                        yield Crashed(task, cause)
                    continue
                if done and waiting:
                    assign(pipe)
                elif done:
                    del running[pipe]
                yield Finished(task, value) if done else Advanced(task, value)
    finally:
        for pipe, process in processes.items():
            process.kill()
            _reap(pipe, process)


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
    due = 0.0

    def progress(fraction: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _PROGRESS_EVERY_S
            pipe.send((False, fraction))

    try:
        while True:
            task = pipe.recv()
            due = time.monotonic() + _PROGRESS_EVERY_S
            pipe.send((True, work(task, progress)))
    except (EOFError, ConnectionError):
        return
