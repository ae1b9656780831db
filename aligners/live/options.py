"""The options of following. Light enough for `--help`."""

from collections.abc import Mapping
from typing import Any

from acoustic.errors import AlignError
from aligners.options import Options

BATCH_SECONDS = 0.1
_BATCH_LIMITS_S = (0.01, 5.0)

ALIGNMENT_OPTIONS = ("language", "model", "encoding", "pronunciations", "channel", "track")
"""The others need the whole recording."""
CAPTION_OPTIONS = ("line_chars", "cue_lines", "max_cue_seconds", "speakers", "word_times")
"""The others need the next cue."""


def live_options(batch_seconds: object, keywords: Mapping[str, Any]) -> Options:
    low, high = _BATCH_LIMITS_S
    if not (isinstance(batch_seconds, int | float) and low <= batch_seconds <= high):
        raise AlignError(
            "invalid_option",
            f"batch_seconds: expected a number from {low:g} to {high:g}, got {batch_seconds!r}",
        )
    if unknown := keywords.keys() - set(ALIGNMENT_OPTIONS):
        known = ", ".join(("sample_rate", "batch_seconds", *ALIGNMENT_OPTIONS))
        raise AlignError("unknown_option", f"unknown option {min(unknown)!r}; following takes {known}")
    return Options(**keywords, adapt="off")
