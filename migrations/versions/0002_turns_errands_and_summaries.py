"""Turns among keys, errands, and summaries of results

Summaries need the store, so alignapi/service/summary.py fills them in afterwards.
"""

import unicodedata

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_PAGE = 1000


def upgrade() -> None:
    op.create_table(
        "turns",
        sa.Column("owner", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("number", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("owner", name=op.f("pk_turns")),
    )
    op.execute("INSERT INTO turns (owner, number) SELECT DISTINCT owner, 0 FROM jobs")

    # Not batch_alter_table: on SQLite it may drop and remake `jobs`, which deletes every document with it.
    op.drop_index("ix_jobs_status_queue_lane_sent_at", "jobs")
    op.drop_column("jobs", "sent_at")
    for column in (
        sa.Column("place", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("is_short", sa.Boolean(), nullable=False, server_default=sa.true()),
        sa.Column("retries", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("search_text", sa.Text(), nullable=False, server_default=""),
        sa.Column("summary", sa.JSON(none_as_null=True), nullable=True),
        sa.Column("errand", sa.Text(), nullable=True),
        sa.Column("errand_due_at", sa.Double(), nullable=True),
        sa.Column("errand_lease", sa.Text(), nullable=True),
        sa.Column("errand_attempts", sa.Integer(), nullable=False, server_default="0"),
    ):
        op.add_column("jobs", column)
    op.execute(
        "UPDATE jobs SET errand = 'download', errand_due_at = 0 "
        "WHERE audio_url IS NOT NULL AND status IN ('queued', 'running')"
    )
    _fill_search_text()
    op.create_index("ix_jobs_waiting", "jobs", ["status", "queue", "errand", "owner", "lane", "place", "id"])
    op.create_index("ix_jobs_errands", "jobs", ["errand", "owner", "lane", "place", "id"])


def _fill_search_text() -> None:
    columns = map(sa.column, ("id", "audio_name", "search_text"))
    jobs = sa.table("jobs", *columns, sa.column("transcript_names", sa.JSON()))
    fill = jobs.update().where(jobs.c.id == sa.bindparam("job")).values(search_text=sa.bindparam("names"))
    connection, after = op.get_bind(), ""
    while page := connection.execute(
        sa.select(jobs).where(jobs.c.id > after).order_by("id").limit(_PAGE)
    ).all():
        names = {row.id: "\n".join([row.audio_name, *row.transcript_names]) for row in page}
        folded = {job: unicodedata.normalize("NFKC", text).casefold() for job, text in names.items()}
        connection.execute(fill, [{"job": job, "names": text} for job, text in folded.items()])
        after = page[-1].id
