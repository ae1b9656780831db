"""Pages of an owner's jobs or batches. A cursor holds its place while others come and go."""

import math
import struct
import unicodedata
from collections.abc import Sequence
from typing import Any

from sqlalchemy import ColumnElement, Double, and_, cast, func, or_, select, true
from sqlalchemy.orm import Session

from acoustic.errors import AlignError
from alignapi.service.records.tables import Job, Owned

CURSOR_PATTERN = "^[0-9a-f]{32}([0-9a-f]{16})?$"  # an id, and in a list sorted by a figure, that figure

FIGURES: dict[str, Any] = {
    "duration": Job.duration,
    "word_error_rate": Job.summary["word_error_rate", "estimate"].as_float(),
    "text_coverage": Job.summary["coverage", "text"].as_float(),
    "speech_coverage": Job.summary["coverage", "speech"].as_float(),
    "doubtful_words": Job.summary["doubtful_words"].as_float(),
    "unspoken_words": Job.summary["unspoken_words"].as_float(),
    "problems_left": Job.problems_left,
}

_ID_CHARS = 32
_LAST = 1e15  # the rank of a job that lacks the figure


def searchable(*names: str) -> str:
    """Folded here, because SQLite ignores case only in ASCII, and PostgreSQL only in some locales."""
    return unicodedata.normalize("NFKC", "\n".join(names)).casefold()


def is_named(search: str) -> ColumnElement[bool]:
    words = searchable(search).replace("\0", "\ufffd").split()
    return and_(true(), *(Job.search_text.contains(word, autoescape=True) for word in words))


def page(
    session: Session,
    table: type[Owned],
    owner: int,
    *conditions: ColumnElement[bool],
    cursor: str | None,
    limit: int,
    descending: bool = True,
) -> tuple[Sequence[Owned], str | None]:
    """By time of creation, with the cursor of the next page."""
    query = select(table).where(table.owner == owner, *conditions)
    if cursor:
        _check_cursor(len(cursor) == _ID_CHARS)
        query = query.where(table.id < cursor if descending else table.id > cursor)
    rows = session.scalars(query.order_by(table.id.desc() if descending else table.id).limit(limit + 1)).all()
    return rows[:limit], rows[limit - 1].id if len(rows) > limit else None


def page_by_figure(
    session: Session,
    figure: str,
    owner: int,
    *conditions: ColumnElement[bool],
    cursor: str | None,
    limit: int,
    descending: bool,
) -> tuple[Sequence[Job], str | None]:
    """Jobs that lack the figure come last in either direction. Among equals, the newest is first."""
    value = cast(FIGURES[figure], Double)
    rank = func.coalesce(-value if descending else value, _LAST)
    query = select(Job, rank).where(Job.owner == owner, *conditions)
    if cursor:
        _check_cursor(len(cursor) > _ID_CHARS)
        (after,) = struct.unpack(">d", bytes.fromhex(cursor[_ID_CHARS:]))
        _check_cursor(math.isfinite(after))
        query = query.where(or_(rank > after, and_(rank == after, Job.id < cursor[:_ID_CHARS])))
    rows = session.execute(query.order_by(rank, Job.id.desc()).limit(limit + 1)).all()
    jobs = [job for job, _ in rows[:limit]]
    return jobs, jobs[-1].id + struct.pack(">d", rows[limit - 1][1]).hex() if len(rows) > limit else None


def _check_cursor(fits: bool) -> None:
    if not fits:
        raise AlignError("invalid_option", "cursor: it comes from a list with another `sort`")
