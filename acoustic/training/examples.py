"""Endless training examples for the network, varied in the filter-bank domain where that is cheap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acoustic.features import FrontEnd, finish_features, static_features
from acoustic.states import MUSIC, NOISE, SILENCE

FRONT_END = FrontEnd(kind="fbank", window_ms=20, bands=40, normalise="mean", normalise_window_s=3.0)
EXAMPLE_FRAMES = 450
_NEPERS_PER_DB = np.log(10) / 10
_AUDIBLE_SNR_DB = 24


@dataclass(frozen=True)
class Examples:
    """Stretches of labelled speech, of several speakers, over music or noise.

    `speech` holds FRONT_END's static features, `labels` each frame's state, and `spans` the
    (start, stop) rows of each clip. All non-speech is labelled `silence_state`.
    """

    speech: np.ndarray
    labels: np.ndarray
    spans: np.ndarray
    chances: np.ndarray
    """Cumulative probability of drawing each clip."""
    silence_state: int
    music: Sequence[np.ndarray]
    noise: Sequence[np.ndarray]

    def batch(self, size: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        floor = static_features(np.zeros(1600, np.float32), FRONT_END)[0]
        features, labels = zip(*(self._example(floor, random) for _ in range(size)), strict=True)
        return np.stack(features), np.stack(labels)

    def _example(self, floor: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        log_power, labels = self._speech(floor, random)
        power = np.exp(log_power)
        speech_level = _level(power)
        if random.random() < 0.14:
            # Leave part of the example, or all of it, to the background or to digital silence.
            pauses = np.flatnonzero(labels == self.silence_state)
            cut = random.choice(pauses) if len(pauses) and random.random() < 0.6 else 0
            quiet = slice(cut, None) if cut == 0 or random.random() < 0.5 else slice(0, cut)
            power[quiet], labels[quiet], background_chance = 0, self.silence_state, 0.85
        else:
            background_chance = 0.55
        if random.random() < background_chance:
            kind = MUSIC if self.music and random.random() < 0.65 else NOISE
            snr_db = random.triangular(-3, 6, 30)
            background = _background(self.music if kind == MUSIC else self.noise, random)
            background *= speech_level / _level(background) * 10 ** (-snr_db / 10)
            # Two sounds add in amplitude, so their powers add only on average.
            phases = 1.4 * random.random(power.shape, np.float32) - np.float32(0.7)
            power += background + 2 * np.sqrt(power * background) * phases
            if snr_db < _AUDIBLE_SNR_DB:
                labels[labels == self.silence_state] += kind - SILENCE
        power *= np.exp(_channel(random))
        features = finish_features(np.log(np.maximum(power, np.exp(floor))), FRONT_END)
        if random.random() < 0.5:
            first = random.integers(FRONT_END.bands)
            features[:, first : first + random.integers(1, 7)] = 0
        return features, labels

    def _speech(self, floor: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        log_power = np.empty((EXAMPLE_FRAMES, len(floor)), np.float32)
        labels = np.empty(EXAMPLE_FRAMES, np.int64)
        filled = 0
        while filled < EXAMPLE_FRAMES:
            start, stop = self.spans[np.searchsorted(self.chances, random.random() * self.chances[-1])]
            if filled == 0:
                start += max(random.integers(stop - start) - EXAMPLE_FRAMES // 3, 0)
            tempo = np.exp(random.uniform(-0.12, 0.25)) if random.random() < 0.6 else 1.0
            rows = np.arange(start, stop - 0.5, tempo)[: EXAMPLE_FRAMES - filled].round().astype(np.int64)
            rows = np.minimum(rows, stop - 1)
            target = slice(filled, filled + len(rows))
            log_power[target] = _warp(self.speech[rows].astype(np.float32), random.normal(0, 0.55))
            labels[target] = self.labels[rows]
            filled += len(rows)
        return log_power, labels


def _level(power: np.ndarray) -> float:
    """Mean power, roughly as it was before pre-emphasis."""
    return float(power.mean(axis=0) @ (1 / np.linspace(0.08, 2, power.shape[1]) ** 2.5)) + 1e-20


def _warp(log_power: np.ndarray, bands: float) -> np.ndarray:
    """Move the spectrum by up to `bands`, as a longer or shorter vocal tract would."""
    positions = np.arange(log_power.shape[1])
    sources = np.clip(positions + bands * np.minimum(positions / 12 + 0.2, 1), 0, positions[-1])
    return log_power @ np.maximum(1 - np.abs(positions[:, None] - sources), 0).astype(np.float32)


def _background(recordings: Sequence[np.ndarray], random: np.random.Generator) -> np.ndarray:
    if not recordings or random.random() < 0.05:
        steady = random.gamma(3, size=(EXAMPLE_FRAMES, FRONT_END.bands)).astype(np.float32)
        return steady * np.exp(3 * _ripple(random))
    recording = recordings[int(random.integers(len(recordings)))]
    rows = random.integers(len(recording)) + np.arange(EXAMPLE_FRAMES) * np.exp(random.uniform(-0.3, 0.3))
    log_power = recording[rows.astype(np.int64) % len(recording)].astype(np.float32)
    return np.exp(_warp(log_power, random.normal(0, 1.5)) + 1.5 * _ripple(random))


def _ripple(random: np.random.Generator) -> np.ndarray:
    """A smooth random log gain for each band."""
    waves = np.cos(np.outer(np.arange(1, 5), np.linspace(0, np.pi, FRONT_END.bands)))
    return (random.normal(0, [0.8, 0.5, 0.4, 0.3]) @ waves).astype(np.float32)


def _channel(random: np.random.Generator) -> np.ndarray:
    gain = _ripple(random) + np.float32(random.uniform(-18, 8) * _NEPERS_PER_DB)
    if random.random() < 0.12:
        beyond = np.arange(FRONT_END.bands) - random.uniform(27, 38)
        gain -= (np.maximum(beyond, 0) * random.uniform(3, 8)).astype(np.float32)
    return gain
