"""Leases, the sweep and full disks, step by step. test_faults.py does the same to real processes."""

import errno
import os
import sqlite3
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pytest
from sqlalchemy import event, text, update
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

import aligners
from alignapi.service import sweep
from alignapi.service.records import lifecycle
from alignapi.service.records.tables import Batch, Job, Leftover
from alignapi.service.scratch import scratch_folder
from alignapi.service.worker.lease import Lease
from alignapi.settings import Settings
from tests.alignapi.service.harness import Service, eventually, refusal, upload


def expire_leases(service):
    service.shift(Job.lease_ends_at, 1000)
    sweep.recover_jobs(service.backend)


def results(service):
    return [path for path in service.stored_files() if path.name.startswith("result")]


@contextmanager
def after_first_put(service, monkeypatch, action):
    """Something happens between a worker's storing its result and recording it."""
    put = service.backend.store.put

    def put_then_act(job_id, name, file):
        put(job_id, name, file)
        if name.startswith("result"):
            monkeypatch.setattr(service.backend.store, "put", put)
            action()

    monkeypatch.setattr(service.backend.store, "put", put_then_act)
    yield
    assert service.backend.store.put == put


def test_the_defaults_recover_a_job_within_a_minute():
    defaults = Settings()
    # The worst case: the lease runs out, and then the message that the sweep sends is lost too.
    assert defaults.lease_seconds + 4 * defaults.sweep_seconds < 60


def test_of_many_claims_one_wins(service):
    job_id, gate = service.submit(), threading.Barrier(8)

    def race(worker):
        gate.wait()
        return service.claim(job_id, str(worker))

    with ThreadPoolExecutor(8) as pool:
        assert sum(job is not None for job in pool.map(race, range(8))) == 1
    assert service.work(job_id)["status"] == "running" and not results(service)


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_claims_work_through_a_transaction_pooler(settings, pgbouncer):
    with closing(Service(settings.model_copy(update={"database_url": pgbouncer}))) as service:
        ids = [service.submit(audio=upload(b"a", "a.wav")) for _ in range(40)]
        with ThreadPoolExecutor(6) as pool:
            assert sorted(pool.map(lambda _: service.claim_next(), ids)) == sorted(ids)
        timeout, database = text("SHOW idle_in_transaction_session_timeout"), service.backend.database
        with database.write() as session:
            assert session.scalar(timeout) == "15s"
        with database.read() as one, database.read() as other:  # nothing leaks to the pooler's other clients
            assert (one.scalar(timeout), other.scalar(timeout)) == ("0", "0")


def test_a_running_job_keeps_extending_its_lease(service):
    job = service.claim(service.submit())
    service.configure(lease_seconds=500)
    service.shift(Job.lease_ends_at, 100)
    with Lease(service.backend, job) as lease:
        lease.report_progress(0.5)
        eventually(lambda: service.job(job.id)["progress"] == 0.5, seconds=60)
    service.shift(Job.lease_ends_at, 100)
    sweep.recover_jobs(service.backend)
    assert service.job(job.id)["status"] == "running"


def test_an_expired_lease_is_retried_first_until_the_cap(service):
    job_id, _ = service.submit(priority="low"), service.submit(priority="high")
    service.claim(job_id)
    sweep.recover_jobs(service.backend)
    assert service.job(job_id)["status"] == "running"
    for _ in range(2):
        service.take_messages()
        expire_leases(service)
        assert service.take_messages() == 1 and service.job(job_id)["error"] is None
        assert service.claim_next() == job_id
    expire_leases(service)
    job = service.job(job_id)
    assert (job["status"], job["attempts"], job["error"]["code"]) == ("failed", 3, "worker_lost")


def test_a_result_is_accepted_only_under_its_lease(service, monkeypatch):
    job_id, accepted = service.submit(), []

    def another_worker_takes_over():
        expire_leases(service)
        accepted.append(service.work(job_id))

    with after_first_put(service, monkeypatch, another_worker_takes_over):
        assert [service.work(job_id)] == accepted
    assert (accepted[0]["status"], accepted[0]["attempts"], len(results(service))) == ("succeeded", 2, 1)
    assert service.client.get(f"/v1/jobs/{job_id}/result").json["words"]
    assert 'jobs_finished_total{status="succeeded"} 1.0' in service.client.get("/metrics").text


def test_a_stale_worker_cannot_end_a_job_that_another_is_running(service, monkeypatch):
    job_id = service.submit()
    with after_first_put(
        service, monkeypatch, lambda: (expire_leases(service), service.claim(job_id, "other"))
    ):
        assert service.work(job_id)["status"] == "running"
    assert not results(service)


