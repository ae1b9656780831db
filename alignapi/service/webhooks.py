"""Telling callers that a job has ended, as the Standard Webhooks specification describes."""

import json
import logging
import random
from collections.abc import Collection
from datetime import UTC, datetime
from functools import partial
from http import HTTPStatus

from sqlalchemy import select, update
from standardwebhooks import Webhook

from acoustic.errors import AlignError
from alignapi.service import views
from alignapi.service.backend import Backend
from alignapi.service.broker import WEBHOOK_DUE
from alignapi.service.fair_threads import Shares, start_fair_threads
from alignapi.service.logs import log
from alignapi.service.outbound.client import post
from alignapi.service.records import keys
from alignapi.service.records.database import Now, change_jobs
from alignapi.service.records.tables import Job
from alignapi.service.watcher import Watcher

_SHARES = Shares(each_key=8, in_all=128)


def start_delivering(backend: Backend, watcher: Watcher) -> None:
    start_fair_threads(
        watcher, WEBHOOK_DUE, _SHARES, partial(take_delivery, backend), partial(deliver, backend)
    )


def take_delivery(backend: Backend, busy_owners: Collection[int] = ()) -> Job | None:
    """The job whose delivery has been due longest."""
    settings = backend.settings
    due = select(Job).where(Job.webhook_due_at <= Now(), Job.owner.not_in(busy_owners))
    with backend.database.write() as session:
        job = session.scalar(due.order_by(Job.webhook_due_at).limit(1).with_for_update(skip_locked=True))
        if job:
            # If this process dies while sending, the delivery falls due again.
            postponed = Now() + settings.webhook_seconds + settings.lease_seconds
            change_jobs(session, Job.id == job.id, webhook_due_at=postponed)
    return job


def deliver(backend: Backend, job: Job) -> None:
    settings = backend.settings
    with backend.database.write() as session:
        secret = keys.webhook_secret(session, job.owner)
    failure, is_final = _send(job, secret, backend)
    attempts = job.webhook_attempts + 1
    if failure is None or is_final or attempts > len(settings.webhook_retry_seconds):
        status, due_at = "failed" if failure else "delivered", None
    else:
        status, due_at = (
            "pending",
            Now() + settings.webhook_retry_seconds[attempts - 1] * random.uniform(1, 1.1),
        )
    with backend.database.write() as session:
        session.execute(
            update(Job)
            .where(Job.id == job.id, Job.retries == job.retries, Job.webhook_status == "pending")
            .values(
                webhook_status=status, webhook_attempts=attempts, webhook_error=failure, webhook_due_at=due_at
            )
        )
    log(
        "webhook",
        level=logging.WARNING if failure else logging.INFO,
        job=job.id,
        status=status,
        attempt=attempts,
    )


def _send(job: Job, secret: str, backend: Backend) -> tuple[str | None, bool]:
    """Why the delivery failed, if it did, and whether trying again is pointless."""
    data = views.JobView.of(job).model_dump(mode="json", exclude={"webhook"})
    body = json.dumps({"type": f"job.{job.status}", "timestamp": data["finished_at"], "data": data})
    message_id = f"msg_{job.id}_{job.retries}" if job.retries else f"msg_{job.id}"
    moment = datetime.now(UTC)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(moment.timestamp())),
        "webhook-signature": Webhook(secret).sign(message_id, moment, body),
    }
    try:
        status = post(job.webhook_url or "", body.encode(), headers, backend.settings)
    except AlignError as error:
        return error.message, error.code == "address_refused"
    if HTTPStatus.OK <= status < HTTPStatus.MULTIPLE_CHOICES:
        return None, True
    return f"the receiver answered with status {status}", status == HTTPStatus.GONE
