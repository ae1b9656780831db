import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from acoustic.errors import AlignError
from alignapi.service.records.database import Database
from alignapi.service.records.schema import is_up_to_date, migrate
from alignapi.service.records.tables import Table


def test_the_migrations_make_exactly_the_models(service):
    with service.backend.database.read() as session:
        context = MigrationContext.configure(session.connection(), opts={"compare_server_default": True})
        assert compare_metadata(context, Table.metadata) == []


def test_concurrent_start_ups_migrate_once(settings):
    databases, gate = [Database(settings) for _ in range(6)], threading.Barrier(6)
    assert not is_up_to_date(databases[0])
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda database: (gate.wait(), migrate(database)), databases))
    assert is_up_to_date(databases[0])
    for database in databases:
        database.engine.dispose()


def test_a_later_releases_database_is_refused(service):
    with service.backend.database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(AlignError, match="upgrade alignapi"):
        migrate(service.backend.database)
