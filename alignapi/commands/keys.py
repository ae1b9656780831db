from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from acoustic.errors import AlignError
from alignapi.commands.output import say
from alignapi.commands.service_flags import DataDir

if TYPE_CHECKING:
    from sqlalchemy.orm import Session

keys = typer.Typer(help="Create, list and revoke the service's API keys.", rich_markup_mode=None)

Name = Annotated[str, typer.Argument(metavar="NAME", help="Whose key it is.")]
RateLimit = Annotated[int | None, typer.Option(min=1, max=10**9, help="Most requests a minute.")]
QueueLimit = Annotated[int | None, typer.Option(min=1, max=10**9, help="Most unfinished jobs.")]


@keys.command()
def create(
    name: Name, rate_limit: RateLimit = None, queue_limit: QueueLimit = None, data_dir: DataDir = None
) -> None:
    """Make a key and print it. From the first key on, every caller needs one."""
    from alignapi.service.records import keys as records

    with _transaction(data_dir, may_create=True) as session:
        token = records.create(session, name, rate_limit=rate_limit, queue_limit=queue_limit)
    _show(token)


@keys.command("list")
def list_keys(data_dir: DataDir = None) -> None:
    """Show each key's name, state and limits."""
    from alignapi.service.records import keys as records

    rows = [("NAME", "STATE", "CREATED", "RATE-LIMIT", "QUEUE-LIMIT")]
    try:
        with _transaction(data_dir) as session:
            found = records.list_all(session)
    except _NoDatabase as absence:
        say(absence.message)
        found = []
    for key in found:
        created = datetime.fromtimestamp(key.created_at, UTC).date().isoformat()
        limits = str(key.rate_limit or "default"), str(key.queue_limit or "default")
        rows.append((key.name, "revoked" if key.revoked_at else "active", created, *limits))
    width = max(len(row[0]) for row in rows)
    for name, *others in rows:
        print(f"{name:{width}}  " + "".join(f"{cell:12}" for cell in others).rstrip())


@keys.command()
def limit(
    name: Name, rate_limit: RateLimit = None, queue_limit: QueueLimit = None, data_dir: DataDir = None
) -> None:
    """Change a key's limits."""
    from alignapi.service.records import keys as records

    with _transaction(data_dir) as session:
        key = records.named(session, name)
        key.rate_limit, key.queue_limit = rate_limit or key.rate_limit, queue_limit or key.queue_limit


@keys.command()
def rotate(name: Name, data_dir: DataDir = None) -> None:
    """Replace a key and its webhook secret. The new key has the old one's jobs."""
    from alignapi.service.records import keys as records

    with _transaction(data_dir) as session:
        token = records.rotate(session, name)
    _show(token)


@keys.command()
def revoke(name: Name, data_dir: DataDir = None) -> None:
    """Stop a key from working. Its jobs are kept."""
    from alignapi.service.records import keys as records

    with _transaction(data_dir) as session:
        records.revoke(session, name)


def _show(token: str) -> None:
    print(token, flush=True)
    say("Keep this key now: only its hash is stored. Send it as `Authorization: Bearer KEY`.")


class _NoDatabase(AlignError):
    pass


@contextmanager
def _transaction(data_dir: Path | None, *, may_create: bool = False) -> Iterator["Session"]:
    from alignapi.service.records.database import Database, is_made
    from alignapi.service.records.schema import migrate
    from alignapi.settings import load_settings

    settings = load_settings(data_dir=data_dir)
    if not (may_create or is_made(settings)):
        where = settings.database_url or settings.data_dir
        raise _NoDatabase("key_not_found", f"there is no database at {where}, and so no key")
    database = Database(settings)
    try:
        migrate(database)
        with database.write() as session:
            yield session
    finally:
        database.engine.dispose()
