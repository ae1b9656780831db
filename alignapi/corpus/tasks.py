"""What a worker does with one recording."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from acoustic.errors import Notice
from alignapi.commands.output import describe_failure, write_text
from alignapi.corpus.cutting import SEGMENTS_FOLDER, CutOptions, cut_recording
from alignapi.corpus.journal import record
from aligners.corpora.folder import Pair
from aligners.progress import Run
from aligners.result import DOUBTFUL_BELOW, Alignment

if TYPE_CHECKING:
    from aligners.aligner import Aligner

Figures = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """Everything but the inputs that decides what is written."""

    format: str
    alignment: dict[str, Any]
    captions: dict[str, Any]
    cutting: CutOptions | None
    adapt_corpus: bool = False


class Task(NamedTuple):
    pair: Pair
    output: str  # relative to the output folder
    fingerprint: str
    size: int  # of the recording in bytes, as a guess at the work


def align_pair(
    aligner: "Aligner",
    recipe: Recipe,
    folder: Path,
    threads: int,
    task: Task,
    progress: Callable[[float], None],
) -> Figures | Notice:
    """Align one pair and write its result. Returns the report's figures, or what went wrong."""
    from aligners.exports import export_chunks
    from aligners.pipeline import align_with

    name, audio, transcript = task.pair
    problems: list[object] = []
    try:
        result = align_with(aligner, audio, transcript, Run(threads, progress))
        chunks = export_chunks(
            result,
            recipe.format,
            source=transcript,
            encoding=recipe.alignment["encoding"],
            name=name,
            report=problems.append,
            **recipe.captions,
        )
        record(folder, task.output)  # a kill from here on must not leave the old entry in force
        write_text(chunks, folder / task.output)
        figures = _figures(result) | {
            "cue_problems": len(problems),
            "bytes": (folder / task.output).stat().st_size,
        }
        if recipe.cutting:
            figures["segments"] = cut_recording(
                task.pair, result, folder / SEGMENTS_FOLDER, recipe.cutting, recipe.alignment
            )
    except Exception as error:
        if os.environ.get("ALIGNAPI_DEBUG"):
            import traceback

            traceback.print_exc()
        return describe_failure(error)
    return figures


def _figures(result: Alignment) -> Figures:
    confidences = [word.confidence for word in result.words if word.status == "aligned"]
    return {
        "duration": round(result.duration, 3),
        "words": len(result.words),
        "unspoken": len(result.words) - len(confidences),
        "doubtful": sum(value is not None and value < DOUBTFUL_BELOW for value in confidences),
        "score": round(result.score, 4),
        "text_coverage": round(result.coverage.text, 4),
        "speech_coverage": round(result.coverage.speech, 4),
        "code": " ".join(notice.code for notice in result.warnings),
        "message": "; ".join(notice.message for notice in result.warnings),
    }
