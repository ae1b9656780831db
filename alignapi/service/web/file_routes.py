"""A job's result and audio."""

import io
import os
import re
import threading
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO
from urllib.parse import quote

from apiflask import APIBlueprint
from flask import Response, request
from werkzeug.wsgi import FileWrapper

from acoustic.errors import AlignError
from alignapi.service import exports, views
from alignapi.service.records.tables import UNFINISHED, Job
from alignapi.service.scratch import named_file, scratch_folder, without_server_paths
from alignapi.service.store import AUDIO, result_name
from alignapi.service.web.context import backend, own
from alignapi.service.web.fields import AudioQuery, CaptionQuery, ExportQuery
from alignapi.service.web.forms import check_room
from alignapi.service.web.openapi import file_response, result_response
from aligners.exports import caption_problems
from aligners.exports.formats import FORMATS

blueprint = APIBlueprint("results", __name__, url_prefix="/v1")

_BYTES = "application/octet-stream"  # an upload is never served as something that a browser would run
_BLOCK_BYTES = 2**18
_decoders = threading.BoundedSemaphore(2)


@blueprint.get("/jobs/<id>/result")
@blueprint.input(ExportQuery, location="query", arg_name="query")
@blueprint.doc(responses=result_response())
def get_result(id: str, query: ExportQuery) -> Response:
    """Get a job's result, in any format"""
    job, options = _succeeded(id), query.caption_options()
    extension, media_type = FORMATS[query.format]
    if query.format == "json":
        content = backend().store.open(job.id, result_name(job))
    else:
        content = io.BytesIO(exports.exported(backend(), job, query.format, options))
        media_type += "; charset=utf-8"
    return _send(content, media_type, exports.stem(job) + extension, is_download=query.format != "json")


@blueprint.get("/jobs/<id>/caption-problems")
@blueprint.input(CaptionQuery, location="query", arg_name="query")
@blueprint.output(views.CaptionProblemList)
@blueprint.doc(responses=[409])
def get_caption_problems(id: str, query: CaptionQuery) -> views.CaptionProblemList:
    """List the cues that break a caption rule"""
    alignment, keywords = exports.export_inputs(backend(), _succeeded(id))
    problems = caption_problems(alignment, query.format, **keywords, **query.caption_options())
    return views.CaptionProblemList(
        problems=[views.CaptionProblemView(**problem._asdict()) for problem in problems]
    )


@blueprint.get("/jobs/<id>/audio")
@blueprint.input(AudioQuery, location="query", arg_name="query")
@blueprint.doc(responses=file_response("The recording.", _BYTES, "audio/flac", has_ranges=True))
def get_audio(id: str, query: AudioQuery) -> Response:
    """Get a job's audio, whole or by Range"""
    if query.playable:
        from alignapi.review.media import write_playable

        job = _succeeded(id)
        content = _derived(job, "playable.flac", write_playable)
        response = _send(content, "audio/flac", exports.stem(job) + ".flac")
    else:
        job = own(Job, id)
        response = _send(backend().store.open(job.id, AUDIO), _BYTES, job.audio_name)
    return _ranged(response)


@blueprint.get("/jobs/<id>/peaks")
@blueprint.doc(responses=file_response("The waveform in audiowaveform's .dat format, version 1.", _BYTES))
def get_peaks(id: str) -> Response:
    """Get the waveform of a job's audio"""
    from alignapi.review.media import peaks

    def write_peaks(audio: Path, target: Path, **choice: int | None) -> None:
        target.write_bytes(peaks(audio, **choice))

    job = _succeeded(id)
    return _send(_derived(job, "peaks.dat", write_peaks), _BYTES, exports.stem(job) + ".dat")


def _succeeded(id: str) -> Job:
    job = own(Job, id)
    if job.status in UNFINISHED:
        raise AlignError(
            "job_not_finished", f"the job is {job.status}; GET /v1/jobs/{job.id}?wait=60 waits for its end"
        )
    if job.status == "cancelled":
        raise AlignError("job_cancelled", "the job was cancelled")
    if job.error:
        raise AlignError("job_failed", f"the job failed: {job.error['message']}")
    return job


def _derived(job: Job, name: str, write: Callable[..., object]) -> BinaryIO:
    """A file made from the audio on first request, and then kept with the job.

    Only for a job that succeeded: a worker has decoded this audio, within the limits, and survived.
    """
    store, settings = backend().store, backend().settings
    if name not in store.names(job.id):
        with _decoders, scratch_folder(settings) as folder:
            if name not in store.names(job.id):
                check_room(folder, 0, settings)
                audio = named_file(folder, AUDIO, job.audio_name)
                store.fetch(job.id, AUDIO, audio)
                try:
                    write(
                        audio,
                        folder / name,
                        channel=job.options.get("channel"),
                        track=job.options.get("track"),
                    )
                except AlignError as error:
                    raise AlignError(error.code, without_server_paths(error.message, settings)) from None
                store.put(job.id, name, folder / name)
                if AUDIO not in store.names(job.id):  # the job was deleted meanwhile
                    store.remove_job(job.id)
    return store.open(job.id, name)


def _send(content: BinaryIO, media_type: str, name: str, *, is_download: bool = True) -> Response:
    size = content.seek(0, os.SEEK_END)
    content.seek(0)
    # Werkzeug's wrapper and not the server's, which cannot seek to a range.
    response = Response(FileWrapper(content, _BLOCK_BYTES), content_type=media_type, direct_passthrough=True)
    response.content_length = size
    names = {"filename": name.encode("ascii", "replace").decode().replace("?", "_")}
    if not name.isascii():
        names["filename*"] = "UTF-8''" + quote(name, safe="")
    response.headers.set("Content-Disposition", "attachment" if is_download else "inline", **names)
    return response


def _ranged(response: Response) -> Response:
    """Werkzeug answers 416 to ranges that RFC 9110 says to clip or to ignore."""
    size, environ = response.content_length or 0, dict(request.environ)
    asked = environ.pop("HTTP_RANGE", "")
    if one := re.fullmatch(r"bytes=\s*([0-9]{0,30})-([0-9]{0,30})", asked.strip(), re.IGNORECASE):
        first, last = one.groups()
        if not first and last:
            environ["HTTP_RANGE"] = f"bytes={max(size - int(last), 0)}-"
        elif first and int(first) <= int(last or first):
            environ["HTTP_RANGE"] = f"bytes={first}-{last}"
    try:
        response.make_conditional(environ, accept_ranges=True, complete_length=size)
    except Exception:
        response.close()
        raise
    return response
