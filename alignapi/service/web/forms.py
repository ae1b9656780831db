"""Reading a form: the audio streams to disk, and everything else shares one budget in memory.

Werkzeug's own parser would split repeated transcripts into files and text, losing their order, and would
replace any bytes of a text field that are not UTF-8.
"""

import hashlib
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from urllib.parse import parse_qsl

from flask import Request
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.sansio import multipart

from acoustic.errors import AlignError
from alignapi.service.web.problems import storage_full
from alignapi.settings import Settings

_BLOCK_BYTES = 2**18
_MAX_PARTS = 100
_CHECK_DISK_EVERY_BYTES = 2**24


class Part(NamedTuple):
    field: str
    content: bytes
    file_name: str | None = None


@dataclass
class Form:
    parts: list[Part] = field(default_factory=list)
    audio: Path | None = None
    audio_name: str = ""
    audio_digest: str = ""

    def fingerprint(self) -> str:
        """The same for the same fields, whatever their order or the multipart boundary."""
        parts = sorted(self.parts, key=lambda part: part.field)
        digests = [(part.field, hashlib.sha256(part.content).hexdigest()) for part in parts]
        return hashlib.sha256(repr([self.audio_digest, digests]).encode()).hexdigest()


def read_form(request: Request, folder: Path, settings: Settings) -> Form:
    try:
        if request.mimetype == "multipart/form-data":
            return _read_multipart(request, folder, settings)
        if request.mimetype == "application/x-www-form-urlencoded":
            body = read_body(request, settings).decode("latin-1")
            pairs = parse_qsl(body, keep_blank_values=True, encoding="latin-1", max_num_fields=_MAX_PARTS)
            return Form([Part(name, value.encode("latin-1")) for name, value in pairs])
    except ValueError:
        raise AlignError("malformed_request", "the body is not a complete, well-formed form") from None
    raise AlignError("unsupported_media_type", "send a multipart/form-data form, as `curl -F` does")


def read_body(request: Request, settings: Settings) -> bytes:
    if (request.content_length or 0) > settings.max_text_bytes:
        raise _too_much_text(settings)
    return _gather(iter(lambda: request.stream.read(_BLOCK_BYTES), b""), settings.max_text_bytes, settings)


def _read_multipart(request: Request, folder: Path, settings: Settings) -> Form:
    declared = request.content_length or 0
    if declared > settings.max_audio_bytes + settings.max_text_bytes:
        raise _too_much_audio(settings)
    check_room(folder, declared, settings)
    form = Form()
    text_budget = int(settings.max_text_bytes)
    events = _events(request)
    for event in events:
        if not isinstance(event, multipart.Field | multipart.File):
            continue
        name = event.filename if isinstance(event, multipart.File) else None
        if event.name == "audio" and name is not None and form.audio is None:
            _receive_audio(_content(events), name, form, folder, settings)
        else:
            content = _gather(_content(events), text_budget, settings)
            text_budget -= len(content)
            form.parts.append(Part(event.name or "", content, name))
    return form


def _events(request: Request) -> Iterator[multipart.Event]:
    boundary = request.mimetype_params.get("boundary", "").encode("ascii")
    decoder = multipart.MultipartDecoder(boundary, 4 * _BLOCK_BYTES, max_parts=_MAX_PARTS)
    try:
        while not isinstance(event := decoder.next_event(), multipart.Epilogue):
            if isinstance(event, multipart.NeedData):
                decoder.receive_data(request.stream.read(_BLOCK_BYTES) or None)
            else:
                yield event
    except RequestEntityTooLarge:
        raise AlignError("malformed_request", "the form has too many parts, or a part has no end") from None


def _content(events: Iterator[multipart.Event]) -> Iterator[bytes]:
    for event in events:
        if isinstance(event, multipart.Data):
            yield event.data
            if not event.more_data:
                return


def _gather(blocks: Iterable[bytes], budget: int, settings: Settings) -> bytes:
    content = bytearray()
    for block in blocks:
        content += block
        if len(content) > budget:
            raise _too_much_text(settings)
    return bytes(content)


def _receive_audio(blocks: Iterable[bytes], name: str, form: Form, folder: Path, settings: Settings) -> None:
    path, digest, size, checked_at = folder / "upload", hashlib.sha256(), 0, 0
    with path.open("wb") as file:
        for block in blocks:
            size += len(block)
            if size > settings.max_audio_bytes:
                raise _too_much_audio(settings)
            if size - checked_at > _CHECK_DISK_EVERY_BYTES:
                check_room(folder, 0, settings)
                checked_at = size
            file.write(block)
            digest.update(block)
    if size:
        form.audio, form.audio_name, form.audio_digest = path, name, digest.hexdigest()
    elif name:  # a browser sends a nameless empty part when no file was chosen
        raise AlignError("empty_audio", "the audio file is empty")


def check_room(folder: Path, size: int, settings: Settings) -> None:
    """Keep some of the disk for the database and for the results of jobs already accepted."""
    if shutil.disk_usage(folder).free - size < settings.min_free_bytes:
        raise storage_full()


def _too_much_audio(settings: Settings) -> AlignError:
    return AlignError("audio_too_large", f"the audio is over the limit of {settings.max_audio_bytes:,} bytes")


def _too_much_text(settings: Settings) -> AlignError:
    return AlignError(
        "text_too_large",
        f"the request's transcripts and fields are over the limit of {settings.max_text_bytes:,} bytes",
    )
