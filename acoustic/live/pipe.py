"""Decoding a pipe without waiting for more of it than the next packet."""

import io
import re
from collections.abc import Iterator
from typing import BinaryIO

from acoustic.audio.block import Block
from acoustic.audio.media_file import MediaFile
from acoustic.errors import AlignError

_READ_BYTES = 4096
_WAVE_BYTE_RATE = re.compile(rb"R(?:IFF|F64).{4}WAVE.*?fmt .{12}(.{4})", re.DOTALL)
_WAVE_PACKETS_A_SECOND = 50
_HEAD_BYTES = 64
_ID3_HEADER_BYTES = 10
_QUICK_START = {
    "analyzeduration": "100000",  # microseconds
    "fpsprobesize": "0",
    # A recorder does not know the length when it writes the header. It puts 0, or a size that hours outlast.
    "ignore_length": "1",
}


def read_available(stream: BinaryIO, size: int = _READ_BYTES) -> bytes:
    """Wait for the first byte only. A buffered stream's `read` would wait for all of them."""
    if isinstance(stream, io.TextIOBase):
        raise AlignError(
            "invalid_argument", "audio: the stream is text; give a binary one, as sys.stdin.buffer"
        )
    return getattr(stream, "read1", stream.read)(size)


class _Pipe(MediaFile):
    """An exception cannot pass through FFmpeg, so one that stops a read is kept, and the stream ends."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._unread, self.size = stream, b"", None
        self.failure: BaseException | None = None
        self._fill(_HEAD_BYTES)
        while self._unread.startswith(b"ID3") and len(self._unread) >= _ID3_HEADER_BYTES:
            left = _ID3_HEADER_BYTES * (2 if self._unread[5] & 0x10 else 1)
            left += sum((byte & 0x7F) << 7 * at for at, byte in enumerate(self._unread[9:5:-1]))
            while left and (tag := self.read(min(left, _READ_BYTES))):
                left -= len(tag)
            self._fill(_HEAD_BYTES)
        self.head = self._unread

    def _fill(self, size: int) -> None:
        while len(self._unread) < size and (data := read_available(self._stream)):
            self._unread += data

    def read(self, size: int) -> bytes:
        if self._unread or self.failure:
            data, self._unread = self._unread[:size], self._unread[size:]
            return data
        try:
            return read_available(self._stream, size)
        except BaseException as error:
            self.failure = error
            return b""

    def seekable(self) -> bool:
        return False


def decode_pipe(stream: BinaryIO, track: int | None) -> Iterator[Block]:
    """A block for each packet. The stream is left open."""
    from acoustic.audio.container import open_container
    from acoustic.audio.decoder import Decoder

    pipe, options = _Pipe(stream), dict(_QUICK_START)
    if wave := _WAVE_BYTE_RATE.match(pipe.head):
        packet_bytes = int.from_bytes(wave[1], "little") // _WAVE_PACKETS_A_SECOND
        options["max_size"] = str(min(max(packet_bytes, 1024), 1 << 20))
    try:
        with open_container(pipe, **options) as container:
            yield from Decoder(pipe, container, track, block_samples=1).blocks()
    except AlignError as error:
        if not pipe.failure:
            raise _with_advice(error, pipe.head) from None
    if pipe.failure:
        raise pipe.failure


def _with_advice(error: AlignError, head: bytes) -> AlignError:
    if not head:
        return AlignError("empty_audio", "the audio stream ended before any sound came")
    if head[4:8] == b"ftyp" and error.code in ("undecodable_audio", "empty_audio"):
        return AlignError(
            "undecodable_audio", "cannot decode the audio: a pipe can carry MP4 only if its index comes first"
        )
    if error.code == "undecodable_audio":
        return AlignError(error.code, f"{error.message}; for raw 16-bit samples, give `sample_rate`")
    return error
