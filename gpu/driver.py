"""The host side of every kernel. Each step queues work and returns at once; only `download` waits."""

import math
import weakref
from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpu.launcher import DeviceError, DeviceMemoryError, Launcher
from gpu.plans import BankPlan, FeaturePlan, FinishPlan
from gpu.source import CHUNK, LANES, MOST_BINS, MOST_LAGS

_MOST_VALUES = 2**30  # the kernels index with 32 bits
_STATES_LAST = {2: (1, 0), 3: (1, 2, 0), 4: (1, 2, 3, 0)}


class Array(NamedTuple):
    """A row-major array on the device. An empty one has no buffer."""

    buffer: Any
    shape: tuple[int, ...]
    dtype: type = np.float32


class _Double(float):
    """Marks a kernel argument of double precision."""


class Layer(Protocol):
    @property
    def offsets(self) -> tuple[int, ...]: ...
    @property
    def weights(self) -> np.ndarray: ...
    @property
    def bias(self) -> np.ndarray: ...


class Driver:
    """NumPy arguments go up once and stay while the host's array lives, so they must not change."""

    def __init__(self, launcher: Launcher) -> None:
        self.launcher = launcher
        self._resident: dict[tuple[Any, ...], Array] = {}

    def upload(self, values: np.ndarray, dtype: type = np.float32) -> Array:
        _check_size(values.shape)
        values = np.ascontiguousarray(values, dtype)
        return Array(self.launcher.upload(values) if values.size else None, values.shape, dtype)

    def download(self, array: Array) -> np.ndarray:
        values: np.ndarray = np.empty(array.shape, array.dtype)
        if values.size:
            self.launcher.download(array.buffer, values)
        return values

    def rows(self, values: Array, start: int, stop: int) -> Array:
        if (start, stop) == (0, values.shape[0]):
            return values
        return self._splice(values, self._offsets((0,)), start, 1, stop - start)

    def static_features(self, samples: Array, plans: Sequence[FeaturePlan], count: int) -> list[Array]:
        """`count` frames for each plan, with one pass for each distinct bank."""
        energies = {bank: self.band_energies(samples, bank, count) for bank in {plan.bank for plan in plans}}
        return [self.compress(energies[plan.bank], plan) for plan in plans]

    def band_energies(self, samples: Array, plan: BankPlan, count: int) -> Array:
        bins, bands, table = len(plan.reversal), len(plan.floors), self._parameter
        if bins > MOST_BINS:
            raise DeviceError(f"the kernels take FFTs of up to {2 * MOST_BINS} points, not {2 * bins}")
        framing = (samples.shape[0], plan.origin, plan.step, plan.remove_mean, float(plan.preemphasis))
        spectrum = (table(plan.window), len(plan.window), plan.power, table(plan.twiddles))
        bank = (table(plan.first_bins, np.int32), table(plan.bounds, np.int32), table(plan.weights))
        arguments = (
            *framing,
            *spectrum,
            table(plan.reversal, np.int32),
            bins,
            *bank,
            table(plan.floors),
            bands,
        )
        return self._run("band_energies", self._empty(count, bands), samples, *arguments, groups=count)

    def compress(self, energies: Array, plan: FeaturePlan) -> Array:
        count, bands = energies.shape
        values = self._run(
            "compress", self._empty(count, bands), energies, count * bands, float(plan.exponent)
        )
        if plan.matrix is not None:
            values = self.multiply(values, plan.matrix)
        if plan.lifter is None:
            return values
        lags, cepstra = values.shape[1], len(plan.lifter)
        if lags > MOST_LAGS:
            raise DeviceError(f"the kernels take all-pole models of order up to {MOST_LAGS - 1}")
        arguments = (values, count, lags - 1, self._parameter(plan.lifter), cepstra)
        return self._run("all_pole_cepstra", self._empty(count, cepstra), *arguments, groups=_groups(count))

    def finish_features(self, static: Array, plan: FinishPlan) -> Array:
        normalised = self._normalise(static, plan) if plan.subtract_mean else static
        return self.append_deltas(normalised, plan.delta_windows)

    def _normalise(self, static: Array, plan: FinishPlan) -> Array:
        count, width = static.shape
        loudness, least, chunks = plan.loudness, plan.least_weight, max(count // CHUNK, 1)
        levels = self.multiply(static, loudness.vector)
        weights = self._empty(count)
        self._run("loudness_weights", weights, levels, count, loudness.floor, loudness.radius, loudness.fade)
        sums = self._empty(chunks, width, 3)
        if count >= CHUNK:
            self._run(
                "chunk_statistics",
                sums,
                static,
                weights,
                chunks,
                width,
                least,
                groups=_groups(chunks * width),
            )
        settings = (plan.radius or count, least, plan.divide_by_deviation, plan.variance_floor)
        return self._run(
            "normalise", self._empty(count, width), static, weights, sums, count, width, *settings
        )

    def append_deltas(self, values: Array, windows: Sequence[int]) -> Array:
        count, added = values.shape
        for window in windows:
            width = values.shape[1]
            values = self._run(
                "append_deltas", self._empty(count, width + added), values, count, width, added, window
            )
        return values

    def multiply(self, values: Array, matrix: np.ndarray) -> Array:
        rows, inner = values.shape
        _check_shape("matrix", matrix.shape[:1], (inner,))
        product = self._empty(rows, matrix.size // inner)
        if rows:
            right = self._parameter(matrix).buffer
            self.launcher.multiply(product.buffer, values.buffer, right, rows, inner, product.shape[1])
        return product

    def network(self, features: Array, layers: Sequence[Layer], stride: int, log_priors: np.ndarray) -> Array:
        """Log posteriors less log priors, of a residual time-delay MLP that runs every `stride` frames."""
        frames, states = features.shape[0], len(log_priors)
        products = self.network_products(features, layers, stride)
        _check_shape("last layer", products.shape[1:], (stride * states,))
        tables = (self._parameter(layers[-1].bias), self._parameter(log_priors))
        return self._run(
            "log_softmax", self._empty(frames, states), products, *tables, states, stride, groups=frames
        )

    def network_products(self, features: Array, layers: Sequence[Layer], stride: int) -> Array:
        """The last layer's outputs before its bias, one row a step."""
        steps, width = -(-features.shape[0] // stride), len(layers[0].bias)
        hidden = self._empty(steps, width)
        for index, layer in enumerate(layers[:-1]):
            source, hop = (hidden, 1) if index else (features, stride)
            products = self.multiply(
                self._splice(source, self._offsets(layer.offsets), 0, hop, steps), layer.weights
            )
            _check_shape("layer", products.shape, hidden.shape)
            self._run(
                "add_rectified",
                hidden,
                products,
                self._parameter(layer.bias),
                steps * width,
                width,
                not index,
            )
        return self.multiply(hidden, layers[-1].weights)

    def diagonal_gmm(self, features: Array, coefficients: np.ndarray) -> Array:
        """Log-likelihoods by state. `coefficients`, (states, mixtures, 2D + 1), multiply (x, x², 1)."""
        _check_shape("coefficients", coefficients.shape[2:], (2 * features.shape[1] + 1,))
        return self._mixtures("diagonal_gmm", features, [coefficients])

    def full_gmm(
        self, features: Array, constants: np.ndarray, means: np.ndarray, factors: np.ndarray
    ) -> Array:
        """log Σₘ exp(constant - ½ |U (x - mean)|²). `factors`, (states, mixtures, D, D), are upper U."""
        _check_shape("means", means.shape, (*constants.shape, features.shape[1]))
        _check_shape("factors", factors.shape, (*means.shape, features.shape[1]))
        return self._mixtures("full_gmm", features, [constants, means, factors])

    def imputed_gmm(
        self,
        features: Array,
        uncertainties: Array,
        constants: np.ndarray,
        means: np.ndarray,
        variances: np.ndarray,
    ) -> Array:
        """Modified imputation: log Σₘ exp(constant - ½ Σ σ² (x - mean)² / (σ² + uncertainty)²)."""
        _check_shape("uncertainties", uncertainties.shape, features.shape)
        for values in (means, variances):
            _check_shape("means and variances", values.shape, (*constants.shape, features.shape[1]))
        return self._mixtures("imputed_gmm", features, [constants, means, variances], uncertainties)

    def split_gains(
        self,
        sums: np.ndarray,
        answers: np.ndarray,
        clusters: np.ndarray,
        cluster_count: int,
        floor: np.ndarray,
        min_count: float,
    ) -> np.ndarray:
        """(clusters, questions) gains in log-likelihood. Only `clusters` may change between calls."""
        if not self.launcher.has_double:
            raise DeviceError("tree clustering needs a device with double precision")
        members = np.argsort(clusters, kind="stable")
        edges = np.searchsorted(clusters[members], np.arange(cluster_count + 1))
        gains = self._run(
            "split_gains",
            self._empty(cluster_count, len(answers), dtype=np.float64),
            *(self._parameter(sums, np.float64), len(floor), self._parameter(answers, np.uint32, (1, 0))),
            *(len(answers), self.upload(members, np.int32), self.upload(edges, np.int32), cluster_count),
            *(self._parameter(floor, np.float64), _Double(min_count), _Double(-math.inf)),
        )
        return self.download(gains)

    def _mixtures(
        self, kernel: str, features: Array, parameters: Sequence[np.ndarray], *more: Array
    ) -> Array:
        states, mixtures = parameters[0].shape[:2]
        tables = [self._parameter(values, axes=_STATES_LAST[values.ndim]) for values in parameters]
        scores = self._empty(features.shape[0], states)
        return self._run(kernel, scores, features, *features.shape, states, mixtures, *tables, *more)

    def _splice(self, values: Array, offsets: Array, first: int, stride: int, steps: int) -> Array:
        taps = offsets.shape[0]
        result = self._empty(steps, taps * values.shape[1])
        return self._run("splice", result, values, *values.shape, offsets, taps, first, stride, steps)

    def _offsets(self, offsets: tuple[int, ...]) -> Array:
        if offsets not in self._resident:
            self._resident[offsets] = self.upload(np.array(offsets), np.int32)
        return self._resident[offsets]

    def _parameter(
        self, values: np.ndarray, dtype: type = np.float32, axes: tuple[int, ...] | None = None
    ) -> Array:
        key = (id(values), dtype, axes)
        if key not in self._resident:
            self._resident[key] = self.upload(values.transpose(axes) if axes else values, dtype)
            weakref.finalize(values, self._resident.pop, key, None)
        return self._resident[key]

    def _empty(self, *shape: int, dtype: type = np.float32) -> Array:
        size = _check_size(shape) * np.dtype(dtype).itemsize
        return Array(self.launcher.allocate(size) if size else None, shape, dtype)

    def _run(self, kernel: str, result: Array, *arguments: Any, groups: int | None = None) -> Array:
        """Queue a kernel, by default with one thread for each value of `result`, its first argument."""
        if size := math.prod(result.shape):
            self.launcher.launch(
                kernel, groups or _groups(size), [_argument(a) for a in (result, *arguments)]
            )
        return result


def _argument(value: Any) -> Any:
    """Kernels take 32-bit numbers. CuPy would pass Python's as 64-bit ones, with no complaint."""
    if isinstance(value, Array):
        return value.buffer
    if isinstance(value, _Double):
        return np.float64(value)
    return np.float32(value) if isinstance(value, float) else np.int32(value)


def _groups(threads: int) -> int:
    return -(-threads // LANES)


def _check_size(shape: Sequence[int]) -> int:
    if (size := math.prod(shape)) > _MOST_VALUES:
        raise DeviceMemoryError(f"an array of {size} values is too large for the kernels")
    return size


def _check_shape(name: str, shape: tuple[int, ...], expected: tuple[int, ...]) -> None:
    """A kernel would read out of bounds, where NumPy would raise."""
    if shape != expected:
        raise ValueError(f"{name}: expected shape {expected}, got {shape}")
