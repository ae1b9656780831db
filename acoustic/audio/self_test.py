"""Proof that the installed PyAV decodes compressed sound. Plain WAV never reaches it."""

from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np

from acoustic.audio.stream import SAMPLE_RATE, read_audio
from acoustic.errors import AlignError

_CODECS = {"mp4": "aac", "mp3": "libmp3lame"}
_CLIP_RATE = 44_100
_LEAST_CORRELATION = 0.9


def check_decoding() -> list[str]:
    """Encode a sweep, and read it back as any recording is read. Returns the containers tried."""
    containers = [name for name, codec in _CODECS.items() if codec in av.codecs_available]
    expected = _sweep(SAMPLE_RATE)
    with TemporaryDirectory(prefix="alignapi-") as folder:
        for container in containers:
            path = Path(folder, f"sweep.{container}")
            write_clip(path, _sweep(_CLIP_RATE), _CLIP_RATE)
            decoded = np.resize(read_audio(path), len(expected))
            if not np.corrcoef(decoded, expected)[0, 1] > _LEAST_CORRELATION:
                message = f"a trial {container.upper()} clip came back changed or shifted in time"
                raise AlignError("undecodable_audio", message)
    return containers


def write_clip(path: Path, samples: np.ndarray, rate: int) -> None:
    """Write mono float32 samples as MP3 or MP4, by the extension.

    Below 32 kHz, FFmpeg 9 records too short a delay for MP3, and the sound comes out late.
    """
    with av.open(str(path), "w") as output:
        stream = output.add_stream(_CODECS[path.suffix[1:]], rate=rate, layout="mono")
        assert isinstance(stream, av.AudioStream)
        frame = av.AudioFrame.from_ndarray(samples[None], "flt", "mono")
        frame.sample_rate, frame.pts = rate, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])


def _sweep(rate: int) -> np.ndarray:
    seconds = np.arange(rate) / rate
    return (0.4 * np.sin(2 * np.pi * (200 + 400 * seconds) * seconds)).astype(np.float32)