def test_handing_back_costs_no_attempt_and_spares_finished_jobs(service):
    mine, theirs, done = service.submit(), service.submit(), service.finished()
    job, _ = service.claim(mine, "test"), service.claim(theirs, "other")
    with service.backend.database.write() as session:
        lifecycle.renew(session, job, 0.5, 30)
        lifecycle.hand_back(session, "test")
    assert [
        (job["status"], job["attempts"], job["progress"]) for job in map(service.job, (mine, theirs, done))
    ] == [
        ("queued", 0, 0),
        ("running", 1, 0),
        ("succeeded", 1, 1),
    ]


def test_the_result_of_an_attempt_that_died_is_removed(service, monkeypatch):
    job_id = service.submit()
    with after_first_put(service, monkeypatch, sys.exit), pytest.raises(SystemExit):
        service.work(job_id)
    expire_leases(service)
    assert service.work(job_id)["status"] == "succeeded" and len(results(service)) == 1
    assert "wait_seconds_count 1.0" in service.client.get("/metrics").text  # the first start only


def test_a_queue_has_one_message_for_as_long_as_a_job_waits(service):
    service.submit(), service.submit()
    sweep.wake_workers(service.backend)
    assert service.take_messages() == 1  # and now it is lost
    sweep.wake_workers(service.backend)
    for left in (1, 0):
        assert service.take_messages() == 1 and service.claim_next()
        assert service.backend.broker.redis.llen("alignapi.default") == left
    sweep.wake_workers(service.backend)
    assert service.take_messages() == service.take_messages("gpu") == 0


def test_a_job_is_accepted_while_the_broker_is_away(service, settings):
    away = settings.model_copy(update={"broker_url": f"redis+socket://{settings.data_dir}/none"})
    with closing(Service(away)) as cut_off:
        job_id = cut_off.submit()
        assert refusal(cut_off.client.get("/readyz")) == (503, "not_ready")
        assert cut_off.client.get("/healthz").status_code == cut_off.client.get("/metrics").status_code == 200
    sweep.wake_workers(service.backend)
    assert service.take_messages() == 1 and service.claim_next() == job_id


def test_cancelling_stops_a_running_job(service, monkeypatch):
    service.configure(lease_seconds=0.5)
    job_id, align, completed = service.submit(), aligners.align, []

    def align_and_cancel(*arguments, progress, **keywords):
        def report(share):
            progress(max(share, 0.25))
            eventually(lambda: service.job(job_id)["progress"] >= 0.25)
            assert service.client.post(f"/v1/jobs/{job_id}/cancel").json["status"] == "cancelled"
            eventually(lambda: progress(share), seconds=30)

        completed.append(align(*arguments, progress=report, **keywords))

    monkeypatch.setattr(aligners, "align", align_and_cancel)
    logged = []
    monkeypatch.setattr("alignapi.service.worker.runner.log_failure", lambda *a, **k: logged.append(a))
    assert service.work(job_id)["status"] == "cancelled"
    assert not completed and not logged and not results(service)
    assert refusal(service.client.get(f"/v1/jobs/{job_id}/result")) == (409, "job_cancelled")


def test_a_cancelled_job_never_starts_and_a_finished_one_stays(service):
    waiting, done = service.submit(), service.finished()
    assert [service.client.post(f"/v1/jobs/{waiting}/cancel").status_code for _ in range(2)] == [200, 200]
    assert service.work(waiting)["attempts"] == 0
    assert refusal(service.client.post(f"/v1/jobs/{done}/cancel")) == (409, "job_finished")


def test_deleting_a_running_job_leaves_no_file(service, monkeypatch):
    job_id, put = service.submit(), service.backend.store.put
    monkeypatch.setattr(
        service.backend.store, "put", lambda *file: (service.client.delete(f"/v1/jobs/{job_id}"), put(*file))
    )
    service.work(job_id)
    assert not service.rows(Job) and not service.stored_files()


def test_the_sweep_removes_what_a_crash_left(service, monkeypatch):
    kept = service.submit()
    before = service.stored_files()
    with monkeypatch.context() as crash:
        crash.setattr("alignapi.service.records.jobs.add", lambda *_: 1 / 0)
        crash.setattr(service.backend.store, "remove_job", lambda _: None)
        assert refusal(service.post()) == (500, "internal_error")
    abandoned = service.backend.settings.data_dir / "scratch" / "abandoned"
    abandoned.mkdir()
    (abandoned / "upload").touch()
    with service.backend.database.write() as session:
        session.execute(update(Leftover).values(due_at=0))
    with scratch_folder(service.backend.settings) as in_use:
        for folder in (abandoned, in_use):
            os.utime(folder, (0, 0))
        sweep.remove_leftovers(service.backend)
        assert in_use.exists()
    assert service.stored_files() == before and not service.rows(Leftover)
    assert service.work(kept)["status"] == "succeeded"


