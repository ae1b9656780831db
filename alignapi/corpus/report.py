"""The per-file report of a corpus run."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alignapi.commands.output import write_text
from alignapi.corpus.corrections import REPLACED_FOLDER
from aligners.exports.tables import spreadsheet_lines

REPORT_NAME = "alignapi-report.tsv"

Row = dict[str, Any]

_COLUMNS = (
    "name",
    "status",
    "output",
    "duration",
    "words",
    "unspoken",
    "doubtful",
    "score",
    "text_coverage",
    "speech_coverage",
    "cue_problems",
    "code",
    "message",
    "word_error_rate",
    "word_error_rate_low",
    "word_error_rate_high",
    "replaced",
)


def write_report(rows: Sequence[Row], folder: Path) -> None:
    cells = ([row.get(column) for column in _COLUMNS] for row in sorted(rows, key=lambda row: row["name"]))
    write_text(spreadsheet_lines(_COLUMNS, cells, delimiter="\t"), folder / REPORT_NAME)


def summarise(rows: Sequence[Row], folder: Path) -> str:
    counts = Counter(row["status"] for row in rows)
    parts = [f"{counts['aligned']} aligned"]
    parts += [
        f"{counts[name]} {name}" for name in ("unchanged", "failed", "skipped", "pending") if counts[name]
    ]
    for column, label in (("code", "warnings"), ("cue_problems", "cues that break a rule")):
        if count := sum("output" in row and bool(row[column]) for row in rows):
            parts.append(f"{count} with {label}")
    if count := sum(row["status"] == "aligned" and "replaced" in row for row in rows):
        parts.append(f"{count} whose earlier file may hold edits and is kept in {folder / REPLACED_FOLDER}")
    return f"{', '.join(parts)}; see {folder / REPORT_NAME}"
