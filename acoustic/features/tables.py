"""The textbook pieces of a feature plan: frequency scales, filter shapes and cosine transforms."""

import numpy as np

from gpu.plans import BankPlan


def to_mel(hz: np.ndarray | float) -> np.ndarray:
    return 1127 * np.log1p(np.divide(hz, 700))


def from_mel(mel: np.ndarray) -> np.ndarray:
    return 700 * np.expm1(mel / 1127)


def to_bark(hz: np.ndarray | float) -> np.ndarray:
    return 6 * np.arcsinh(np.divide(hz, 600))


def from_bark(bark: np.ndarray) -> np.ndarray:
    return 600 * np.sinh(bark / 6)


def mel_corners(low_hz: float, high_hz: float, bands: int, width_mel: float | None = None) -> np.ndarray:
    """(bands, 3): the lower end, centre and upper end in Hz of evenly spaced triangles."""
    low, high = to_mel(low_hz), to_mel(high_hz)
    half = (high - low) / (bands + 1) if width_mel is None else width_mel / 2
    return from_mel(np.linspace(low + half, high - half, bands)[:, None] + [-half, 0, half])


def mel_triangles(hz: np.ndarray, corners: np.ndarray) -> np.ndarray:
    """(bands, len(hz)) weights, linear in mel."""
    mel = to_mel(hz)
    lower, centre, upper = to_mel(corners).T[:, :, None]
    return np.maximum(0, np.minimum((mel - lower) / (centre - lower), (upper - mel) / (upper - centre)))


def critical_bands(hz: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """(bands, len(hz)) weights: Hermansky's (1990) masking curve, flat for one Bark and steeper above."""
    below = to_bark(centres)[:, None] - to_bark(hz)
    curve = 10 ** np.minimum(0, np.minimum(2.5 * (below + 0.5), 0.5 - below))
    return np.where((below >= -1.3) & (below <= 2.5), curve, 0)


def warp(hz: np.ndarray, scale: float, knees: tuple[float, float], ends: tuple[float, float]) -> np.ndarray:
    """HTK's piecewise linear warp: multiply by `scale` between the knees, and leave the ends in place."""
    lower, upper = np.multiply(knees, 2 / (1 + scale))
    return np.interp(hz, [ends[0], lower, upper, ends[1]], [ends[0], lower * scale, upper * scale, ends[1]])


def equal_loudness(hz: np.ndarray) -> np.ndarray:
    square = hz**2
    return (square / (square + 1.6e5)) ** 2 * (square + 1.44e6) / (square + 9.61e6)


def dct_matrix(bands: int, cepstra: int) -> np.ndarray:
    """(bands, cepstra): the DCT-II, with c0 scaled like the rest."""
    angles = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(cepstra))
    return (np.sqrt(2 / bands) * np.cos(angles)).astype(np.float32)


def autocorrelation_matrix(bands: int, order: int, *, duplicate_edges: bool) -> np.ndarray:
    """(bands, order + 1): the inverse DFT of a spectrum that is sampled from 0 to π."""
    points = bands + 2 * duplicate_edges
    matrix = np.cos(np.pi / (points - 1) * np.outer(np.arange(points), np.arange(order + 1))) / (points - 1)
    matrix[[0, -1]] /= 2
    if duplicate_edges:
        matrix[[1, -2]] += matrix[[0, -1]]
        matrix = matrix[1:-1]
    return matrix.astype(np.float32)


def bank_plan(
    weights: np.ndarray,
    floors: np.ndarray,
    window: np.ndarray,
    *,
    origin: int,
    step: int,
    preemphasis: float,
    remove_mean: bool = True,
    power: bool = True,
) -> BankPlan:
    """Pack `weights`, (bands, FFT size / 2), with the FFT's tables."""
    bins = weights.shape[1]
    used = weights > 0
    first = used.argmax(axis=1)
    lengths = np.where(used.any(axis=1), bins - used[:, ::-1].argmax(axis=1) - first, 0)
    packed = [row[start : start + length] for row, start, length in zip(weights, first, lengths, strict=True)]
    twiddles = np.exp(-1j * np.pi / bins * np.arange(2 * bins))
    bits = bins.bit_length() - 1
    return BankPlan(
        origin=origin,
        step=step,
        remove_mean=remove_mean,
        preemphasis=preemphasis,
        window=window.astype(np.float32),
        power=power,
        twiddles=twiddles.astype(np.complex64).view(np.float32).reshape(-1, 2),
        reversal=np.arange(bins, dtype=np.int32).reshape([2] * bits).T.ravel(),
        first_bins=first.astype(np.int32),
        bounds=np.concatenate([[0], np.cumsum(lengths)]).astype(np.int32),
        weights=np.concatenate(packed).astype(np.float32),
        floors=floors.astype(np.float32),
    )
