"""Logs as JSON lines on standard error. They hold ids, never transcript text, URLs or keys."""

import json
import logging
import sys
import traceback
from datetime import UTC, datetime
from typing import Any

_logger = logging.getLogger("alignapi")


def log(event: str, *, level: int = logging.INFO, **fields: Any) -> None:
    _logger.log(level, event, extra={"fields": fields})


def log_failure(event: str, error: BaseException, **fields: Any) -> None:
    _logger.error(event, exc_info=error, extra={"fields": fields})


def configure_logging(level: str) -> None:
    handler = _StandardErrorHandler()
    handler.setFormatter(JsonFormatter())
    # Libraries stay at WARNING, because their debug lines quote requests.
    logging.basicConfig(
        handlers=[handler], level=max(logging.WARNING, getattr(logging, level.upper())), force=True
    )
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


class _StandardErrorHandler(logging.StreamHandler):
    """Writes to whatever `sys.stderr` is now. A program that embeds us may replace and close it."""

    def emit(self, record: logging.LogRecord) -> None:
        self.stream = sys.stderr
        super().emit(record)


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            **getattr(record, "fields", {"logger": record.name}),
            "pid": record.process,
        }
        if record.exc_info and (error := record.exc_info[1]):
            # Where, but not the exception's message: a KeyError, for one, would quote the transcript.
            entry["exception"] = type(error).__name__
            if isinstance(error, OSError) and error.strerror:
                entry["reason"] = error.strerror
            frames = traceback.extract_tb(error.__traceback__)
            entry["stack"] = [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames[-8:]]
        return json.dumps(entry, default=str)
