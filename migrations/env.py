"""Alembic's entry point.

The service passes its own connection. The `alembic` command, for writing a revision, uses the database
that the ALIGNAPI_* settings name.
"""

from alembic import context
from sqlalchemy import Connection

from alignapi.service.records.database import Database
from alignapi.service.records.tables import Table
from alignapi.settings import load_settings


def run(connection: Connection) -> None:
    context.configure(connection=connection, target_metadata=Table.metadata, render_as_batch=True)
    with context.begin_transaction():
        context.run_migrations()


if given := context.config.attributes.get("connection"):
    run(given)
else:
    with Database(load_settings()).write() as session:
        run(session.connection())
