"""One line of `alignapi doctor`'s report."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from acoustic.errors import AlignError


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "FAIL"]
    subject: str
    detail: str


def guarded(subject: str, findings: Iterator[Finding]) -> Iterator[Finding]:
    """A check that raises is a failed check."""
    try:
        yield from findings
    except Exception as error:
        detail = error.message if isinstance(error, AlignError) else f"{type(error).__name__}: {error}"
        yield Finding("FAIL", subject, " ".join(detail.split()))
