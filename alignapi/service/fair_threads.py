"""Threads for work that may hang on somebody's server. Each key has only a share of them."""

import threading
from collections.abc import Callable, Collection
from typing import NamedTuple

from alignapi.service.logs import log_failure
from alignapi.service.records.tables import Job
from alignapi.service.watcher import Watcher

_LOOK_AGAIN_SECONDS = 1.0  # for work that falls due with no announcement


class Shares(NamedTuple):
    each_key: int
    in_all: int


def start_fair_threads(
    watcher: Watcher,
    topic: str,
    shares: Shares,
    take: Callable[[Collection[int]], Job | None],
    handle: Callable[[Job], None],
) -> None:
    """Until the watcher closes, `handle` in a thread each job that `take(owners to pass over)` gives."""
    owners: list[int] = []  # one entry a thread

    def run(job: Job, change: threading.Event) -> None:
        try:
            handle(job)
        except Exception as error:
            log_failure(f"{topic} not handled", error, job=job.id)
        finally:
            owners.remove(job.owner)
            change.set()

    def start_next(change: threading.Event) -> bool:
        busy = owners.copy()
        job = len(busy) < shares.in_all and take({key for key in busy if busy.count(key) >= shares.each_key})
        if job:
            thread = threading.Thread(target=run, args=(job, change), name=topic, daemon=True)
            owners.append(job.owner)
            thread.start()
        return bool(job)

    def dispatch() -> None:
        with watcher.watch(topic) as change:
            while not watcher.closing.is_set():
                try:
                    if start_next(change):
                        continue
                except Exception as error:
                    log_failure(f"{topic} not taken", error)
                change.wait(_LOOK_AGAIN_SECONDS)
                change.clear()

    threading.Thread(target=dispatch, name=topic, daemon=True).start()
