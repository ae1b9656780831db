"""Which of several transcripts the audio supports, as a whole and wherever they differ."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from acoustic.errors import AlignError, Notice
from acoustic.parallel import default_threads, single_threaded_blas
from aligners.account import coverage, log_likelihood, mismatch_warnings, score
from aligners.differences import Candidate, Difference, find_differences
from aligners.job import Job, as_path, share_of
from aligners.options import Options
from aligners.recording import Recording, open_recording
from aligners.result import Coverage, Json, Seconds
from aligners.search.locating import Located

COMPARISON_VERSION = 1


@dataclass(frozen=True, slots=True)
class Standing:
    index: int
    name: str
    rank: int
    score: float
    log_likelihood: float
    coverage: Coverage
    warnings: tuple[Notice, ...]


@dataclass(frozen=True, slots=True)
class Comparison:
    """docs/results.md describes every field."""

    language: str
    model: str
    duration: Seconds
    ranking: tuple[Standing, ...]
    differences: tuple[Difference, ...]

    def to_dict(self) -> Json:
        return {
            "version": COMPARISON_VERSION,
            "language": self.language,
            "model": self.model,
            "duration": self.duration,
            "ranking": [
                asdict(row)
                | {"coverage": row.coverage._asdict(), "warnings": list(map(asdict, row.warnings))}
                for row in self.ranking
            ],
            "differences": [difference.to_dict() for difference in self.differences],
        }


def compare(
    audio: str | Path,
    transcripts: Sequence[str | Path],
    *,
    names: Sequence[str] | None = None,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
    max_duration: float | None = None,
    max_words: int | None = None,
    **options: Any,
) -> Comparison:
    """Score `audio` once and rank two or more transcripts of it. The other arguments are `align`'s."""
    if isinstance(transcripts, str | Path) or len(transcripts) < 2:
        raise AlignError("invalid_argument", "a comparison needs a list of two or more transcripts")
    if names is None:
        names = [
            source.name if isinstance(source, Path) else f"transcript {number}"
            for number, source in enumerate(transcripts, 1)
        ]
    if len(names) != len(transcripts):
        raise AlignError("invalid_argument", f"names: expected {len(transcripts)}, got {len(names)}")
    job = Job.start(Options.from_keywords(options))
    beam, threads = job.options.beam, threads or default_threads()
    texts = []
    for name, source in zip(names, transcripts, strict=True):
        try:
            texts.append(job.prepare(source, max_words))
        except AlignError as error:
            raise AlignError(
                error.code, error.message if name in error.message else f"{name}: {error}"
            ) from error
    with (
        single_threaded_blas(),
        open_recording(
            as_path(audio, "audio"),
            job.model,
            job.options,
            threads=threads,
            max_duration=max_duration,
            progress=share_of(progress, 0.0, 0.6),
        ) as recording,
    ):
        candidates, paths = [], []
        for index, text in enumerate(texts):
            step = share_of(progress, 0.6 + 0.3 * index / len(texts), 0.6 + 0.3 * (index + 1) / len(texts))
            located, judged = job.search(recording, text, threads, step)
            paths.append(located)
            candidates.append(Candidate(text, judged))
        ranking = _rank(names, candidates, paths, recording)
        differences = find_differences(
            candidates, ranking[0].index, recording, beam, share_of(progress, 0.9, 1.0)
        )
    return Comparison(job.options.language, job.model.name, recording.duration, ranking, differences)


def _rank(
    names: Sequence[str], candidates: list[Candidate], paths: list[Located], recording: Recording
) -> tuple[Standing, ...]:
    """Best first. Transcripts with equal scores share a rank."""
    scores = [score(located, recording) for located in paths]
    standings = []
    for index, (text, judged) in enumerate(candidates):
        covered = coverage(judged, text)
        standings.append(
            Standing(
                index,
                names[index],
                1 + sum(other > scores[index] for other in scores),
                scores[index],
                log_likelihood(paths[index], recording),
                covered,
                (*recording.warnings, *text.warnings, *mismatch_warnings(judged, covered, recording)),
            )
        )
    return tuple(sorted(standings, key=lambda standing: standing.rank))
