"""Samples to band energies in one fused kernel.

An FFT vectorises badly along a frame and perfectly across frames, so the kernel takes `_LANES` frames at
once and every innermost loop runs over them. Indexes are unsigned, or Numba would test each for wrapping.
"""

import numpy as np
from numpy import float32, uint64

from acoustic.runtime.kernels import kernel, subroutine
from gpu.plans import FULL_SCALE, BankPlan

_LANES = 64
_ROW = 2 * _LANES  # a complex row is the lanes' real parts, then their imaginary parts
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
        uint64(_LANES),  # hidden from LLVM, which would unroll in place of vectorising
    )
    return energies


@kernel(fastmath=_FAST)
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
    lanes: uint64,
) -> None:
    count, bins, length = len(energies), len(reversal), len(window)
    columns = _LANES + (length - 1) // step
    tile = np.empty(min(step, length) * columns, float32)
    offsets = np.empty(length, uint64)
    for n in range(length):
        offsets[n] = n % step * columns + n // step
    work, spare = np.empty(bins * _ROW, float32), np.empty(bins * _ROW, float32)
    spectrum, total = np.empty((bins // 2 + 1) * _ROW, float32), np.empty(_LANES, float32)
    for frame in range(0, count, _LANES):
        _load_tile(samples, origin + frame * step, step, columns, tile)
        _window_frames(tile, offsets, remove_mean, preemphasis, window, total, work, lanes)
        # Pease's FFT, two radix-2 stages at a time. Its output is bit-reversed. LLVM vectorises a stage only
        # if it can cheaply rule out overlaps, so each writes neighbouring rows of the other array.
        done = 1
        while done < bins:
            if 4 * done <= bins:
                _two_stages(work, spare, twiddles, bins, done, lanes)
            else:
                _last_stage(work, spare, bins, lanes)
            work, spare, done = spare, work, 4 * done
        _real_power(work, twiddles, reversal, spectrum, lanes)
        if not power:
            for i in range(len(spectrum)):
                spectrum[i] = np.sqrt(spectrum[i])
        for band in range(len(floors)):
            for lane in range(lanes):
                total[lane] = 0
            for index in range(bounds[band], bounds[band + 1]):
                weight, k = weights[index], first_bins[band] + index - bounds[band]
                row = uint64(k * _ROW if 2 * k <= bins else (bins - k) * _ROW + _LANES)
                for lane in range(lanes):
                    total[lane] += weight * spectrum[row + lane]
            for kept in range(min(_LANES, count - frame)):
                energies[uint64(frame + kept), band] = max(total[kept], floors[band])


@subroutine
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


@subroutine
def _window_frames(
    tile: np.ndarray,
    offsets: np.ndarray,
    remove_mean: bool,
    preemphasis: float32,
    window: np.ndarray,
    mean: np.ndarray,
    work: np.ndarray,
    lanes: uint64,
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


@subroutine
def _two_stages(
    source: np.ndarray, target: np.ndarray, twiddles: np.ndarray, points: int, done: int, lanes: uint64
) -> None:
    gap = uint64(points // 4 * _ROW)
    for j in range(points // 4):
        turn = 2 * (j & -done)
        c1, s1 = twiddles[turn, 0], twiddles[turn, 1]
        c2, s2 = twiddles[2 * turn, 0], twiddles[2 * turn, 1]
        c3, s3 = twiddles[3 * turn, 0], twiddles[3 * turn, 1]
        read, write = uint64(j * _ROW), uint64(4 * j * _ROW)
        for lane in range(lanes):
            a = read + lane
            ar, ai = _load(source, a)
            br, bi = _load(source, a + gap)
            cr, ci = _load(source, a + gap + gap)
            dr, di = _load(source, a + gap + gap + gap)
            at = write + lane
            _store(target, at, 0, (ar + cr) + (br + dr), (ai + ci) + (bi + di))
            re, im = (ar + cr) - (br + dr), (ai + ci) - (bi + di)
            _store(target, at, 1, re * c2 - im * s2, re * s2 + im * c2)
            re, im = (ar - cr) + (bi - di), (ai - ci) - (br - dr)
            _store(target, at, 2, re * c1 - im * s1, re * s1 + im * c1)
            re, im = (ar - cr) - (bi - di), (ai - ci) + (br - dr)
            _store(target, at, 3, re * c3 - im * s3, re * s3 + im * c3)


@subroutine
def _last_stage(source: np.ndarray, target: np.ndarray, points: int, lanes: uint64) -> None:
    gap = uint64(points // 2 * _ROW)
    for j in range(points // 2):
        read, write = uint64(j * _ROW), uint64(2 * j * _ROW)
        for lane in range(lanes):
            ar, ai = _load(source, read + lane)
            br, bi = _load(source, read + lane + gap)
            _store(target, write + lane, 0, ar + br, ai + bi)
            _store(target, write + lane, 1, ar - br, ai - bi)


@subroutine
def _real_power(
    work: np.ndarray, twiddles: np.ndarray, reversal: np.ndarray, spectrum: np.ndarray, lanes: uint64
) -> None:
    """Part the transforms of the even and the odd samples. Row k gets the power of bins k and `bins` - k."""
    bins = len(reversal)
    for k in range(bins // 2 + 1):
        a, b = uint64(reversal[k] * _ROW), uint64(reversal[(bins - k) & (bins - 1)] * _ROW)
        cosine, sine, write = twiddles[k, 0], twiddles[k, 1], uint64(k * _ROW)
        for lane in range(lanes):
            ar, ai = _load(work, a + lane)
            br, bi = _load(work, b + lane)
            even_re, even_im = ar + br, ai - bi
            odd_re = (ai + bi) * cosine - (br - ar) * sine
            odd_im = (ai + bi) * sine + (br - ar) * cosine
            low_re, low_im, high_re, high_im = (
                even_re + odd_re,
                even_im + odd_im,
                even_re - odd_re,
                even_im - odd_im,
            )
            low, high = low_re * low_re + low_im * low_im, high_re * high_re + high_im * high_im
            _store(spectrum, write + lane, 0, float32(0.25) * low, float32(0.25) * high)


@subroutine
def _load(rows: np.ndarray, index: uint64) -> tuple[float32, float32]:
    return rows[index], rows[index + uint64(_LANES)]


@subroutine
def _store(rows: np.ndarray, index: uint64, row: int, first: float32, second: float32) -> None:
    rows[index + uint64(row * _ROW)] = first
    rows[index + uint64(row * _ROW + _LANES)] = second
