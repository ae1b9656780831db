"""Running totals for /metrics."""

import math
from collections import defaultdict
from collections.abc import Mapping

from sqlalchemy import select
from sqlalchemy.orm import Session

from alignapi.service.records.database import upsert
from alignapi.service.records.tables import Counter

BUCKET_SECONDS = (0.1, 0.5, 2.0, 10.0, 60.0, 300.0, 1800.0, 7200.0, math.inf)

Amounts = Mapping[tuple[str, str], float]


def add(session: Session, amounts: Amounts) -> None:
    """Add to the counters named by (name, label). Call it once, last in the transaction."""
    if not amounts:
        return
    # Sorted, so that transactions lock the rows in one order.
    rows = [
        {"name": name, "label": label, "value": value} for (name, label), value in sorted(amounts.items())
    ]
    insert = upsert(session, Counter)
    session.execute(
        insert.on_conflict_do_update(
            index_elements=["name", "label"], set_={"value": Counter.value + insert.excluded.value}
        ),
        rows,
    )


def observation(name: str, seconds: float) -> Amounts:
    """What one measurement adds to a histogram."""
    bound = next(bound for bound in BUCKET_SECONDS if seconds <= bound)
    return {(name, str(bound)): 1, (name, "sum"): max(seconds, 0)}


def read_all(session: Session) -> Mapping[str, dict[str, float]]:
    totals: dict[str, dict[str, float]] = defaultdict(dict)
    for counter in session.scalars(select(Counter)):
        totals[counter.name][counter.label] = counter.value
    return totals
