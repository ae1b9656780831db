"""Feature extraction as tables. The kernels here and their CPU twins read the same plans."""

from dataclasses import dataclass

import numpy as np

FULL_SCALE = 32768.0  # samples of ±1 are analysed on the 16-bit scale, as in HTK


@dataclass(frozen=True, eq=False)
class BankPlan:
    """Frames to band energies: remove the mean, pre-emphasise, window, transform, weigh and floor.

    Frame t starts at sample `origin + t * step`; the signal is mirrored beyond its ends. Band b weighs
    the bins from `first_bins[b]` on by `weights[bounds[b] : bounds[b + 1]]`.
    """

    origin: int
    step: int
    remove_mean: bool
    preemphasis: float
    window: np.ndarray  # float32 (frame length,)
    power: bool  # else magnitude
    twiddles: np.ndarray  # float32 (FFT size, 2): exp(-2πik / size)
    reversal: np.ndarray  # int32 (FFT size / 2,): bit-reversed indexes
    first_bins: np.ndarray  # int32 (bands,)
    bounds: np.ndarray  # int32 (bands + 1,)
    weights: np.ndarray  # float32
    floors: np.ndarray  # float32 (bands,)


@dataclass(frozen=True, eq=False)
class FeaturePlan:
    """Band energies to static features: compress, multiply by a matrix, and for PLP fit an all-pole model."""

    bank: BankPlan
    exponent: float = 0.0  # 0 stands for the logarithm
    matrix: np.ndarray | None = (
        None  # float32 (bands, outputs): a DCT, or for PLP the map to autocorrelations
    )
    lifter: np.ndarray | None = None  # float32 (cepstra,): given only for PLP


@dataclass(frozen=True, eq=False)
class Loudness:
    """Weights that favour speech. A frame's level in nats above the noise is `frame @ vector - floor`.

    It counts fully within `fade` of the loudest frame within `radius`, and not at all from twice that.
    """

    vector: np.ndarray  # float32 (static dimension,)
    floor: float
    radius: int
    fade: float


@dataclass(frozen=True, eq=False)
class FinishPlan:
    """Static features to model input: normalise by nearby frames' weighted statistics, then add deltas."""

    subtract_mean: bool
    divide_by_deviation: bool
    radius: int | None  # None: all frames
    loudness: Loudness
    delta_windows: tuple[int, ...]
    # Every frame keeps this much weight, so a window with none falls back to its plain statistics.
    least_weight: float = 1e-3
    variance_floor: float = 1e-2
