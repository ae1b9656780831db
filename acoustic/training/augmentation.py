"""Making clean training speech sound like what users send: other speeds, rooms, telephones, codecs, music."""

import io
from dataclasses import dataclass

import av
import numpy as np
from scipy import signal

from acoustic.audio import SAMPLE_RATE

_ROOM_SAMPLES = SAMPLE_RATE * 3 // 4
_DIRECT_SAMPLES = 24


@dataclass(frozen=True)
class AugmentationSources:
    """Recordings to mix with speech, and room impulse responses."""

    music: list[np.ndarray]
    noise: list[np.ndarray]
    rooms: list[np.ndarray]


def change_speed(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Tempo and pitch together, as on a tape."""
    return signal.resample_poly(samples, 20, random.choice([18, 19, 21, 22])).astype(np.float32)


def degrade(samples: np.ndarray, sources: AugmentationSources, random: np.random.Generator) -> np.ndarray:
    """Pass speech through a room, a telephone line or a codec, keeping its timing."""
    choice = random.random()
    if choice < 0.35 or random.random() < 0.15:
        samples = _reverberate(samples, sources.rooms, random.uniform(0, 16), random)
    if choice < 0.1 or choice > 0.92:
        limit = np.abs(samples).max() * random.uniform(0.05, 0.4)
        samples = np.clip(samples, -limit, limit)
    if choice > 0.45:
        samples = _telephone(samples, random)
    elif choice > 0.35:
        samples = _through_codec(samples, random)
    return samples.astype(np.float32)


def from_afar(samples: np.ndarray, sources: AugmentationSources, random: np.random.Generator) -> np.ndarray:
    """Speech across a room, where the echoes may be louder than the direct sound, whose timing is kept."""
    return _reverberate(samples, sources.rooms, random.uniform(-14, 3), random).astype(np.float32)


def add_background(
    samples: np.ndarray,
    recordings: list[np.ndarray],
    random: np.random.Generator,
    below_db: tuple[float, float] = (3, 20),
) -> np.ndarray:
    recording = recordings[random.integers(len(recordings))]
    background = np.resize(np.roll(recording, random.integers(len(recording))), len(samples)).astype(
        np.float32
    )
    gain = samples.std() / (background.std() + 1e-6) * 10 ** (-random.uniform(*below_db) / 20)
    return (samples + gain * background).astype(np.float32)


def synthesise_music(random: np.random.Generator, seconds: int = 12) -> np.ndarray:
    """Random notes on random instruments. Recorded music has few bare tones, which sound most like vowels."""
    time = np.arange(seconds * SAMPLE_RATE) / SAMPLE_RATE
    music = random.normal(0, 10 ** random.uniform(-4.5, -2.5), len(time))
    beat = random.uniform(0.12, 0.6)
    for _ in range(random.integers(1, 4)):
        partials = np.arange(1, random.choice([2, 4, 7, 13, 20]))
        strengths = random.random(len(partials)) / partials ** random.uniform(0, 2)
        cycle = strengths @ np.sin(np.outer(partials, np.linspace(0, 2 * np.pi, 4096, endpoint=False)))
        note, since = np.divmod(time, beat * random.choice([1, 2, 4]))
        notes = note.astype(np.int64)
        pitches = random.uniform(60, 330) * 2 ** (random.integers(20, size=notes[-1] + 1) / 12)
        vibrato = 1 + random.choice([0, 0.01]) * np.sin(2 * np.pi * random.uniform(4, 7) * time)
        phase = np.cumsum(pitches[notes] * vibrato) * len(cycle) / SAMPLE_RATE
        attack = np.minimum(since / 10 ** random.uniform(-3, -1), 1)
        envelope = (
            attack
            * np.exp(-since * random.choice([0, 2, 5, 12]))
            * (random.random(len(pitches)) < 0.85)[notes]
        )
        chords: list[list[float]] = [[1], [1], [1, 1.5], [1, 1.26, 1.5], [1, 1.19, 1.5, 2]]
        for interval in chords[random.integers(len(chords))]:
            music += 0.03 * envelope * cycle[(phase * interval).astype(np.int64) % len(cycle)]
    return music.astype(np.float32)


def _reverberate(
    samples: np.ndarray, rooms: list[np.ndarray], direct_db: float, random: np.random.Generator
) -> np.ndarray:
    """The direct sound is `direct_db` above the echoes."""
    if rooms and random.random() < min(0.4 + len(rooms) / 100, 0.8):
        room = rooms[random.integers(len(rooms))].astype(np.float32)
        # Far from the talker, echoes that coincide can be stronger than the direct sound.
        tail: np.ndarray = room[(np.abs(room) > 0.3 * np.abs(room).max()).argmax() :][:_ROOM_SAMPLES]
    else:
        decay_samples = random.uniform(0.15, 0.9) * SAMPLE_RATE
        tail = random.standard_normal(int(decay_samples)) * 1e-3 ** np.linspace(0, 1, int(decay_samples))
    tail[:_DIRECT_SAMPLES] = 0
    response = tail / (np.linalg.norm(tail) + 1e-9) * 10 ** (-direct_db / 20)
    response[0] = 1
    return signal.oaconvolve(samples, response.astype(np.float32))[: len(samples)] / np.linalg.norm(response)


def _telephone(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    band = random.uniform(100, 400), random.uniform(3200, 3900)
    sections = signal.butter(random.integers(2, 7), band, "bandpass", fs=SAMPLE_RATE // 2, output="sos")
    narrow = signal.sosfilt(sections, signal.resample_poly(samples, 1, 2))
    narrow = (narrow * 10 ** random.uniform(-1.4, 0) / (np.abs(narrow).max() + 1e-9)).astype(np.float32)
    if random.random() < 0.8:
        codes = np.round(127 * np.log1p(255 * np.abs(narrow)) / np.log(256))
        narrow = np.sign(narrow) * (256 ** (codes / 127) - 1) / 255
    window = ("kaiser", random.uniform(5, 10))
    return signal.resample_poly(narrow.astype(np.float32), 2, 1, window=window)[: len(samples)]


def _through_codec(samples: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The timing survives. Ogg records the encoder's delay; FFmpeg 9 gets MP3's wrong, so it is cut here."""
    layout, codec = [("ogg", "libopus"), ("mp3", "libmp3lame")][random.integers(2)]
    file = io.BytesIO()
    with av.open(
        file, "w", format=layout, options={"write_xing": "0"} if layout == "mp3" else {}
    ) as container:
        stream = container.add_stream(codec, rate=SAMPLE_RATE, layout="mono")
        assert isinstance(stream, av.AudioStream)
        stream.codec_context.bit_rate = int(random.choice([8000, 16000, 24000]))
        stream.codec_context.options = {"compression_level": "2" if codec == "libopus" else "7"}
        frame = av.AudioFrame.from_ndarray(np.clip(samples, -1, 1).astype(np.float32)[None], "flt", "mono")
        frame.sample_rate, frame.pts = SAMPLE_RATE, 0
        packets = [*stream.encode(frame), *stream.encode(None)]
        delay = -(packets[0].pts or 0) if layout == "mp3" else 0
        container.mux(packets)
    file.seek(0)
    resampler = av.AudioResampler("flt", "mono", SAMPLE_RATE, frame_size=SAMPLE_RATE)
    with av.open(file, "r", format=layout) as source:
        pieces = [
            out.to_ndarray()[0]
            for part in [*source.decode(audio=0), None]
            for out in resampler.resample(part)
        ]
    return np.concatenate([*pieces, np.zeros(len(samples), np.float32)])[delay : delay + len(samples)]
