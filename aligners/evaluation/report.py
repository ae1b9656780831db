"""An evaluation as text to read, as JSON, and as a table of every boundary."""

import json
import math
from collections import Counter
from collections.abc import Iterator

from aligners.evaluation.run import Evaluation, FileScore
from aligners.evaluation.scoring import Boundary, Score, percent_within
from aligners.exports.tables import spreadsheet_lines
from aligners.result import Json

REPORT_VERSION = 1

_COUNTS = {
    "words": "words in the references",
    "words_absent": "  not in the result: misses",
    "words_unplaced": "  left unplaced by the aligner: misses",
    "words_respelled": "  paired with another spelling",
    "word_boundaries": "word boundaries",
    "word_boundaries_missed": "  missed",
    "word_boundaries_joined": "  inside one word of the result: not scored",
    "phones": "phones in the references",
    "phones_missed": "  not paired",
    "result_words_extra": "words only in the results: not scored",
}
_FIGURES = {
    "words_within_20ms": "Word boundaries within 20 ms",
    "words_within_50ms": "  within 50 ms",
    "words_within_100ms": "  within 100 ms",
    "word_error_ms": "  mean error, of placed words",
    "word_median_error_ms": "  median error",
    "word_bias_ms": "  bias (late is positive)",
    "spoken_flagged": "Words missed or marked doubtful",
    "phones_matched": "Phones paired",
    "phones_within_20ms": "  their starts within 20 ms",
    "phone_error_ms": "  mean error",
    "phone_median_error_ms": "  median error",
    "phone_bias_ms": "  bias (late is positive)",
}
_STATUSES = {
    "scored": "scored",
    "no_result": "with no result (all wrong)",
    "bad_result": "with an unreadable result (all wrong)",
    "bad_reference": "with an unusable reference (not scored)",
}
_COLUMNS = "file boundary tier word label time status result_label result_time error_ms"
_MOST_LISTED = 12


def write_summary(evaluation: Evaluation, worst: int) -> Iterator[str]:
    # Labels and file names must not steer the terminal.
    for line in _summary_lines(evaluation, worst):
        yield "".join(char if char.isprintable() else " " for char in line) + "\n"


def _summary_lines(evaluation: Evaluation, worst: int) -> Iterator[str]:
    total, statuses = evaluation.total, Counter(file.status for file in evaluation.files)
    files = [f"{count} {_STATUSES[status]}" for status, count in statuses.most_common()]
    extra = len(evaluation.extra_results)
    yield "Files: " + ", ".join(files + [f"{extra} with no reference (not scored)"] * bool(extra))
    for kind, title in (
        ("reference", "Reference tiers"),
        ("unread", "Reference tiers not read"),
        ("result", "Result tiers"),
    ):
        if names := dict.fromkeys(name for file in evaluation.files for name in file.tiers.get(kind, ())):
            yield f"{title}: {_listed([repr(name) for name in names])}"
    if total.left_out:
        labels = [f"{label[:30]} ({count})" for label, count in total.left_out.most_common()]
        yield f"Labels left out as pauses or noises: {_listed(labels)}"
    yield ""
    for name, value in total.figures().items():
        yield f"{_FIGURES[name]:34}{value:8.1f} {'ms' if name.endswith('_ms') else '%'}"
    yield ""
    yield from (f"{total.counts[name]:8} {title}" for name, title in _COUNTS.items() if total.counts[name])
    level = _level(total)
    ranked = [file for file in _worst_first(evaluation) if file.score.errors_ms(level)][:worst]
    if ranked:
        yield from ("", f"Worst files, by {level} boundaries", "  over 50 ms   mean ms  file: largest error")
    for file in ranked:
        mean = file.score.figures().get(f"{level}_error_ms", "-")
        place = _describe(_largest_error(file.score, level)) if file.status == "scored" else "no result"
        yield f"{_percent_far(file.score, level):10.1f} %{mean:>10}  {file.pair.name}: {place}"


def _listed(items: list[str]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(items[:_MOST_LISTED]) + f" and {more} more" * (more > 0)


def _level(total: Score) -> str:
    return "word" if total.counts["words"] else "phone"


def _percent_far(score: Score, level: str) -> float:
    errors = score.errors_ms(level)
    return 100 - percent_within(errors, 50) if errors else -1.0


def _worst_first(evaluation: Evaluation) -> list[FileScore]:
    level = _level(evaluation.total)

    def badness(file: FileScore) -> tuple[float, float]:
        return _percent_far(file.score, level), file.score.figures().get(f"{level}_error_ms", math.inf)

    return sorted(evaluation.files, key=badness, reverse=True)


def _largest_error(score: Score, level: str) -> Boundary:
    own = (each for each in score.boundaries if each.kind.startswith(level) and each.status != "joined")
    return max(own, key=lambda each: math.inf if each.error_ms is None else abs(each.error_ms))


def _describe(boundary: Boundary) -> str:
    error, place = boundary.error_ms, f"{boundary.label[:30]!r} at {boundary.time:.3f} s"
    if error is None:
        return f"{place} is missed"
    edge = boundary.kind.partition("_")[2]
    return f"the {edge} of {place} is {abs(error):.0f} ms {'early' if error < 0 else 'late'}"


def write_json(evaluation: Evaluation) -> Iterator[str]:
    def scored(score: Score) -> Json:
        counts = {name: score.counts[name] for name in _COUNTS}
        return {"figures": score.figures(), "counts": counts, "labels_left_out": dict(score.left_out)}

    files = [
        {
            "name": file.pair.name,
            "status": file.status,
            "reference": str(file.pair.reference),
            "result": file.pair.result and str(file.pair.result),
            "tiers": {kind: file.tiers.get(kind, []) for kind in ("reference", "result", "unread")},
            **scored(file.score),
        }
        for file in _worst_first(evaluation)
    ]
    warnings = [finding._asdict() for finding in evaluation.findings]
    report = {"version": REPORT_VERSION, **scored(evaluation.total), "files": files, "warnings": warnings}
    yield json.dumps(report, ensure_ascii=False, indent=2) + "\n"


def write_csv(evaluation: Evaluation) -> Iterator[str]:
    rows = (
        (file.pair.name, *boundary, None if boundary.error_ms is None else round(boundary.error_ms, 3))
        for file in evaluation.files
        for boundary in file.score.boundaries
    )
    return spreadsheet_lines(_COLUMNS.split(), rows)
