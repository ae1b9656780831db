"""Writes the audio of one recording's segments as 16 kHz mono WAV."""

import re
import wave
import zlib
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from alignapi.commands.output import atomic_file
from aligners.corpora.folder import Pair
from aligners.corpora.segments import choose_segments
from aligners.result import Alignment

SEGMENTS_FOLDER = "alignapi-segments"

_SAMPLE_BYTES = 2


class CutOptions(NamedTuple):
    min_seconds: float
    max_seconds: float
    min_confidence: float
    clips: bool


def cut_recording(
    pair: Pair, result: Alignment, folder: Path, options: CutOptions, alignment_options: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """Write the whole recording, or a clip for each segment, and describe the segments."""
    from acoustic.audio import SAMPLE_RATE, AudioStream

    segments = choose_segments(
        result,
        min_seconds=options.min_seconds,
        max_seconds=options.max_seconds,
        min_confidence=options.min_confidence,
    )
    recording = identifier(pair.name)
    entries: list[dict[str, Any]] = []
    for segment in segments:
        speaker = identifier(f"{pair.name}/{segment.speaker}") if segment.speaker else recording
        name = f"{speaker}-{round(segment.start * 1000):09}"
        entries.append(
            {
                "id": name,
                "audio": f"wav/{recording}/{name}.wav" if options.clips else f"wav/{recording}.wav",
                "offset": 0.0 if options.clips else segment.start,
                "duration": round(segment.end - segment.start, 3),
                "text": segment.text,
                "words": [word.text for word in segment.words],
                "speaker": speaker,
                "language": result.language,
                "confidence": segment.confidence,
                "source_start": segment.start,
                "source_end": segment.end,
            }
        )
    for stale in (folder / "wav" / f"{recording}.wav", *(folder / "wav" / recording).glob("*.wav")):
        stale.unlink(missing_ok=True)
    if not entries:
        return entries
    with AudioStream(
        pair.audio, channel=alignment_options["channel"], track=alignment_options["track"]
    ) as audio:
        blocks = (
            (block * 32768).round().clip(-32768, 32767).astype("=i2").tobytes() for block in audio.blocks()
        )
        if options.clips:
            spans = [(round(part.start * SAMPLE_RATE), round(part.end * SAMPLE_RATE)) for part in segments]
            for entry, clip in zip(entries, _slices(blocks, spans), strict=True):
                _write_wav(folder / entry["audio"], [clip], SAMPLE_RATE)
        else:
            _write_wav(folder / entries[0]["audio"], blocks, SAMPLE_RATE)
    return entries


def is_cut(entries: Iterable[dict[str, Any]], folder: Path) -> bool:
    return all((folder / audio).is_file() for audio in {entry["audio"] for entry in entries})


def identifier(name: str) -> str:
    """A Kaldi key. Every character sorts after `-`, so utterances and their speakers sort alike."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", name)[-100:]
    return plain if plain == name else f"{plain}_{zlib.crc32(name.encode('utf-8', 'surrogatepass')):08x}"


def _slices(blocks: Iterable[bytes], spans: list[tuple[int, int]]) -> Iterator[bytes]:
    """The samples of each of the ordered spans, holding little more than one span in memory."""
    waiting = deque((first * _SAMPLE_BYTES, stop * _SAMPLE_BYTES) for first, stop in spans)
    held, position = bytearray(), 0
    for block in blocks:
        held += block
        while waiting and waiting[0][1] <= position + len(held):
            first, stop = waiting.popleft()
            yield bytes(held[first - position : stop - position])
        if not waiting:
            return
        spent = min(waiting[0][0] - position, len(held))
        del held[:spent]
        position += spent
    for first, stop in waiting:  # rounding can put the last end just past the last sample
        yield bytes(held[first - position : stop - position])


def _write_wav(path: Path, blocks: Iterable[bytes], rate: int) -> None:
    with atomic_file(path) as file, wave.open(file, "wb") as wav:
        wav.setnchannels(1)
        wav.setsampwidth(_SAMPLE_BYTES)
        wav.setframerate(rate)
        for block in blocks:
            wav.writeframesraw(block)
