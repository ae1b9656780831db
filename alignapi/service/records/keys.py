"""API keys, and the secrets that sign webhooks."""

import base64
import hashlib
import re
import secrets
from collections.abc import Sequence

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from acoustic.errors import AlignError
from alignapi.service.records.database import now, take_lock, upsert
from alignapi.service.records.tables import FIRST_OWNER, Key, WebhookSecret

_KEYS_LOCK = -2
_NAME = re.compile(r"\w[\w .@-]{0,63}")


def create(
    session: Session, name: str, *, rate_limit: int | None = None, queue_limit: int | None = None
) -> str:
    """Add a key and return its token, which is not stored."""
    if not _NAME.fullmatch(name):
        raise AlignError(
            "invalid_option", f"a key's name is 1 to 64 letters, digits or ' .@_-', got {name!r}"
        )
    take_lock(session, _KEYS_LOCK)
    if session.scalar(select(Key).where(Key.name == name)):
        raise AlignError(
            "key_exists", f"a key named {name!r} exists; `alignapi keys rotate` gives it a new token"
        )
    last = session.scalar(select(func.max(Key.id)))
    key = Key(
        id=FIRST_OWNER if last is None else last + 1,
        name=name,
        rate_limit=rate_limit,
        queue_limit=queue_limit,
        created_at=now(session),
    )
    session.add(key)
    return _issue_token(key)


def rotate(session: Session, name: str) -> str:
    """Replace a key's token and webhook secret, also after revocation. The key keeps its jobs."""
    key = named(session, name)
    key.revoked_at = None
    session.execute(delete(WebhookSecret).where(WebhookSecret.owner == key.id))
    return _issue_token(key)


def revoke(session: Session, name: str) -> None:
    key = named(session, name)
    key.revoked_at = key.revoked_at or now(session)


def named(session: Session, name: str) -> Key:
    key = session.scalar(select(Key).where(Key.name == name)) if _NAME.fullmatch(name) else None
    if key is None:
        raise AlignError("key_not_found", f"no key is named {name!r}; `alignapi keys list` shows the names")
    return key


def list_all(session: Session) -> Sequence[Key]:
    return session.scalars(select(Key).order_by(Key.id)).all()


def any_exist(session: Session) -> bool:
    """Revoked keys count, so that revoking the last key locks the service and does not open it."""
    return session.get(Key, FIRST_OWNER) is not None


def for_token(session: Session, token: str) -> Key | None:
    return session.scalar(select(Key).where(Key.digest == _digest(token), Key.revoked_at.is_(None)))


def webhook_secret(session: Session, owner: int) -> str:
    fresh = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    session.execute(upsert(session, WebhookSecret).values(owner=owner, secret=fresh).on_conflict_do_nothing())
    return session.get_one(WebhookSecret, owner).secret


def _issue_token(key: Key) -> str:
    token = "ak_" + secrets.token_hex(24)
    key.digest = _digest(token)
    return token


def _digest(token: str) -> str:
    # A token is 192 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode()).hexdigest()
