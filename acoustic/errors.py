"""The root exception, and its non-fatal counterpart."""

from dataclasses import dataclass


class AlignError(Exception):
    """Something that the caller can fix. `code` is stable; `message` is one line that names the cause."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, slots=True)
class Notice:
    """A warning that travels with a result."""

    code: str
    message: str
