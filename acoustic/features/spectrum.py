"""Samples to band energies in one fused kernel.

An FFT vectorises badly along a frame and perfectly across frames, so the kernel takes `_LANES` frames at
once and every innermost loop runs over them. Indexes are unsigned, or Numba would test each for wrapping.
"""

import numpy as np
from numba import njit
from numpy import float32, uint64

from gpu.plans import FULL_SCALE, BankPlan

_LANES = 32
_IMAGINARY = uint64(_LANES)  # a complex row is the lanes' real parts, then their imaginary parts
_ROW = 2 * _LANES
_FAST = {"contract", "reassoc", "nsz", "nnan", "ninf"}


def band_energies(samples: np.ndarray, plan: BankPlan, count: int, first: int = 0) -> np.ndarray:
    """float32 (count, bands) for the frames from `first` on."""
    energies = np.empty((count, len(plan.floors)), float32)
    _band_energies(
        np.require(samples, float32, ["C", "A", "W"]),
        plan.origin + first * plan.step,
        plan.step,
        plan.remove_mean,
        float32(plan.preemphasis),
        plan.window,
        plan.power,
        plan.twiddles,
        plan.reversal,
        plan.first_bins,
        plan.bounds,
        plan.weights,
        plan.floors,
        energies,
    )
    return energies


@njit(cache=True, nogil=True, fastmath=_FAST)
def _band_energies(
    samples: np.ndarray,
    origin: int,
    step: int,
    remove_mean: bool,
    preemphasis: float32,
    window: np.ndarray,
    power: bool,
    twiddles: np.ndarray,
    reversal: np.ndarray,
    first_bins: np.ndarray,
    bounds: np.ndarray,
    weights: np.ndarray,
    floors: np.ndarray,
    energies: np.ndarray,
) -> None:
    count, bins, length = len(energies), len(reversal), len(window)
    columns = _LANES + (length - 1) // step
    tile = np.empty(min(step, length) * columns, float32)
    offsets = np.empty(length, uint64)
    for n in range(length):
        offsets[n] = n % step * columns + n // step
    work, spectrum = _aligned(bins * _ROW), _aligned((bins + 1) * _LANES)
    total = _aligned(_LANES)
    for frame in range(0, count, _LANES):
        lanes = uint64(_LANES if count else 0)  # hidden from LLVM, which would unroll in place of vectorising
        _load_tile(samples, origin + frame * step, step, columns, tile)
        _window_frames(tile, offsets, remove_mean, preemphasis, window, total, work, lanes)
        _transform(work, twiddles, bins, lanes)
        _real_power(work, twiddles, reversal, spectrum, lanes)
        if not power:
            for i in range(len(spectrum)):
                spectrum[i] = np.sqrt(spectrum[i])
        for band in range(len(floors)):
            for lane in range(lanes):
                total[lane] = 0
            for index in range(bounds[band], bounds[band + 1]):
                weight, row = weights[index], uint64((first_bins[band] + index - bounds[band]) * _LANES)
                for lane in range(lanes):
                    total[lane] += weight * spectrum[row + lane]
            for kept in range(min(_LANES, count - frame)):
                energies[uint64(frame + kept), band] = max(total[kept], floors[band])


@njit(cache=True, nogil=True)
def _aligned(size: int) -> np.ndarray:
    spare = np.empty(size + 16, float32)
    skip = (64 - np.int64(spare.ctypes.data) % 64) // 4
    return spare[skip : skip + size]


@njit(cache=True, nogil=True, fastmath=_FAST)
def _load_tile(samples: np.ndarray, start: int, step: int, columns: int, tile: np.ndarray) -> None:
    """Transpose the signal, not the frames: they overlap, so this moves each sample only once."""
    size, rows = len(samples), len(tile) // columns
    inside = start >= 0 and start + columns * step <= size
    for row in range(rows):
        if inside:
            for column in range(columns):
                tile[uint64(row * columns + column)] = samples[uint64(start + column * step + row)]
        else:
            for column in range(columns):
                index = start + column * step + row
                if not 0 <= index < size:
                    index %= 2 * size
                    index = min(index, 2 * size - 1 - index)
                tile[row * columns + column] = samples[index]


