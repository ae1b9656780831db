"""Features as HTK's HCopy computes them (HTK Book, chapter 5)."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.audio import AudioStream
from acoustic.devices.selection import Device
from acoustic.errors import AlignError, Notice
from acoustic.extraction.htk_config import HtkConfig, invalid_config
from acoustic.extraction.htk_file import encode_htk
from acoustic.features import tables
from acoustic.features.finishing import deltas
from acoustic.features.kernels import run_plans
from gpu.plans import FULL_SCALE, BankPlan, FeaturePlan

_SECOND = 1e7
_LOG_ZERO = -1e10


class Waveform(NamedTuple):
    samples: np.ndarray
    period: float  # in units of 100 ns
    warnings: list[Notice]


def read_waveform(
    path: Path, config: HtkConfig, *, channel: int | None = None, track: int | None = None
) -> Waveform:
    """The samples at their own rate and level. Only headerless audio needs `config` to describe it."""
    if config.sourceformat == "NOHEAD":
        return _read_pcm(path, 0, "<i2" if config.byteorder == "VAX" else ">i2", config.sourcerate)
    if config.sourceformat == "HTK" and path.is_file():
        with path.open("rb") as file:
            count, period, *layout = struct.unpack(">iihh", file.read(12).ljust(12))
        if layout == [2, 0] and period > 0 and path.stat().st_size == 12 + 2 * count:
            return _read_pcm(path, 12, ">i2", period)
    channel = {"LEFT": 0, "RIGHT": 1}.get(config.stereomode) if channel is None else channel
    with AudioStream(path, channel=channel, track=track) as stream:
        blocks = list(stream.native_blocks())
    if len({block.rate for block in blocks}) > 1:
        raise AlignError(
            "undecodable_audio", "the sample rate changes within the audio, which HTK cannot express"
        )
    return Waveform(
        np.concatenate([block.samples[0] for block in blocks]), _SECOND / blocks[0].rate, stream.warnings
    )


def _read_pcm(path: Path, offset: int, dtype: str, period: float) -> Waveform:
    data = path.read_bytes()
    samples = np.frombuffer(data, dtype, (len(data) - offset) // 2, offset)
    return Waveform(samples / np.float32(FULL_SCALE), period, [])


def htk_features(waveform: Waveform, config: HtkConfig, device: Device) -> np.ndarray:
    """float32 (frames, dimension), in HTK's order: c1 to cN, c0, energy, and then their differences."""
    samples, plan = waveform.samples, _plan(config, waveform.period)
    count = (len(samples) - len(plan.bank.window)) // plan.bank.step + 1
    if count < 1:
        raise AlignError("empty_audio", "the audio is shorter than one analysis window")
    static = device.attempt(lambda d: d.download(*d.static_features(d.upload(samples), [plan], count)))
    if static is None:
        [static] = run_plans(samples, [plan], count)
    if config.kind in ("MFCC", "PLP"):
        static = np.roll(static, -1, axis=1) if "0" in config.qualifiers else static[:, 1:]
    if "Z" in config.qualifiers:
        static = static - static.mean(axis=0, dtype=np.float64)
    if "E" in config.qualifiers:
        static = np.column_stack([static, _log_energy(samples, plan.bank, config)])
    parts = [np.ascontiguousarray(static, np.float32)]
    whole = device.attempt(lambda d: d.download(d.append_deltas(d.upload(parts[0]), config.delta_windows)))
    if whole is not None:
        return whole
    for window in config.delta_windows:
        parts.append(deltas(parts[-1], window))
    return np.hstack(parts)


def encode_as_configured(features: np.ndarray, config: HtkConfig) -> bytes:
    qualifiers = config.qualifiers | set("C" * config.savecompressed + "K" * config.savewithcrc)
    byte_order = "=" if config.naturalwriteorder else ">"
    return encode_htk(features, config.targetrate, config.kind, qualifiers, byte_order=byte_order)


def _plan(config: HtkConfig, period: float) -> FeaturePlan:
    bank = _bank(config, period)
    if config.kind == "MELSPEC":
        return FeaturePlan(replace(bank, floors=np.zeros_like(bank.floors)), exponent=1.0)
    if config.kind == "FBANK":
        return FeaturePlan(bank)
    lifter = np.full(config.numceps + 1, config.cepscale, np.float32)
    if config.ceplifter > 0:
        lifter *= 1 + config.ceplifter / 2 * np.sin(np.pi / config.ceplifter * np.arange(len(lifter)))
    if config.kind == "MFCC":
        return FeaturePlan(bank, matrix=tables.dct_matrix(config.numchans, len(lifter)) * lifter)
    matrix = tables.autocorrelation_matrix(config.numchans, config.lpcorder, duplicate_edges=True)
    return FeaturePlan(bank, config.compressfact, matrix, lifter)


def _bank(config: HtkConfig, period: float) -> BankPlan:
    length, step = int(config.windowsize / period + 1e-6), int(config.targetrate / period + 1e-6)
    if length < 8 or step < 1:
        raise invalid_config("WINDOWSIZE and TARGETRATE are too short; their unit is 100 ns")
    size = 1 << (length - 1).bit_length()
    bin_hz, nyquist = _SECOND / period / size, _SECOND / period / 2
    ends = low, high = max(config.lofreq, 0), config.hifreq if config.hifreq >= 0 else nyquist
    corners = tables.mel_corners(low, high, config.numchans)
    if config.warpfreq != 1:
        scale, knees = 1 / config.warpfreq, (config.warplcutoff, config.warpucutoff)
        if not 0 < knees[0] < knees[1]:
            raise invalid_config("WARPFREQ needs WARPLCUTOFF and, above it, WARPUCUTOFF")
        corners = tables.warp(corners, scale, knees, ends)
    if low >= min(high, nyquist) or not (np.diff(corners) > 0).all():
        raise invalid_config("LOFREQ, HIFREQ and the warp's cut-offs leave no room for the filters")

    # HTK leaves out the bins nearest to each end, though the outer triangles reach them.
    bins = np.arange(size // 2)
    inside = (bins >= int(low / bin_hz + 1.5)) & (bins < int(high / bin_hz + 0.5))
    gains = tables.equal_loudness(corners[:, 1]) if config.kind == "PLP" else np.ones(config.numchans)
    return tables.bank_plan(
        tables.mel_triangles(bins * bin_hz, corners) * inside * gains[:, None],
        gains,
        np.hamming(length) if config.usehamming else np.ones(length),
        origin=0,
        step=step,
        preemphasis=config.preemcoef,
        remove_mean=config.zmeansource,
        power=config.usepower,
    )


def _log_energy(samples: np.ndarray, bank: BankPlan, config: HtkConfig) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(samples, len(bank.window))[:: bank.step]
    energy = np.empty(len(windows))
    for first in range(0, len(windows), 256):
        frames = windows[first : first + 256].astype(np.float64) * FULL_SCALE
        if bank.remove_mean:
            frames -= frames.mean(axis=1, keepdims=True)
        if not config.rawenergy:
            frames -= bank.preemphasis * np.hstack([frames[:, :1], frames[:, :-1]])
            frames *= bank.window
        energy[first : first + 256] = np.einsum("ij,ij->i", frames, frames)
    logs = np.log(energy, out=np.full_like(energy, _LOG_ZERO), where=energy > 0)
    if config.enormalise:
        return 1 - config.escale * np.minimum(logs.max() - logs, config.silfloor * np.log(10) / 10)
    return logs
