"""From a request to a job, refusing at once all that can be judged without decoding the audio."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from pydantic_core import from_json

from acoustic.errors import AlignError
from alignapi.service.models import find_model
from alignapi.service.outbound.client import check_url
from alignapi.service.records import errands, listing
from alignapi.service.records.jobs import Draft
from alignapi.service.records.tables import Job, JobDocument, new_id
from alignapi.service.scratch import named_file, plain_file_name, without_server_paths
from alignapi.service.web.fields import FILE_OPTIONS, OPTIONS, BatchBody, JobFields, JobForm, naming_the_field
from alignapi.service.web.forms import Form, Part
from alignapi.settings import Settings
from aligners.options import Options
from aligners.text.languages import primary_language
from aligners.text.transcript import read_transcript

MAX_TRANSCRIPTS = 16
_GPU_DEVICES = ("cuda", "opencl")
_GPU_QUEUE = "gpu"
_WORDS_A_SECOND = 3


def from_form(form: Form, kind: str, folder: Path, settings: Settings) -> Draft:
    transcripts = [part for part in form.parts if part.field == "transcript"]
    # Browsers and Swagger send the fields that were left blank.
    others = [part for part in form.parts if part.field != "transcript" and part.content]
    if any(part.content for part in transcripts):
        transcripts = [part for part in transcripts if part.content or part.file_name]
    fields = _form_fields(others)
    if (form.audio is None) == (fields.audio_url is None):
        raise AlignError(
            "missing_field" if form.audio is None else "invalid_option", "send either audio or audio_url"
        )
    if not transcripts:
        raise AlignError("missing_field", "transcript is missing")
    if kind == "alignment" and len(transcripts) > 1:
        raise AlignError("invalid_option", "a job takes one transcript; POST /v1/comparisons takes several")
    if kind == "comparison" and not 2 <= len(transcripts) <= MAX_TRANSCRIPTS:
        raise AlignError(
            "invalid_option", f"a comparison takes 2 to {MAX_TRANSCRIPTS} transcripts, got {len(transcripts)}"
        )
    files = [part for part in others if part.field in FILE_OPTIONS]
    draft = _draft(
        kind, fields, fields.audio_url, form.audio_name, [*transcripts, *files], fields.batch, settings
    )
    words = 0
    for document in draft.documents[: len(transcripts)]:
        with _about(document.name if kind == "comparison" else None, settings):
            words += _check_transcript(document, fields, folder, settings)
    draft.job.is_short = words <= _WORDS_A_SECOND * settings.short_job_seconds
    return draft


def from_batch(body: BatchBody, batch_id: str, settings: Settings) -> list[Draft]:
    if len(body.jobs) > settings.max_batch_jobs:
        raise AlignError(
            "too_many_jobs", f"one request may list {settings.max_batch_jobs:,} jobs, got {len(body.jobs):,}"
        )
    defaults = body.model_dump(exclude_unset=True, exclude={"jobs", "metadata"})
    if defaults and not body.jobs:
        raise AlignError(
            "invalid_option", f"{min(defaults)} applies only to listed jobs; a job that joins has its own"
        )
    drafts, size = [], 0
    for index, own in enumerate(body.jobs):
        entry = own.model_copy(
            update={name: defaults[name] for name in defaults.keys() - own.model_fields_set}
        )
        texts = {name: getattr(entry, name) for name in ("transcript", *FILE_OPTIONS)}
        parts = [Part(name, text.encode()) for name, text in texts.items() if text is not None]
        size += sum(len(part.content) for part in parts)
        if size > settings.max_text_bytes:  # each job keeps its own copy of a default
            raise AlignError(
                "text_too_large", f"the jobs' texts are over the limit of {settings.max_text_bytes:,} bytes"
            )
        with _about(f"jobs[{index}]", settings):
            drafts.append(
                _draft("alignment", entry, entry.audio_url, entry.name or "", parts, batch_id, settings)
            )
            words = _check_text(entry.transcript, entry, settings)
        drafts[-1].job.is_short = words <= _WORDS_A_SECOND * settings.short_job_seconds
    return drafts


def _form_fields(parts: Sequence[Part]) -> JobForm:
    values: dict[str, Any] = {}
    for part in parts:
        if part.field == "audio":
            raise AlignError(
                "invalid_option", "audio: expected one file upload, as `curl -F audio=@FILE` sends"
            )
        if part.field in values:
            raise AlignError("invalid_option", f"{part.field[:80]!r} was sent twice")
        values[part.field] = None if part.field in FILE_OPTIONS else part.content.decode(errors="replace")
    if "metadata" in values:
        try:
            values["metadata"] = from_json(values["metadata"])
        except ValueError:
            raise AlignError("invalid_option", "metadata: expected a JSON object") from None
    with naming_the_field():
        return JobForm.model_validate(values)


def _draft(
    kind: str,
    fields: JobFields,
    audio_url: str | None,
    audio_name: str,
    parts: Sequence[Part],
    batch_id: str | None,
    settings: Settings,
) -> Draft:
    options = fields.model_dump(
        include=set(OPTIONS) - set(FILE_OPTIONS), exclude_unset=True, exclude_none=True
    )
    primary_language(Options(**options).language)
    if "model" in options:
        find_model(options["model"], settings)
    for name, url in (("audio_url", audio_url), ("webhook_url", fields.webhook_url)):
        if url is not None:
            with _about(name, settings):
                check_url(url, settings)
    job_id = new_id()
    documents = [_document(job_id, position, part, kind) for position, part in enumerate(parts)]
    job = Job(
        id=job_id,
        kind=kind,
        status="queued",
        batch_id=batch_id,
        audio_name=plain_file_name(audio_name or unquote(urlsplit(audio_url or "").path), "audio"),
        audio_url=audio_url,
        transcript_names=[document.name for document in documents if document.field == "transcript"],
        options=options,
        priority=fields.priority,
        queue=_queue(fields, settings),
        errand=audio_url and errands.DOWNLOAD,
        caller_metadata=fields.metadata,
        webhook_url=fields.webhook_url,
        webhook_status=fields.webhook_url and "pending",
    )
    job.search_text = listing.searchable(job.audio_name, *job.transcript_names)
    return Draft(job, documents)


def _queue(fields: JobFields, settings: Settings) -> str:
    if fields.queue is None:
        return (
            _GPU_QUEUE
            if fields.device in _GPU_DEVICES and _GPU_QUEUE in settings.queues
            else settings.queues[0]
        )
    if fields.queue not in settings.queues:
        raise AlignError("invalid_option", f"queue: expected one of {', '.join(settings.queues)}")
    return fields.queue


def _document(job_id: str, position: int, part: Part, kind: str) -> JobDocument:
    unnamed = (
        f"transcript {position + 1}" if kind == "comparison" and part.field == "transcript" else part.field
    )
    return JobDocument(
        job_id=job_id,
        position=position,
        field=part.field,
        name=plain_file_name(part.file_name or "", unnamed),
        is_text=part.file_name is None and _is_utf8_text(part.content),
        content=part.content,
    )


def _is_utf8_text(content: bytes) -> bool:
    """`curl -F 'transcript=<FILE'` sends a file of any kind as a text field; that is read as a file."""
    try:
        return "\0" not in content.decode()
    except UnicodeDecodeError:
        return False


def _check_transcript(document: JobDocument, fields: JobFields, folder: Path, settings: Settings) -> int:
    if document.is_text:
        return _check_text(document.content.decode(), fields, settings)
    path = named_file(folder, str(document.position), document.name)
    path.write_bytes(document.content)
    return _check_text(path, fields, settings)


def _check_text(source: str | Path, fields: JobFields, settings: Settings) -> int:
    transcript = read_transcript(
        source, encoding=fields.encoding, language=fields.language, max_words=settings.max_words
    )
    if not transcript.tokens:
        raise AlignError("transcript_empty", "the transcript has no words")
    return len(transcript.tokens)


@contextmanager
def _about(subject: str | None, settings: Settings) -> Iterator[None]:
    try:
        yield
    except AlignError as error:
        message = without_server_paths(error.message, settings)
        raise AlignError(error.code, f"{subject}: {message}" if subject else message) from None