@njit(cache=True, nogil=True, fastmath=_FAST)
def _window_frames(
    tile: np.ndarray,
    offsets: np.ndarray,
    remove_mean: bool,
    preemphasis: float32,
    window: np.ndarray,
    mean: np.ndarray,
    work: np.ndarray,
    lanes: int,
) -> None:
    """Even samples become real parts and odd ones imaginary parts, for an FFT of half the size."""
    length = len(window)
    for lane in range(lanes):
        mean[lane] = 0
    if remove_mean:
        for offset in offsets:
            for lane in range(lanes):
                mean[lane] += tile[offset + lane]
    share = (float32(1) - preemphasis) / float32(length)
    for n in range(length):
        here, before, row = offsets[n], offsets[max(n - 1, 0)], uint64(n * _LANES)
        gain = window[n] * float32(FULL_SCALE)
        for lane in range(lanes):
            work[row + lane] = gain * (
                tile[here + lane] - preemphasis * tile[before + lane] - share * mean[lane]
            )
    for index in range(length * _LANES, len(work)):
        work[uint64(index)] = 0


@njit(cache=True, nogil=True, fastmath=_FAST)
def _transform(work: np.ndarray, twiddles: np.ndarray, points: int, lanes: int) -> None:
    """In-place decimation in frequency, two radix-2 stages at a time. The output is in bit-reversed order."""
    span = points
    while span >= 4:
        quarter = span // 4
        for start in range(0, points, span):
            for k in range(quarter):
                turn = k * (2 * points // span)
                c1, s1 = twiddles[turn, 0], twiddles[turn, 1]
                c2, s2 = twiddles[2 * turn, 0], twiddles[2 * turn, 1]
                c3, s3 = twiddles[3 * turn, 0], twiddles[3 * turn, 1]
                first, gap = uint64((start + k) * _ROW), uint64(quarter * _ROW)
                for lane in range(lanes):
                    a = first + lane
                    b, c, d = a + gap, a + gap + gap, a + gap + gap + gap
                    ar, br, cr, dr = work[a], work[b], work[c], work[d]
                    ai, bi = work[a + _IMAGINARY], work[b + _IMAGINARY]
                    ci, di = work[c + _IMAGINARY], work[d + _IMAGINARY]
                    work[a], work[a + _IMAGINARY] = (ar + cr) + (br + dr), (ai + ci) + (bi + di)
                    re, im = (ar + cr) - (br + dr), (ai + ci) - (bi + di)
                    work[b], work[b + _IMAGINARY] = re * c2 - im * s2, re * s2 + im * c2
                    re, im = (ar - cr) + (bi - di), (ai - ci) - (br - dr)
                    work[c], work[c + _IMAGINARY] = re * c1 - im * s1, re * s1 + im * c1
                    re, im = (ar - cr) - (bi - di), (ai - ci) + (br - dr)
                    work[d], work[d + _IMAGINARY] = re * c3 - im * s3, re * s3 + im * c3
        span = quarter
    if span == 2:
        for start in range(0, points, 2):
            for lane in range(lanes + lanes):
                a = uint64(start * _ROW) + lane
                b = a + uint64(_ROW)
                work[a], work[b] = work[a] + work[b], work[a] - work[b]


@njit(cache=True, nogil=True, fastmath=_FAST)
def _real_power(
    work: np.ndarray, twiddles: np.ndarray, reversal: np.ndarray, spectrum: np.ndarray, lanes: int
) -> None:
    """Part the transforms of the even and the odd samples, and join them into bins k and `bins` - k."""
    bins = len(reversal)
    for k in range(bins // 2 + 1):
        a, b = uint64(reversal[k] * _ROW), uint64(reversal[(bins - k) & (bins - 1)] * _ROW)
        low, high = uint64(k * _LANES), uint64((bins - k) * _LANES)
        cosine, sine = twiddles[k, 0], twiddles[k, 1]
        for lane in range(lanes):
            ar, ai = work[a + lane], work[a + lane + _IMAGINARY]
            br, bi = work[b + lane], work[b + lane + _IMAGINARY]
            even_re, even_im = ar + br, ai - bi
            odd_re = (ai + bi) * cosine - (br - ar) * sine
            odd_im = (ai + bi) * sine + (br - ar) * cosine
            spectrum[low + lane] = float32(0.25) * ((even_re + odd_re) ** 2 + (even_im + odd_im) ** 2)
            spectrum[high + lane] = float32(0.25) * ((even_re - odd_re) ** 2 + (even_im - odd_im) ** 2)
