"""Every change of a job's status. Each is one conditional UPDATE, so no two actors can both succeed.

queued ─ claim ─▶ running ─ finish ─▶ succeeded | failed
   ▲                 │
   └─ hand_back, recover_expired         and cancel, from either
"""

import collections
import secrets
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, and_, case, select, update
from sqlalchemy.orm import Session

from acoustic.errors import Notice
from alignapi.service.records import counters
from alignapi.service.records.database import Now
from alignapi.service.records.tables import UNFINISHED, Job, Json

# Workers empty a lower lane first: interrupted jobs, then single jobs by priority, then batch jobs.
PRIORITIES = ("high", "normal", "low")
LANES = range(1 + 2 * len(PRIORITIES))
_INTERRUPTED_LANE = 0

_RESEND_AT_ONCE = 2000
_WORKER_LOST = Notice("worker_lost", "the worker stopped answering")


def lane_for(priority: str, *, in_batch: bool) -> int:
    return 1 + PRIORITIES.index(priority) + in_batch * len(PRIORITIES)


def claim(session: Session, job_id: str, worker: str, lease_seconds: float) -> Job | None:
    """Take a queued job. None means that the message was a duplicate, or the job is cancelled or gone."""
    claimed = _change(
        session,
        and_(Job.id == job_id, Job.status == "queued"),
        status="running",
        worker=worker,
        lease=secrets.token_hex(8),
        lease_ends_at=Now() + lease_seconds,
        attempts=Job.attempts + 1,
        started_at=Now(),
        error=None,
    )
    for job in claimed:
        if job.lane != _INTERRUPTED_LANE and job.started_at:
            counters.add(session, counters.observation("wait_seconds", job.started_at - job.created_at))
        return job
    return None


def renew(session: Session, job: Job, progress: float, lease_seconds: float) -> bool:
    """Extend the lease. False tells the worker to stop: the job was cancelled, deleted or given away."""
    return bool(_change(session, _held(job), progress=progress, lease_ends_at=Now() + lease_seconds))


def succeed(session: Session, job: Job, duration: float) -> Sequence[Job]:
    return _end(session, _held(job), status="succeeded", progress=1.0, duration=duration)


def fail(session: Session, job: Job, reason: Notice) -> Sequence[Job]:
    return _end(session, _held(job), status="failed", error=_as_json(reason))


def cancel(session: Session, which: ColumnElement[bool]) -> Sequence[Job]:
    return _end(session, and_(which, Job.status.in_(UNFINISHED)), status="cancelled", error=None)


def break_off(
    session: Session, which: ColumnElement[bool], reason: Notice, *, retry_seconds: float = 0
) -> None:
    """Note why an attempt cannot go on, and end its lease so that the sweep takes over."""
    running = and_(which, Job.status == "running")
    _change(session, running, error=_as_json(reason), lease_ends_at=Now() + retry_seconds)


def hand_back(session: Session, worker: str) -> Sequence[Job]:
    """Queue the jobs of a worker that was told to stop. The attempt does not count."""
    return _requeue(session, and_(Job.worker == worker, Job.status == "running"), attempts=Job.attempts - 1)


def recover_expired(session: Session, max_attempts: int) -> Sequence[Job]:
    """Queue again one job whose lease ran out, or fail it if it has had all its attempts."""
    expired = and_(Job.status == "running", Job.lease_ends_at <= Now())
    job = session.scalar(select(Job).where(expired).limit(1).with_for_update(skip_locked=True))
    if job is None:
        return []
    if job.attempts < max_attempts:
        requeued = _requeue(session, Job.id == job.id)
        counters.add(session, {("retries", ""): 1})
        return requeued
    reason = Notice(**job.error) if job.error else _WORKER_LOST
    return fail(session, job, Notice(reason.code, f"{reason.message}; gave up after attempt {job.attempts}"))


def take_unsent(session: Session, queue: str, lane: int, sent_before: float) -> Sequence[Job]:
    """Stamp the queued jobs whose message is older than any in the broker, for sending again."""
    lost = and_(Job.status == "queued", Job.queue == queue, Job.lane == lane, Job.sent_at < sent_before)
    first = (
        select(Job.id).where(lost).order_by(Job.id).limit(_RESEND_AT_ONCE).with_for_update(skip_locked=True)
    )
    return _change(session, Job.id.in_(first), sent_at=Now())


def _held(job: Job) -> ColumnElement[bool]:
    return and_(Job.id == job.id, Job.status == "running", Job.lease == job.lease)


def _requeue(session: Session, which: ColumnElement[bool], **values: Any) -> Sequence[Job]:
    return _change(
        session,
        which,
        status="queued",
        lane=_INTERRUPTED_LANE,
        sent_at=Now(),
        progress=0.0,
        **values,
    )


def _end(session: Session, which: ColumnElement[bool], **values: Any) -> Sequence[Job]:
    webhook_due_at = case((Job.webhook_url.is_not(None), Now()))
    ended = _change(session, which, finished_at=Now(), webhook_due_at=webhook_due_at, **values)
    amounts: dict[tuple[str, str], float] = collections.defaultdict(float)
    for job in ended:
        amounts["finished", job.status] += 1
        if job.error:
            amounts["failures", job.error["code"]] += 1
        if job.duration and job.started_at and job.finished_at:
            amounts["audio_seconds", ""] += job.duration
            amounts.update(counters.observation("run_seconds", job.finished_at - job.started_at))
    counters.add(session, amounts)
    return ended


def _change(session: Session, which: ColumnElement[bool], **values: Any) -> Sequence[Job]:
    changed = session.scalars(
        update(Job).where(which).values(**values).returning(Job),
        execution_options={"synchronize_session": False, "populate_existing": True},
    )
    return sorted(changed, key=lambda job: job.id)


def _as_json(reason: Notice) -> Json:
    return {"code": reason.code, "message": reason.message}
