"""Language tags."""

import re

from acoustic.errors import AlignError


def primary_language(tag: str) -> str:
    if not re.fullmatch(r"[A-Za-z]{2,3}([-_][A-Za-z0-9]{1,8})*", tag):
        raise AlignError("invalid_option", f"language: expected a BCP 47 tag such as en or pt-BR, got {tag!r}")
    return re.split("[-_]", tag)[0].lower()
