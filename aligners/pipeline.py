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
from aligners.adaptation import adapted
from aligners.job import Job, PreparedText, as_path, share_of
from aligners.judging import Judged, judge
from aligners.options import Options
from aligners.placing import place
from aligners.recording import Recording, open_recording, score_samples
from aligners.result import Alignment
from aligners.search.locating import Located, locate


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
    options, model = job.options, job.model

    def search(scored: Recording, start: float) -> tuple[Located, Judged]:
        step = share_of(progress, start, start + 0.25)
        located = locate(
            scored, text.script, strict=options.strict, beam=options.beam, threads=threads, progress=step
        )
        return located, judge(located, text.script, model, strict=options.strict)

    located, judged = search(recording, 0.0)
    with ExitStack() as cleanup:
        if job.adapts and (better := adapted(recording, judged, located.columns, len(model.units))):
            recording = better
            cleanup.callback(better.scores.close)
            # `located` stays unadapted, because scores must compare between transcripts.
            _, judged = search(recording, 0.25)
        placement = place(judged.path, recording, model, options, threads, share_of(progress, 0.5, 0.95))
    alignment = give_account(job, recording, text, located, judged, placement)
    progress(1.0)
    return alignment


def warm_up(options: Options | None = None) -> None:
    """Load the model and the kernels, and raise what is wrong with `options`. Safe before a fork."""
    job = Job.start(replace(options or Options(), device="cpu", strict=True, encoding=None))
    noise = np.random.default_rng(0).normal(0, 0.1, 2 * SAMPLE_RATE).astype(np.float32)
    with single_threaded_blas():
        _align(job, score_samples([noise], job.model, 1), job.prepare("a", None), 1, lambda done: None)
