"""A job's result, audio and transcripts."""

import io
from datetime import UTC, datetime

from apiflask import APIBlueprint
from flask import Response

from acoustic.errors import AlignError
from alignapi.service import exports, views
from alignapi.service.records import errands
from alignapi.service.records.tables import Job
from alignapi.service.store import AUDIO, PEAKS, PLAYABLE, result_name
from alignapi.service.web import audio_tokens
from alignapi.service.web.context import backend, own
from alignapi.service.web.fields import AudioQuery, CaptionQuery, ExportQuery, TranscriptQuery
from alignapi.service.web.openapi import file_response, result_response
from alignapi.service.web.sending import BYTES, decoded, ranged, send, succeeded
from aligners.exports import caption_problems
from aligners.exports.formats import FORMATS

blueprint = APIBlueprint("results", __name__, url_prefix="/v1")


@blueprint.get("/jobs/<id>/result")
@blueprint.input(ExportQuery, location="query", arg_name="query")
@blueprint.doc(responses=result_response())
def get_result(id: str, query: ExportQuery) -> Response:
    """Get a job's result, in any format"""
    job, options = succeeded(id), query.caption_options()
    extension, media_type, is_text = FORMATS[query.format]
    if query.format == "json":
        content = backend().store.open(job.id, result_name(job))
    else:
        content = io.BytesIO(exports.exported(backend(), job, query.format, options))
        media_type += "; charset=utf-8" if is_text else ""
    return send(content, media_type, exports.stem(job) + extension, is_download=query.format != "json")


@blueprint.get("/jobs/<id>/caption-problems")
@blueprint.input(CaptionQuery, location="query", arg_name="query")
@blueprint.output(views.CaptionProblemList)
@blueprint.doc(responses=[409])
def get_caption_problems(id: str, query: CaptionQuery) -> views.CaptionProblemList:
    """List the cues that break a caption rule"""
    alignment, keywords = exports.export_inputs(backend(), succeeded(id))
    problems = caption_problems(alignment, query.format, **keywords, **query.caption_options())
    return views.CaptionProblemList(
        problems=[views.CaptionProblemView(**problem._asdict()) for problem in problems]
    )


@blueprint.get("/jobs/<id>/audio")
@blueprint.input(AudioQuery, location="query", arg_name="query")
@blueprint.doc(responses=file_response("The recording.", BYTES, "audio/flac", has_ranges=True))
def get_audio(id: str, query: AudioQuery) -> Response:
    """Get a job's audio, whole or by Range"""
    if query.playable:
        job = succeeded(id)
        content = decoded(job, PLAYABLE, errands.REVIEW_MEDIA)
        return ranged(send(content, "audio/flac", exports.stem(job) + ".flac"))
    job = own(Job, id)
    return ranged(send(backend().store.open(job.id, AUDIO), BYTES, job.audio_name))


@blueprint.get("/jobs/<id>/audio-token")
@blueprint.output(views.AudioToken)
def get_audio_token(id: str) -> views.AudioToken:
    """Get a token with which a browser can stream a job's audio"""
    job = own(Job, id)
    with backend().database.read() as session:
        token, expires_at = audio_tokens.issue(session, job)
    return views.AudioToken(token=token, expires_at=datetime.fromtimestamp(expires_at, UTC))


@blueprint.get("/jobs/<id>/peaks")
@blueprint.doc(responses=file_response("The waveform in audiowaveform's .dat format, version 1.", BYTES))
def get_peaks(id: str) -> Response:
    """Get the waveform of a job's audio"""
    job = succeeded(id)
    return send(decoded(job, PEAKS, errands.REVIEW_MEDIA), BYTES, exports.stem(job) + ".dat")


@blueprint.get("/jobs/<id>/transcript")
@blueprint.input(TranscriptQuery, location="query", arg_name="query")
@blueprint.doc(responses=file_response("The bytes that were sent.", BYTES, "text/plain"))
def get_transcript(id: str, query: TranscriptQuery) -> Response:
    """Get a job's transcript as it was sent"""
    job = own(Job, id)
    if query.index >= len(job.transcript_names):
        raise AlignError("invalid_option", f"index: the job has {len(job.transcript_names)} transcript(s)")
    document = exports.transcript_of(backend(), job, query.index)
    return send(
        io.BytesIO(document.content),
        "text/plain; charset=utf-8" if document.is_text else BYTES,
        document.name,
    )
