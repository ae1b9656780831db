"""Connections and transactions, and all that differs between SQLite and PostgreSQL."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import Any

from sqlalchemy import URL, ColumnElement, Double, create_engine, event, func, make_url, select, update
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.orm import Session
from sqlalchemy.sql.functions import FunctionElement

from acoustic.errors import AlignError
from alignapi.service.records.tables import Job, Table
from alignapi.settings import Settings

_SQLITE_PRAGMAS = (
    "synchronous = FULL",  # a commit is on disk when it returns
    "foreign_keys = ON",
    "secure_delete = ON",
)
_LOCK_WAIT_SECONDS = 30
# A deferred transaction that reads first fails at once if another process then writes.
_SQLITE_BEGIN = "BEGIN IMMEDIATE"
# A worker that freezes inside a transaction must not keep its locks. LOCAL, because a pooler shares sessions.
_POSTGRESQL_BEGIN = "SET LOCAL idle_in_transaction_session_timeout = '15s'"


class Now(FunctionElement[float]):
    """The database's clock, so that leases do not depend on the machines' clocks agreeing."""

    type = Double()
    inherit_cache = True


@compiles(Now, "sqlite")
def _sqlite_now(*_: Any, **__: Any) -> str:
    return "((julianday('now') - 2440587.5) * 86400.0)"


@compiles(Now, "postgresql")
def _postgresql_now(*_: Any, **__: Any) -> str:
    return "date_part('epoch', statement_timestamp())"


def now(session: Session) -> float:
    return session.execute(select(Now())).scalar_one()


def upsert(session: Session, table: type[Table]) -> sqlite.Insert | postgresql.Insert:
    """An INSERT that has the `on_conflict_*` methods."""
    return sqlite.insert(table) if _is_sqlite(session) else postgresql.insert(table)


def take_lock(session: Session, subject: int) -> None:
    """Wait for other transactions about the same subject. SQLite's writers take turns anyway."""
    if not _is_sqlite(session):
        session.execute(select(func.pg_advisory_xact_lock(0x616C6967, subject)))


def change_jobs(session: Session, which: ColumnElement[bool], **values: Any) -> Sequence[Job]:
    """One conditional UPDATE. Returns the jobs that it changed, oldest first."""
    changed = session.scalars(
        update(Job).where(which).values(**values).returning(Job),
        execution_options={"synchronize_session": False, "populate_existing": True},
    )
    return sorted(changed, key=lambda job: job.id)


def _is_sqlite(session: Session) -> bool:
    return session.get_bind().dialect.name == "sqlite"


class Database:
    def __init__(self, settings: Settings) -> None:
        url = _url(settings)
        if settings.database_url is None:
            settings.make_data_dir()
        self.is_sqlite = url.get_backend_name() == "sqlite"
        # Threads queue here, because SQLite's own wait for a lock sleeps up to 100 ms at a time.
        self._writers: AbstractContextManager[Any] = threading.Lock() if self.is_sqlite else nullcontext()
        try:
            self.engine = create_engine(
                url,
                hide_parameters=True,
                pool_pre_ping=not self.is_sqlite,
                connect_args={"timeout": _LOCK_WAIT_SECONDS, "isolation_level": None}
                if self.is_sqlite
                # No prepared statements: behind PgBouncer, each transaction may get another connection.
                else {"connect_timeout": 5, "prepare_threshold": None},
            )
        except ImportError:
            raise AlignError("missing_extra", "PostgreSQL needs `pip install 'alignapi[postgres]'`") from None
        if self.is_sqlite:
            event.listen(self.engine, "connect", _configure_sqlite)

    @contextmanager
    def read(self) -> Iterator[Session]:
        with Session(self.engine) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction, committed unless the block raises."""
        with self._writers, Session(self.engine, expire_on_commit=False) as session, session.begin():
            session.connection().exec_driver_sql(_SQLITE_BEGIN if self.is_sqlite else _POSTGRESQL_BEGIN)
            yield session


def is_made(settings: Settings) -> bool:
    """Whether the database can be opened without creating a file."""
    url = _url(settings)
    return url.get_backend_name() != "sqlite" or Path(url.database or "").exists()


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        return URL.create("sqlite", database=str(settings.data_dir / "alignapi.db"))
    try:
        url = make_url(settings.database_url)
        if url.get_backend_name() in ("postgres", "postgresql"):
            return url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return url
    except (ArgumentError, ValueError):
        pass
    raise AlignError(
        "invalid_setting",
        "ALIGNAPI_DATABASE_URL: expected postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE",
    )


def _configure_sqlite(connection: Any, _: Any) -> None:
    for pragma in _SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")
