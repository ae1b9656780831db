"""Errands: a worker's work for a job other than aligning it. They never change a job's status.

A job has at most one. Taking it puts off its due time, so the errand of a dead worker falls due again.
"""

import secrets
from collections.abc import Collection, Sequence
from typing import Any

from sqlalchemy import ColumnElement, and_, exists, select
from sqlalchemy.orm import Session

from alignapi.service.records import turns
from alignapi.service.records.database import Now, change_jobs, take_lock
from alignapi.service.records.tables import Job, Turn

DOWNLOAD = "download"  # a queued job's `audio_url`
REVIEW_MEDIA = "review media"  # a succeeded job's waveform and playable sound
WAVE = "wave"  # a succeeded job's sound as WAV

NONE: dict[str, Any] = {"errand": None, "errand_due_at": None, "errand_lease": None, "errand_attempts": 0}

_ERRANDS_LOCK = -4


def ask(session: Session, job_id: str, kind: str) -> Sequence[Job]:
    """The job, unless it is busy with an errand of another kind."""
    change_jobs(session, and_(Job.id == job_id, Job.errand.is_(None)), errand=kind, errand_due_at=Now())
    return session.scalars(select(Job).where(Job.id == job_id, Job.errand == kind)).all()


def take(
    session: Session, kind: str, busy_owners: Collection[int], worker: str, lease_seconds: float
) -> Job | None:
    take_lock(session, _ERRANDS_LOCK)
    due = and_(Job.errand == kind, Job.errand_due_at <= Now())
    owners = select(Turn.owner).where(exists().where(due, Job.owner == Turn.owner))
    owner = session.scalar(owners.where(Turn.owner.not_in(busy_owners)).order_by(Turn.number).limit(1))
    job = None if owner is None else turns.first_in_line(session, owner, due)
    taken = job and change_jobs(
        session,
        and_(Job.id == job.id, due),
        errand_lease=f"{worker}/{secrets.token_hex(8)}",
        errand_due_at=Now() + lease_seconds,
        errand_attempts=Job.errand_attempts + 1,
    )
    return taken[0] if taken else None


def put_off(session: Session, job: Job, seconds: float) -> bool:
    """Extend the lease. False means that the errand is no longer wanted, or is another worker's."""
    return bool(change_jobs(session, held(job), errand_due_at=Now() + seconds))


def try_later(session: Session, job: Job, seconds: float) -> None:
    change_jobs(session, held(job), errand_due_at=Now() + seconds, errand_lease=None)


def finish(session: Session, job: Job, **values: Any) -> Sequence[Job]:
    return change_jobs(session, held(job), **NONE, **values)


def hand_back(session: Session, worker: str) -> Sequence[Job]:
    own = and_(Job.errand.is_not(None), Job.errand_lease.startswith(f"{worker}/", autoescape=True))
    return change_jobs(
        session, own, errand_due_at=Now(), errand_lease=None, errand_attempts=Job.errand_attempts - 1
    )


def held(job: Job) -> ColumnElement[bool]:
    return and_(Job.id == job.id, Job.errand_lease == job.errand_lease)