def test_retention_is_off_by_default_and_spares_unfinished_jobs(service):
    batch = service.client.post("/v1/batches").json["id"]
    service.finished(batch=batch)
    waiting = service.submit()
    for column in (Job.created_at, Job.finished_at):
        service.shift(column, 3 * 86400)
    with service.backend.database.write() as session:
        session.execute(update(Batch).values(created_at=0))
    recent = service.finished()
    sweep.apply_retention(service.backend)
    assert len(service.rows(Job)) == 3
    service.configure(retention_days=2)
    sweep.apply_retention(service.backend)
    assert {job.id for job in service.rows(Job)} == {waiting, recent} and not service.rows(Batch)
    assert {path.parent.name for path in service.stored_files()} == {waiting, recent}


def test_a_202_follows_the_sync_of_the_audio_and_its_folders(service, monkeypatch):
    synced, sync = set(), os.fsync
    monkeypatch.setattr(
        os, "fsync", lambda descriptor: (synced.add(os.fstat(descriptor).st_ino), sync(descriptor))
    )
    service.submit()
    (audio,) = service.stored_files()
    assert {path.stat().st_ino for path in (audio, audio.parent, audio.parent.parent)} <= synced


def test_a_full_disk_is_named_and_leaves_nothing_half_written(service, monkeypatch):
    job_id = service.submit()

    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as disk:
        disk.setattr(os, "fsync", full)
        assert refusal(service.post()) == (507, "storage_full")
        assert service.work(job_id)["error"]["code"] == "storage_full"
    service.configure(min_free_bytes=10**18)
    assert refusal(service.post()) == (507, "storage_full")
    assert [path.name for path in service.stored_files()] == ["audio"] and len(service.rows(Job)) == 1


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_a_full_database_is_named(service):
    engine = service.backend.database.engine
    event.listen(engine, "checkout", lambda connection, *_: connection.execute("PRAGMA max_page_count = 1"))
    assert refusal(service.post(transcript="many words " * 9999)) == (507, "storage_full")
    assert not service.rows(Job) and not service.stored_files()


@pytest.mark.parametrize("database", ["sqlite"], indirect=True)
def test_deleting_a_job_makes_room_on_a_full_disk(service):
    job_id = service.submit()

    def full_while_files_remain(*_):
        if service.stored_files():
            error = sqlite3.OperationalError("database or disk is full")
            error.sqlite_errorname = "SQLITE_FULL"
            raise OperationalError("COMMIT", None, error)

    event.listen(Session, "before_commit", full_while_files_remain)
    try:
        assert service.client.delete(f"/v1/jobs/{job_id}").status_code == 204
    finally:
        event.remove(Session, "before_commit", full_while_files_remain)
    assert not service.rows(Job)


def test_a_store_that_is_away_costs_an_attempt_and_not_the_job(service, monkeypatch):
    service.configure(lease_seconds=600)
    kept, given_up = service.submit(), service.submit()

    def away(*_):
        raise ConnectionError

    with monkeypatch.context() as outage:
        outage.setattr(service.backend.store, "put", away)
        service.work(kept), service.work(given_up)
    sweep.recover_jobs(service.backend)
    assert service.job(kept)["status"] == "running"  # or a short outage would use up its attempts
    expire_leases(service)
    service.client.post(f"/v1/jobs/{given_up}/cancel")
    assert service.work(kept)["status"] == "succeeded"
    assert service.client.get(f"/v1/jobs/{kept}/result").status_code == 200
    assert "storage_unavailable" not in service.client.get("/metrics").text  # neither job failed


@pytest.mark.parametrize("database", ["postgresql"], indirect=True)
def test_a_database_that_is_away_gives_503(service, closed_port):
    service.backend.database.engine.dispose()
    event.listen(
        service.backend.database.engine,
        "do_connect",
        lambda _, __, ___, where: where.update(port=closed_port),
    )
    assert refusal(service.client.get("/v1/jobs")) == (503, "database_unavailable")
    assert "database" in service.client.get("/readyz").json["detail"]
    assert service.client.get("/healthz").status_code == 200
