"""The commonest input, an intact 16-bit WAV file. FFmpeg takes longer to probe a clip than we to align it."""

import struct
import wave
from collections.abc import Iterator

import numpy as np

from acoustic.audio.block import BLOCK_SAMPLES, RATES, Block
from acoustic.audio.media_file import MediaFile
from acoustic.errors import Notice


class PlainWave:
    other_tracks: tuple[int, ...] = ()

    def __init__(self, reader: wave.Wave_read) -> None:
        self._reader = reader
        self.duration_hint = reader.getnframes() / reader.getframerate()
        self.warnings: list[Notice] = []

    @classmethod
    def open(cls, file: MediaFile) -> "PlainWave | None":
        """None for anything else, which is left to FFmpeg."""
        if not file.head.startswith(b"RIFF") or file.size is None:
            return None
        try:
            reader = wave.Wave_read(file)  # type: ignore[arg-type]
            channels, width, rate, count, *_ = reader.getparams()
            end = file.tell() + count * channels * width
            intact = count > 0 and end <= min(file.size, int.from_bytes(file.head[4:8], "little") + 8)
            if intact and width == 2 and channels <= 2 and rate in RATES and file.size < 1 << 32:
                return cls(reader)
        except (wave.Error, EOFError, RuntimeError, struct.error):
            pass
        file.seek(0)
        return None

    def blocks(self) -> Iterator[Block]:
        while data := self._reader.readframes(BLOCK_SAMPLES):
            samples = np.frombuffer(data, np.int16).reshape(-1, self._reader.getnchannels()).T
            yield Block(np.multiply(samples, np.float32(2**-15), order="C"), self._reader.getframerate())
