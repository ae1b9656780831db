"""Bring the database up to this release's schema."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from acoustic.errors import AlignError
from alignapi.service.records.database import Database, take_lock

_SCHEMA_LOCK = -1


def migrate(database: Database) -> None:
    """Apply missing revisions in one transaction. Any number of processes may call this at once."""
    with _naming_the_fault():
        if database.is_sqlite:
            _use_write_ahead_log(database)
        with database.write() as session:
            take_lock(session, _SCHEMA_LOCK)
            if not _is_current(session):
                command.upgrade(_config(session), "head")


def is_up_to_date(database: Database) -> bool:
    with _naming_the_fault(), database.read() as session:
        return _is_current(session)


def _is_current(session: Session) -> bool:
    scripts = ScriptDirectory.from_config(_config(session))
    current = MigrationContext.configure(session.connection()).get_current_revision()
    if current is not None and current not in {script.revision for script in scripts.walk_revisions()}:
        raise AlignError(
            "schema_too_new", f"the database has schema {current}, from a later release; upgrade alignapi"
        )
    return current == scripts.get_current_head()


def _config(session: Session) -> Config:
    config = Config(attributes={"connection": session.connection()})
    config.set_main_option("script_location", str(_migrations_folder()).replace("%", "%%"))
    return config


@contextmanager
def _naming_the_fault() -> Iterator[None]:
    try:
        yield
    except DBAPIError as error:
        reason = " ".join(str(error.orig).split())
        raise AlignError("database_unavailable", f"cannot use the database: {reason}") from error


def _use_write_ahead_log(database: Database) -> None:
    # SQLite does not wait for its lock when it changes journal mode, so processes take turns here.
    with (
        database.engine.connect() as connection,
        Path(f"{database.engine.url.database}-lock").open("a") as lock,
    ):
        fcntl.flock(lock, fcntl.LOCK_EX)
        connection.exec_driver_sql("PRAGMA journal_mode = WAL")


def _migrations_folder() -> Path:
    here = Path(__file__).parent
    in_wheel = here / "migrations"
    return in_wheel if (in_wheel / "env.py").is_file() else here.parents[2] / "migrations"
