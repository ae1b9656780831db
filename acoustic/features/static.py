"""Static features."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from acoustic.features.front_end import SAMPLE_RATE, STEP, FrontEnd


@lru_cache
def tables(front_end: FrontEnd):
    length = 2 * round(front_end.window_ms * SAMPLE_RATE / 2000)
    size = max(256, 1 << (length - 1).bit_length())
    window = np.hamming(length) * 32768
    hz = np.arange(size // 2) * SAMPLE_RATE / size
    mel = np.log1p(hz / 700)
    edges = np.linspace(np.log1p(front_end.low_hz / 700), np.log1p(front_end.high_hz / 700), front_end.bands + 2)
    bank = np.maximum(0, 1 - np.abs(mel - edges[1:-1, None]) / (edges[1] - edges[0]))
    k = front_end.preemphasis
    noise = (1 + k * k - 2 * k * np.cos(2 * np.pi * hz / SAMPLE_RATE)) * np.sum(np.hamming(length) ** 2) / 12
    return size, window.astype(np.float32), bank.astype(np.float32), (bank @ noise).astype(np.float32)


def static_features(samples: np.ndarray, front_end: FrontEnd) -> np.ndarray:
    return shared_static_features(samples, [front_end])[0]


def shared_static_features(samples: np.ndarray, front_ends: Sequence[FrontEnd]) -> list[np.ndarray]:
    done = {}
    results = []
    for f in front_ends:
        key = (f.window_ms, f.bands, f.low_hz, f.high_hz, f.preemphasis)
        if key not in done:
            done[key] = _log_bank(np.asarray(samples, np.float32), f)
        out = done[key]
        if f.kind == "mfcc":
            dct = np.cos(np.pi / f.bands * np.outer(np.arange(f.bands) + 0.5, np.arange(f.cepstra)))
            out = out @ (dct * np.sqrt(2 / f.bands)).astype(np.float32)
        results.append(out)
    return results


def _log_bank(samples: np.ndarray, front_end: FrontEnd) -> np.ndarray:
    size, window, bank, floor = tables(front_end)
    count = len(samples) // STEP
    out = np.empty((count, len(bank)), np.float32)
    if not count:
        return out
    padded = np.pad(samples, 512, mode="symmetric")[512 + (STEP - len(window)) // 2 :]
    view = np.lib.stride_tricks.sliding_window_view(padded, len(window))[::STEP][:count]
    for start in range(0, count, 256):
        frames = view[start : start + 256]
        frames = frames - frames.mean(axis=1, keepdims=True)
        frames[:, 1:] -= front_end.preemphasis * frames[:, :-1]
        frames[:, 0] *= 1 - front_end.preemphasis
        spectrum = np.fft.rfft(frames * window, size)[:, :-1]
        out[start : start + 256] = np.log(np.maximum((spectrum.real**2 + spectrum.imag**2) @ bank.T, floor))
    return out
