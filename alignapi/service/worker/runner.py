"""One attempt at one job: claim it, align it, store the result, record the end."""

import json
import logging
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import aligners
from acoustic.devices.selection import is_device_lost
from acoustic.errors import AlignError, Notice
from alignapi.service.backend import Backend
from alignapi.service.logs import log, log_failure
from alignapi.service.models import find_model
from alignapi.service.outbound.client import download
from alignapi.service.records import jobs, lifecycle
from alignapi.service.records.tables import Job
from alignapi.service.scratch import named_file, scratch_folder, without_server_paths
from alignapi.service.store import AUDIO, RESULT_PREFIX, is_disk_full, result_name
from alignapi.service.worker.lease import Lease, LeaseLost
from aligners.exports import export_chunks

_DISK_FULL = Notice("storage_full", "the service's disk is full")
_UNAVAILABLE = Notice("storage_unavailable", "the worker could not use the job's files or the database")


def run_job(backend: Backend, job_id: str, worker: str) -> None:
    with backend.database.write() as session:
        job = lifecycle.claim(session, job_id, worker, backend.settings.lease_seconds)
    if job is None:
        return
    log("job started", job=job.id, attempt=job.attempts)
    try:
        outcome = _attempt(backend, job)
    except LeaseLost:
        outcome = None
    except Exception as error:
        # The fault is not the job's own, so another attempt, perhaps on another machine, may succeed.
        log_failure("attempt broke off", error, job=job.id)
        with backend.database.write() as session:
            pause = backend.settings.lease_seconds / 2
            lifecycle.break_off(session, Job.lease == job.lease, _UNAVAILABLE, retry_seconds=pause)
        return
    if isinstance(outcome, Notice) and outcome.code == "device_failed" and is_device_lost():
        with backend.database.write() as session:  # this process now ends, and a new one may succeed
            lifecycle.break_off(session, Job.lease == job.lease, outcome)
        return
    _record(backend, job, outcome)


def _attempt(backend: Backend, job: Job) -> float | Notice:
    """The audio's duration once the result is in the store, or why the job failed."""
    try:
        with Lease(backend, job) as lease, scratch_folder(backend.settings) as folder:
            audio = named_file(folder, AUDIO, job.audio_name)
            _fetch_audio(backend, job, audio, lease)
            transcripts, options = _inputs(backend, job, folder)
            duration, chunks = _align(backend, job, audio, transcripts, options, lease)
            with (folder / "result").open("w", encoding="utf-8") as result:
                result.writelines(chunks)
            lease.check()
            backend.store.put(job.id, result_name(job), folder / "result")
            return duration
    except AlignError as error:
        return Notice(error.code, without_server_paths(error.message, backend.settings))
    except Exception as error:
        if is_disk_full(error):
            return _DISK_FULL
        raise


def _fetch_audio(backend: Backend, job: Job, audio: Path, lease: Lease) -> None:
    if job.audio_url and AUDIO not in backend.store.names(job.id):
        try:
            download(job.audio_url, audio, backend.settings, lease.check)
        except AlignError as error:
            raise AlignError(error.code, f"audio_url: {error.message}") from None
        backend.store.put(job.id, AUDIO, audio)
    if not audio.exists():
        backend.store.fetch(job.id, AUDIO, audio)


def _inputs(backend: Backend, job: Job, folder: Path) -> tuple[list[str | Path], dict[str, Any]]:
    transcripts: list[str | Path] = []
    options = dict(job.options)
    if "model" in options:
        options["model"] = find_model(options["model"], backend.settings)
    with backend.database.read() as session:
        documents = jobs.documents(session, job)
    if not documents:
        raise LeaseLost  # deleted since the claim
    for document in documents:
        if document.field == "transcript" and document.is_text:
            transcripts.append(document.content.decode())
            continue
        path = named_file(folder, str(document.position), document.name)
        path.write_bytes(document.content)
        if document.field == "transcript":
            transcripts.append(path)
        else:
            options[document.field] = path
    return transcripts, options


def _align(
    backend: Backend,
    job: Job,
    audio: Path,
    transcripts: Sequence[str | Path],
    options: dict[str, Any],
    lease: Lease,
) -> tuple[float, Iterable[str]]:
    settings = backend.settings
    keywords: dict[str, Any] = options | {
        "progress": lease.report_progress,
        "threads": settings.threads_per_job,
        "max_duration": settings.max_audio_seconds,
        "max_words": settings.max_words,
    }
    try:
        if job.kind == "comparison":
            comparison = aligners.compare(
                audio, transcripts, names=job.transcript_names, **keywords
            ).to_dict()
            return comparison["duration"], [json.dumps(comparison, ensure_ascii=False)]
        alignment = aligners.align(audio, transcripts[0], **keywords)
        return alignment.duration, export_chunks(alignment, "json")
    except (AlignError, OSError):
        raise
    except MemoryError:
        raise AlignError("out_of_memory", "the worker ran out of memory") from None
    except Exception as error:
        log_failure("aligner failed", error, job=job.id)
        raise AlignError(
            "internal_error",
            f"the aligner failed with {type(error).__name__}; the service's log has the details",
        ) from None


def _record(backend: Backend, job: Job, outcome: float | Notice | None) -> None:
    with backend.database.write() as session:
        if outcome is None:
            ended: Sequence[Job] = []
        elif isinstance(outcome, Notice):
            ended = lifecycle.fail(session, job, outcome)
        else:
            ended = lifecycle.succeed(session, job, outcome)
        is_deleted = not ended and session.get(Job, job.id) is None
    backend.broker.report(ended)
    if is_deleted:
        backend.store.remove_job(job.id)
    elif not ended:
        backend.store.remove(job.id, result_name(job))
    else:
        accepted = None if isinstance(outcome, Notice) else result_name(job)
        for name in backend.store.names(job.id):
            if name.startswith(RESULT_PREFIX) and name != accepted:
                backend.store.remove(job.id, name)
    if not ended:
        log("attempt dropped", job=job.id, attempt=job.attempts)
    elif isinstance(outcome, Notice):
        log("job failed", level=logging.WARNING, job=job.id, code=outcome.code)
    else:
        log("job succeeded", job=job.id, audio_seconds=outcome)
