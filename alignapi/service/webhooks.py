"""Telling callers that a job has ended, as the Standard Webhooks specification describes."""

import json
import logging
import random
import threading
from datetime import UTC, datetime
from http import HTTPStatus

from sqlalchemy import select, update
from standardwebhooks import Webhook

from acoustic.errors import AlignError
from alignapi.service import views
from alignapi.service.backend import Backend
from alignapi.service.broker import WEBHOOK_DUE
from alignapi.service.logs import log, log_failure
from alignapi.service.outbound.client import post
from alignapi.service.records import keys
from alignapi.service.records.database import Now
from alignapi.service.records.tables import Job
from alignapi.service.watcher import Watcher

_COURIERS = 8  # so that a few slow receivers do not hold up the rest


def start_delivering(backend: Backend, watcher: Watcher) -> None:
    def deliver_until_closed() -> None:
        with watcher.watch(WEBHOOK_DUE) as change:
            while not watcher.closing.is_set():
                try:
                    if deliver_next(backend):
                        continue
                except Exception as error:
                    log_failure("webhook not handled", error)
                change.wait(backend.settings.sweep_seconds)
                change.clear()

    for _ in range(_COURIERS):
        threading.Thread(target=deliver_until_closed, name="webhooks", daemon=True).start()


def deliver_next(backend: Backend) -> bool:
    """Try the delivery that has been due longest. False if none is due."""
    settings = backend.settings
    due = select(Job).where(Job.webhook_due_at <= Now()).order_by(Job.webhook_due_at).limit(1)
    with backend.database.write() as session:
        job = session.scalar(due.with_for_update(skip_locked=True))
        if job is None:
            return False
        # If this process dies while sending, the delivery falls due again.
        postponed = Now() + settings.webhook_seconds + settings.lease_seconds
        session.execute(update(Job).where(Job.id == job.id).values(webhook_due_at=postponed))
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
            .where(Job.id == job.id, Job.webhook_status == "pending")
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
    return True


def _send(job: Job, secret: str, backend: Backend) -> tuple[str | None, bool]:
    """Why the delivery failed, if it did, and whether trying again is pointless."""
    data = views.JobView.of(job).model_dump(mode="json", exclude={"webhook"})
    body = json.dumps({"type": f"job.{job.status}", "timestamp": data["finished_at"], "data": data})
    message_id, moment = f"msg_{job.id}", datetime.now(UTC)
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
