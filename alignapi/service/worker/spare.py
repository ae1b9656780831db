"""The spare process: one more than `workers`, which runs short jobs while others hold up the queue.

It takes no messages, because one that it could not act on would be lost to a worker that could.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Sequence

from sqlalchemy import and_, exists, select

from alignapi.service.backend import Backend
from alignapi.service.logs import configure_logging, log_failure
from alignapi.service.records import lifecycle, turns
from alignapi.service.records.database import Now
from alignapi.service.records.tables import Job
from alignapi.service.supervisor import PYTHON, Child, tie_to_parent
from alignapi.service.worker import child
from alignapi.settings import load_settings

_HOLDING_SECONDS = 1.0  # a job that has run this long holds up the queue
_WAITING_SECONDS = 0.25  # by now an idle process would have taken the job
_LOOK_AGAIN_SECONDS = 0.2


class Spare:
    """Started when a job first holds up the queue, and kept running from then on."""

    def __init__(
        self, backend: Backend, worker: str, queues: Sequence[str], on_death: Callable[[str, str], None]
    ) -> None:
        def before_start(status: int | None) -> None:
            if status is not None:
                on_death(_slot(worker), f"signal {-status}" if status < 0 else f"exitcode {status}")

        self._backend, self._worker = backend, worker
        self._lock = threading.Lock()
        command = (*PYTHON, __name__, str(os.getpid()), worker, *queues)
        self._child = Child("spare", command, signal_when_orphaned=None, before_start=before_start)
        if backend.settings.short_job_seconds:
            threading.Thread(target=self._tend, name="spare", daemon=True).start()

    def kill(self) -> None:
        self._lock.acquire()  # for good, so that it is not started again
        self._child.kill()

    def _tend(self) -> None:
        is_needed = False
        while True:
            time.sleep(_HOLDING_SECONDS / 2)
            try:
                is_needed = is_needed or _is_held_up(self._backend, self._worker)
            except Exception:
                continue  # the sweep reports a database that is away
            if is_needed:
                with self._lock:
                    self._child.keep_running()


def _slot(worker: str) -> str:
    return f"{worker}/spare"


def _is_held_up(backend: Backend, worker: str) -> bool:
    holding = exists().where(lifecycle.is_run_by(worker), Job.started_at < Now() - _HOLDING_SECONDS)
    with backend.database.read() as session:
        return bool(session.scalar(select(holding)))


def _run_short_jobs(worker: str, queues: Sequence[str]) -> None:
    backend = child.warm_up()
    overdue = and_(turns.is_ready(queues), Job.is_short, Job.created_at < Now() - _WAITING_SECONDS)
    while True:
        try:
            if _is_held_up(backend, worker) and child.run_next(overdue, _slot(worker), only_short=True):
                continue
        except Exception as error:
            log_failure("spare found no job", error)
            time.sleep(backend.settings.sweep_seconds)
        time.sleep(_LOOK_AGAIN_SECONDS)


if __name__ == "__main__":
    tie_to_parent(int(sys.argv[1]), signal.SIGKILL)()
    configure_logging(load_settings().log_level)
    _run_short_jobs(sys.argv[2], sys.argv[3:])
