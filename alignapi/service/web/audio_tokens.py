"""A token opens one job's audio without the key, which an <audio> element cannot send.

It is signed with the hash of the key, so rotating or revoking the key ends it.
"""

import hmac
import time

from sqlalchemy.orm import Session

from alignapi.service.records.tables import Job, Key

_LIFE_SECONDS = 24 * 3600


def issue(session: Session, job: Job) -> tuple[str, int]:
    """The token, and when it expires."""
    expires_at = int(time.time()) + _LIFE_SECONDS
    return _token(session.get(Key, job.owner), job.id, str(expires_at)), expires_at


def key_for(session: Session, job_id: str, token: str) -> Key | None:
    job = session.get(Job, job_id) if job_id.isalnum() and token.isascii() else None
    key = session.get(Key, job.owner) if job else None
    expires_at = token.partition(".")[0]
    if key is None or key.revoked_at or not hmac.compare_digest(token, _token(key, job_id, expires_at)):
        return None
    return key if int(expires_at) > time.time() else None


def _token(key: Key | None, job_id: str, expires_at: str) -> str:
    secret = key.digest if key else ""  # with no keys, no token is checked
    return (
        f"{expires_at}.{hmac.new(secret.encode(), f'{job_id} {expires_at}'.encode(), 'sha256').hexdigest()}"
    )
