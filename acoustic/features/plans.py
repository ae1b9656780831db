"""A front end's settings, turned into the tables that the kernels read."""

import math
from functools import lru_cache

import numpy as np

from acoustic.audio import SAMPLE_RATE
from acoustic.errors import AlignError
from acoustic.features import tables
from acoustic.features.front_end import LOUDNESS_RADIUS, STEP, FrontEnd
from acoustic.features.kernels import compress
from gpu.plans import BankPlan, FeaturePlan, FinishPlan, Loudness

_LOUDNESS_EXPONENT = 0.33
_FFT_SIZES = (256, 512, 1024, 2048)
_FADE_NATS = 3.5  # 15 dB


@lru_cache(maxsize=256)
def feature_plan(front_end: FrontEnd, warp: float = 1.0) -> FeaturePlan:
    """`warp` stretches the bank's frequencies. Plans whose banks agree share one `BankPlan` object."""
    kind = front_end.kind
    bank = _bank(
        kind if kind in ("plp", "bark-plp") else "mel",
        2 * round(front_end.window_ms * SAMPLE_RATE / 2000),
        front_end.bands,
        front_end.band_width_mel,
        (front_end.low_hz, front_end.high_hz),
        front_end.preemphasis,
        warp,
    )
    bands = len(bank.floors)
    if front_end.cepstra > bands and kind != "fbank":
        raise AlignError("invalid_option", f"cepstra: expected at most {bands}, got {front_end.cepstra}")
    if kind == "fbank":
        return FeaturePlan(bank)
    lifter = np.full(front_end.cepstra, front_end.cepstral_scale, np.float32)
    if kind == "mfcc":
        return FeaturePlan(bank, matrix=tables.dct_matrix(bands, front_end.cepstra) * lifter)
    matrix = tables.autocorrelation_matrix(
        bands, front_end.cepstra - 1, duplicate_edges=kind != "revised-plp"
    )
    return FeaturePlan(bank, _LOUDNESS_EXPONENT, matrix, lifter)


@lru_cache(maxsize=256)
def _bank(
    shape: str,
    length: int,
    bands: int,
    width_mel: float | None,
    ends: tuple[float, float],
    preemphasis: float,
    warp: float,
) -> BankPlan:
    if shape == "bark-plp":
        low, high = tables.to_bark(np.array(ends))
        corners = tables.from_bark(np.linspace(low, high, math.ceil(high - low) + 1)[1:-1, None])
    else:
        corners = tables.mel_corners(*ends, bands, width_mel)
    if warp != 1:
        corners = tables.warp(corners, warp, (1.2 * ends[0] + 80, 0.85 * ends[1]), ends)
    centres = corners[:, corners.shape[1] // 2]

    # Short windows are padded until every filter covers a bin.
    for size in _FFT_SIZES:
        hz = np.arange(size // 2) * SAMPLE_RATE / size
        weights = (
            tables.critical_bands(hz, centres) if shape == "bark-plp" else tables.mel_triangles(hz, corners)
        )
        if size >= length and weights.max(axis=1).min() > 1e-9:
            break
    else:
        raise AlignError("invalid_option", f"bands: {bands} filters are too narrow; give band_width_mel")
    if shape != "mel":
        weights *= tables.equal_loudness(centres)[:, None]
        preemphasis = 0.0

    # The floor is the energy that rounding to 16 bits would leave in each band.
    window = np.hamming(length)
    response = 1 + preemphasis**2 - 2 * preemphasis * np.cos(2 * np.pi * hz / SAMPLE_RATE)
    floors = np.maximum(weights @ response * np.sum(window**2) / 12, 1e-12)
    return tables.bank_plan(
        weights, floors, window, origin=(STEP - length) // 2, step=STEP, preemphasis=preemphasis
    )


def cepstral_gain(front_end: FrontEnd) -> float:
    """How many times larger the cepstra are than those of the log power spectrum."""
    gain = math.sqrt(2 * front_end.bands) if front_end.kind == "mfcc" else _LOUDNESS_EXPONENT
    return gain * front_end.cepstral_scale


@lru_cache(maxsize=256)
def finish_plan(front_end: FrontEnd) -> FinishPlan:
    plan = feature_plan(front_end)
    silence = compress(plan.bank.floors[None], plan)[0]
    # Each of these reads off the mean log energy of the bands.
    vector = np.zeros(front_end.static_dimension, np.float32)
    if front_end.kind == "fbank":
        vector[: front_end.bands] = 1 / front_end.bands
    else:
        vector[0] = 1 / cepstral_gain(front_end)
    return FinishPlan(
        subtract_mean=front_end.normalise != "none",
        divide_by_deviation=front_end.normalise == "mean-variance",
        radius=front_end.normalise_radius,
        loudness=Loudness(vector, float(silence @ vector[: len(silence)]), LOUDNESS_RADIUS, _FADE_NATS),
        delta_windows=(front_end.delta_window,) * front_end.delta_order,
    )
