"""What every process of the service shares: settings, database, store and broker."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import takewhile

from sqlalchemy import ColumnElement, delete, select
from sqlalchemy.exc import DBAPIError

from acoustic.errors import AlignError
from alignapi.service.broker import Broker
from alignapi.service.logs import log, log_failure
from alignapi.service.records import jobs, keys, lifecycle
from alignapi.service.records.database import Database, take_lock
from alignapi.service.records.tables import Batch, Job, new_id
from alignapi.service.scratch import scratch_folder
from alignapi.service.store import Store, is_disk_full
from alignapi.settings import Settings

_REMOVAL_SECONDS = 20  # the sweep removes what a request had no time for


class Backend:
    def __init__(self, settings: Settings) -> None:
        settings.make_data_dir()
        self.settings = settings
        self.database = Database(settings)
        self.store = Store(settings)
        self.broker = Broker(settings)

    def cancel(self, which: ColumnElement[bool]) -> None:
        with self.database.write() as session:
            cancelled = lifecycle.cancel(session, which)
        for job in cancelled:
            log("job cancelled", job=job.id)
        self.broker.report(cancelled)

    def delete(self, which: ColumnElement[bool], batch: Batch | None = None) -> None:
        """Delete jobs, their files and perhaps their batch. A running job stops at its next heartbeat."""
        try:
            ids = self._remove_records(which, batch)
        except DBAPIError as error:
            if not is_disk_full(error):
                raise
            # Even deleting needs room in the database's log, so this once the files go first.
            with self.database.read() as session:
                self._remove_files(session.scalars(select(Job.id).where(which)).all())
            ids = self._remove_records(which, batch)
        for job_id in ids:
            log("job deleted", job=job_id)
        self._remove_files(ids)

    def remove_files_if_deleted(self, job_id: str) -> bool:
        """For whoever has stored a file, in case the job was deleted meanwhile."""
        with self.database.read() as session:
            is_deleted = session.get(Job, job_id) is None
        if is_deleted:
            self.store.remove_job(job_id)
        return is_deleted

    def check_store(self) -> None:
        """Write a file, read it and remove it."""
        name = new_id()
        try:
            with scratch_folder(self.settings) as folder:
                (folder / name).write_text(name)
                self.store.put(name, name, folder / name)
            self.store.open(name, name).close()
            self.store.remove_job(name)
        except Exception as error:
            raise AlignError("store_unavailable", f"cannot use the file store: {error}") from error

    def reachable(self) -> dict[str, bool]:
        probes: dict[str, Callable[[], object]] = {
            "database": self._probe_database,
            "broker": self.broker.redis.ping,
            "store": self.store.is_reachable,
        }
        answers = dict.fromkeys(probes, False)
        for name, probe in probes.items():
            with suppress(Exception):
                answers[name] = bool(probe())
        return answers

    def close(self) -> None:
        self.broker.close()
        self.database.engine.dispose()

    def _probe_database(self) -> bool:
        with self.database.read() as session:
            keys.any_exist(session)
        return True

    def _remove_records(self, which: ColumnElement[bool], batch: Batch | None) -> Sequence[str]:
        with self.database.write() as session:
            if batch:
                take_lock(session, batch.owner)  # no job may join it meanwhile
            ids = jobs.remove(session, which, sweep_after=2 * self.settings.lease_seconds)
            if batch:
                session.execute(delete(Batch).where(Batch.id == batch.id))
        return ids

    def _remove_files(self, ids: Sequence[str]) -> None:
        deadline = time.monotonic() + _REMOVAL_SECONDS
        for job_id in takewhile(lambda _: time.monotonic() < deadline, ids):
            try:
                self.store.remove_job(job_id)
            except Exception as error:
                log_failure("files left for the sweep", error, job=job_id)
