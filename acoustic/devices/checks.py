"""Every kernel against the CPU, on made-up data, so that a user can prove a device in one command."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from acoustic.devices.scorers import move_to_device, queue_scorer
from acoustic.devices.scoring import queue_static_features
from acoustic.devices.selection import Device
from acoustic.errors import AlignError
from acoustic.features import FrontEnd, finish_features, static_features
from acoustic.features.front_end import STEP
from acoustic.features.plans import finish_plan
from acoustic.gmm.diagonal import Gmm
from acoustic.gmm.tree import answer_bits, split_gains
from acoustic.scorers.full_gmm import FullGmm
from acoustic.scorers.imputation import ImputedGmm
from acoustic.scorers.protocol import Scorer
from acoustic.tdnn.network import Layer, Network
from gpu.driver import Array, Driver
from gpu.launcher import DeviceError

TOLERANCE = 1e-3

Case = tuple[str, Callable[[], np.ndarray], Callable[[], Array | np.ndarray]]


class KernelCheck(NamedTuple):
    name: str
    error: float
    """The largest difference from the CPU; relative, for values larger than 1."""
    cpu_seconds: float
    device_seconds: float
    """Of a second run, with the copies to and from the device."""

    @property
    def passed(self) -> bool:
        return self.error <= TOLERANCE


def compare_kernels(chosen: Device, *, frames: int = 1000) -> tuple[str, list[KernelCheck]]:
    """The device's description and a check for each step. There are none for the CPU itself."""
    if not (driver := chosen.driver):
        for notice in chosen.warnings:
            raise AlignError(notice.code, notice.message)
        return "cpu", []
    checks = []
    for name, on_cpu, on_device in kernel_cases(driver, frames):
        expected, cpu_seconds = _second_run(on_cpu)
        try:
            actual, device_seconds = _second_run(partial(fetch, driver, on_device))
        except DeviceError as error:
            raise AlignError("device_failed", f"device {chosen.name} failed in {name}: {error}") from error
        checks.append(KernelCheck(name, difference(actual, expected), cpu_seconds, device_seconds))
    return driver.launcher.description, checks


def fetch(driver: Driver, work: Callable[[], Array | np.ndarray]) -> np.ndarray:
    result = work()
    return driver.download(result) if isinstance(result, Array) else result


def difference(actual: np.ndarray, expected: np.ndarray) -> float:
    if actual.shape != expected.shape:
        return np.inf
    differs = actual != expected
    with np.errstate(invalid="ignore"):
        errors = np.abs(actual[differs] - expected[differs]) / np.maximum(1, np.abs(expected[differs]))
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max(initial=0))


def _second_run(work: Callable[[], np.ndarray]) -> tuple[np.ndarray, float]:
    work()
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def kernel_cases(driver: Driver, frames: int) -> Iterator[Case]:
    """Sizes are odd on purpose: kernels go wrong at the edges of their groups."""
    random = np.random.default_rng(0)
    yield from _feature_cases(driver, frames, random)
    features = random.standard_normal((frames, 13), np.float32)
    yield from _gaussian_cases(driver, features, random)
    yield _network_case(driver, features, random)
    if driver.launcher.has_double:
        yield _tree_case(driver, frames, random)


def _feature_cases(driver: Driver, frames: int, random: np.random.Generator) -> Iterator[Case]:
    ticks = np.arange(frames * STEP)
    tones = np.sin(ticks * 0.07) + np.sin(ticks * 0.9) + random.normal(0.1, 0.5, len(ticks))
    samples = (0.1 * tones * 10 ** (np.sin(ticks / 700) - 1)).astype(np.float32)

    def on_device(front_end: FrontEnd) -> Array:
        return queue_static_features(driver, samples, [front_end])[0]

    for name, kind in (("framing, FFT and filter bank", "fbank"), ("MFCC", "mfcc"), ("PLP", "plp")):
        front_end = FrontEnd(kind=kind)
        yield name, partial(static_features, samples, front_end), partial(on_device, front_end)
    finished = FrontEnd(normalise="mean-variance", normalise_window_s=1, delta_order=2)
    static = static_features(samples, finished)
    yield (
        "normalisation and deltas",
        lambda: finish_features(static, finished),
        lambda: driver.finish_features(driver.upload(static), finish_plan(finished)),
    )


def _gaussian_cases(driver: Driver, features: np.ndarray, random: np.random.Generator) -> Iterator[Case]:
    dimension = features.shape[1]
    shape = (21, 3, dimension)
    means = random.standard_normal(shape, np.float32)
    variances = random.uniform(0.3, 3, shape).astype(np.float32)
    gmm = Gmm(random.dirichlet(np.ones(shape[1]), shape[0]).astype(np.float32), means, variances)
    yield (
        "diagonal GMM",
        lambda: gmm.scores(features, logadd="exact"),
        lambda: queue_scorer(driver, driver.upload(features), gmm),
    )

    factors = np.triu(random.normal(0, 0.2, (*shape, dimension)), 1)
    factors += np.eye(dimension) / np.sqrt(variances[..., None])
    doubt = random.standard_exponential(features.shape, np.float32)
    cases: dict[str, tuple[Scorer, np.ndarray]] = {
        "full-covariance GMM": (FullGmm(gmm.weights, means, factors), features),
        "GMM with modified imputation": (ImputedGmm(**gmm.to_arrays()), np.hstack([features, doubt])),
    }
    for name, (scorer, rows) in cases.items():
        yield name, partial(scorer.scores, rows), partial(move_to_device(driver, scorer).scores, rows)


def _network_case(driver: Driver, features: np.ndarray, random: np.random.Generator) -> Case:
    def layer(offsets: tuple[int, ...], inputs: int, outputs: int) -> Layer:
        weights = random.standard_normal((len(offsets) * inputs, outputs), np.float32) / np.float32(
            inputs**0.5
        )
        return Layer(offsets, weights, random.standard_normal(outputs, np.float32))

    stride, width, states = 3, 37, 70
    layers = (
        layer((-2, 0, 1, 3), features.shape[1], width),
        layer((-1, 0, 1), width, width),
        layer((0,), width, stride * states),
    )
    network = Network(stride, layers, np.log(random.dirichlet(np.ones(states))).astype(np.float32))
    return (
        "MLP",
        lambda: network.scores(features),
        lambda: queue_scorer(driver, driver.upload(features), network),
    )


def _tree_case(driver: Driver, contexts: int, random: np.random.Generator) -> Case:
    counts = random.integers(1, 50, (contexts, 1))
    means = random.normal(5, 1, (contexts, 7))
    sums = counts * np.hstack([means, means**2 + random.uniform(0.1, 2, means.shape), np.ones_like(counts)])
    answers = answer_bits(random.integers(0, 9, (contexts, 3)), random.random((17, 9)) < 0.3)
    arguments = (sums, answers, random.integers(-1, 5, contexts, np.int32), 6, np.full(7, 1.5), 40.0)
    return "tree split search", lambda: split_gains(*arguments), lambda: driver.split_gains(*arguments)
