"""One alignment, from top to bottom."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from acoustic.audio import SAMPLE_RATE
from acoustic.parallel import default_threads, single_threaded_blas
from aligners.account import give_account
from aligners.adaptation import corrected, learn, lesson_from
from aligners.job import Job, PreparedText, as_path, share_of
from aligners.options import Options
from aligners.placing import place
from aligners.recording import Recording, open_recording, score_samples
from aligners.result import Alignment


def align(
    audio: str | Path,
    transcript: str | Path,
    *,
    progress: Callable[[float], None] | None = None,
    threads: int | None = None,
    max_duration: float | None = None,
    max_words: int | None = None,
    **options: Any,
) -> Alignment:
    """Find when each word of `transcript` is said in the audio or video file `audio`.

    A `str` transcript is always text and a `Path` is always a file. `options` are the alignment options
    of docs/options.md. `progress` is called with the share done, and may raise to stop the work.
    `threads` defaults to all cores. Raises `AlignError` for anything that the caller can fix.
    """
    job = Job.start(Options.from_keywords(options))
    return run_job(job, audio, transcript, progress, threads, max_duration, max_words)


def run_job(
    job: Job,
    audio: str | Path,
    transcript: str | Path,
    progress: Callable[[float], None] | None,
    threads: int | None,
    max_duration: float | None = None,
    max_words: int | None = None,
) -> Alignment:
    threads = threads or default_threads()
    text = job.prepare(transcript, max_words)
    with (
        single_threaded_blas(),
        open_recording(
            as_path(audio, "audio"),
            job.model,
            job.options,
            threads=threads,
            max_duration=max_duration,
            progress=share_of(progress, 0.0, 0.75),
        ) as recording,
    ):
        return _align(job, recording, text, threads, share_of(progress, 0.75, 1.0))


def _align(
    job: Job, recording: Recording, text: PreparedText, threads: int, progress: Callable[[float], None]
) -> Alignment:
    located, judged = job.search(recording, text, threads, share_of(progress, 0.0, 0.25))
    correction = job.correction
    if job.adapts and not correction:
        correction = learn([lesson_from(recording, judged, located.columns)])
    with ExitStack() as cleanup:
        if correction:
            recording = corrected(recording, correction)
            cleanup.callback(recording.scores.close)
            # `located` stays unadapted, because scores must compare between transcripts.
            _, judged = job.search(recording, text, threads, share_of(progress, 0.25, 0.5))
        placement = place(
            judged.path, recording, job.model, job.options, threads, share_of(progress, 0.5, 0.95)
        )
    alignment = give_account(job, recording, text, located, judged, placement)
    progress(1.0)
    return alignment


def warm_up(options: Options | None = None) -> None:
    """Load the model and the kernels, and raise what is wrong with `options`. Safe before a fork."""
    job = Job.start(replace(options or Options(), device="cpu", strict=True, encoding=None))
    noise = np.random.default_rng(0).normal(0, 0.1, 2 * SAMPLE_RATE).astype(np.float32)
    with single_threaded_blas():
        _align(job, score_samples([noise], job.model, 1), job.prepare("a", None), 1, lambda done: None)
