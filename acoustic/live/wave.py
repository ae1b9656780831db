"""PCM in a WAV stream. FFmpeg would first wait for 64 kB of it, which is two seconds of speech."""

import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from acoustic.audio.block import LARGEST_FLOAT_SAMPLE, RATES, Block

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_WIDTHS = {_INTEGER: (1, 2, 3, 4), _FLOAT: (4, 8)}
_FRONT_CENTRE = 4  # in the mask of channels
_LONGEST_HEADER = 1 << 20


class Pcm(NamedTuple):
    rate: int
    channels: int = 1
    width: int = 2
    is_float: bool = False
    centre: int | None = None

    def blocks(self, chunks: Iterator[bytes]) -> Iterator[Block]:
        """The bytes may be cut anywhere."""
        data = b""
        for chunk in chunks:
            data += chunk
            if whole := len(data) - len(data) % (self.channels * self.width):
                yield Block(self._samples(data[:whole]).reshape(-1, self.channels).T, self.rate, self.centre)
                data = data[whole:]

    def _samples(self, data: bytes) -> np.ndarray:
        if self.is_float:
            floats = np.frombuffer(data, f"<f{self.width}")
            return np.where(np.abs(floats) <= LARGEST_FLOAT_SAMPLE, floats, 0).astype(np.float32)
        padded = np.zeros((len(data) // self.width, 4), np.uint8)
        padded[:, 4 - self.width :] = np.frombuffer(data, np.uint8).reshape(-1, self.width)
        if self.width == 1:  # which alone is unsigned
            padded[:, 3] ^= 0x80
        return padded.view("<i4").astype(np.float32) * np.float32(2**-31)


def read_wave_header(peek: Callable[[int], bytes]) -> tuple[Pcm, int] | None:
    """The format and the header's length, or None for what is not plain PCM. `peek` gives the first bytes.

    The length of the data is ignored. A recorder does not know it, and writes 0, or one that hours outlast.
    """
    if peek(4) not in (b"RIFF", b"RF64") or peek(12)[8:] != b"WAVE":
        return None
    at, pcm = 12, None
    while at < _LONGEST_HEADER and len(chunk := peek(at + 8)[at:]) == 8:
        name, size = struct.unpack("<4sI", chunk)
        at += 8
        if name == b"data":
            return (pcm, at) if pcm else None
        if name == b"fmt ":
            pcm = _format(peek(at + min(size, 26))[at:].ljust(26, b"\0"))
        at += size + size % 2
    return None


def _format(chunk: bytes) -> Pcm | None:
    tag, channels, rate, _, frame_bytes, _, _, _, mask, inner_tag = struct.unpack("<HHIIHHHHIH", chunk)
    tag, mask = (inner_tag, mask) if tag == _EXTENSIBLE else (tag, 0)
    if not channels or frame_bytes / channels not in _WIDTHS.get(tag, ()) or rate not in RATES:
        return None
    centre = (mask % _FRONT_CENTRE).bit_count() if mask & _FRONT_CENTRE and channels > 2 else None
    return Pcm(rate, channels, frame_bytes // channels, tag == _FLOAT, centre)
