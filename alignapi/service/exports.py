"""A stored result in another format, and a batch's results as one archive."""

import json
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import PurePosixPath
from typing import Any

from sqlalchemy import select

from acoustic.errors import AlignError
from alignapi.service import views
from alignapi.service.backend import Backend
from alignapi.service.records.tables import Batch, Job, JobDocument
from alignapi.service.store import result_name
from aligners.exports import export
from aligners.exports.formats import FORMATS
from aligners.result import Alignment

_PAGE = 200
_MANIFEST = "jobs.jsonl"


def stem(job: Job) -> str:
    return PurePosixPath(job.audio_name).stem


def transcript_of(backend: Backend, job: Job, index: int = 0) -> JobDocument:
    with backend.database.read() as session:
        document = session.get(JobDocument, (job.id, index))  # transcripts come before its other documents
    if document is None:
        raise FileNotFoundError(job.id)  # deleted meanwhile
    return document


def export_inputs(backend: Backend, job: Job) -> tuple[Alignment, dict[str, Any]]:
    """A succeeded job's alignment, and the keywords with which its source file can be re-timed."""
    if job.kind != "alignment":
        raise AlignError("unknown_format", "a comparison's result is available only as json")
    with backend.store.open(job.id, result_name(job)) as stored:
        alignment = Alignment.from_dict(json.load(stored))
    source = transcript_of(backend, job)
    encoding = "utf-8" if source.is_text else job.options.get("encoding")
    return alignment, {"source": source.content, "encoding": encoding, "name": stem(job)}


def exported(backend: Backend, job: Job, format: str, options: Mapping[str, Any]) -> bytes:
    if format == "json":
        with backend.store.open(job.id, result_name(job)) as stored:
            return stored.read()
    alignment, keywords = export_inputs(backend, job)
    content: str | bytes = export(alignment, format, **keywords, **options)
    return content.encode() if isinstance(content, str) else content


def archive(backend: Backend, batch: Batch, format: str, options: Mapping[str, Any]) -> Iterator[bytes]:
    """A ZIP file, made as it is sent: each result so far, and a list that accounts for every job."""
    outlet = _Outlet()
    manifest: list[str] = []
    taken: set[str] = set()
    with closing(zipfile.ZipFile(outlet, "w", zipfile.ZIP_DEFLATED, compresslevel=1)) as zipped:
        for job in _members(backend, batch):
            entry = views.JobView.of(job).model_dump(mode="json") | {"file": None}
            if job.status == "succeeded":
                own_format = format if job.kind == "alignment" else "json"
                name = stem(job) + FORMATS[own_format].extension
                if name.casefold() in taken:
                    name = f"{stem(job)}-{job.id}{FORMATS[own_format].extension}"
                try:
                    zipped.writestr(name, exported(backend, job, own_format, options))
                    entry["file"] = name
                    taken.add(name.casefold())
                except FileNotFoundError:
                    entry["error"] = {"code": "file_not_found", "message": "the result is not in the store"}
                except AlignError as error:
                    entry["error"] = {"code": error.code, "message": error.message}
                yield outlet.drain()
            manifest.append(json.dumps(entry, ensure_ascii=False) + "\n")
        zipped.writestr(_MANIFEST, "".join(manifest))
    yield outlet.drain()


def _members(backend: Backend, batch: Batch) -> Iterator[Job]:
    """Oldest first, holding no connection while the caller downloads."""
    after = ""
    while True:
        with backend.database.read() as session:
            query = select(Job).where(Job.batch_id == batch.id, Job.id > after).order_by(Job.id).limit(_PAGE)
            page = session.scalars(query).all()
        if not page:
            return
        yield from page
        after = page[-1].id


class _Outlet:
    """Takes what ZipFile writes. It has no `seek`, which makes ZipFile stream."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def write(self, piece: bytes) -> int:
        self._pieces.append(piece)
        return len(piece)

    def flush(self) -> None:
        pass

    def close(self) -> None:
        pass

    def drain(self) -> bytes:
        pieces, self._pieces = self._pieces, []
        return b"".join(pieces)
