"""Gzip for large text replies, a block at a time. Flask-Compress would bring Brotli and Zstandard with it."""

import zlib
from collections.abc import Iterable, Iterator

from flask import Response, request
from werkzeug.wsgi import ClosingIterator

_LEAST_BYTES = 4096
_LEVEL = 1  # a quarter of the default's time, for a reply a fifth larger
_TEXT_TYPES = ("json", "xml", "subrip")


def compress(response: Response) -> Response:
    media_type = response.mimetype or ""
    is_text = media_type.startswith("text/") or media_type.endswith(_TEXT_TYPES)
    # A range or an ETag refers to the plain bytes.
    if not is_text or (response.content_length or 0) < _LEAST_BYTES or "ETag" in response.headers:
        return response
    response.vary.add("Accept-Encoding")
    if request.accept_encodings["gzip"]:
        blocks = response.iter_encoded()
        response.response = ClosingIterator(_gzipped(blocks), getattr(response.response, "close", None))
        response.content_encoding = "gzip"
        del response.headers["Content-Length"]
    return response


def _gzipped(blocks: Iterable[bytes]) -> Iterator[bytes]:
    packer = zlib.compressobj(_LEVEL, wbits=16 + zlib.MAX_WBITS)
    yield from filter(None, map(packer.compress, blocks))
    yield packer.flush()
