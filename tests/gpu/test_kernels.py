"""The kernels on a real OpenCL runtime (PoCL, where there is no GPU), against the CPU."""

import gc
import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.special import logsumexp
from scipy.stats import multivariate_normal, norm

from acoustic.audio import read_audio
from acoustic.devices.checks import compare_kernels, difference, fetch, kernel_cases
from acoustic.devices.scoring import queue_static_features
from acoustic.devices.selection import Device
from acoustic.features import FrontEnd, finish_features, static_features
from acoustic.features.front_end import KINDS
from acoustic.features.plans import finish_plan
from gpu.driver import Driver
from gpu.launcher import DeviceMemoryError
from gpu.source import kernel_source


@pytest.fixture(scope="module")
def driver():
    return Device("opencl").driver


def test_the_doctor_runs_every_kernel_and_all_agree(driver, monkeypatch):
    launched, launch = set(), driver.launcher.launch
    monkeypatch.setattr(
        driver.launcher, "launch", lambda name, *rest: (launched.add(name), launch(name, *rest))
    )
    description, checks = compare_kernels(Device("opencl"), frames=131)
    assert description
    assert [check for check in checks if not check.passed] == []
    assert launched == set(re.findall(r"^KERNEL (\w+)", kernel_source(), re.MULTILINE))


@pytest.mark.parametrize("fault", [1.01, np.nan])
def test_the_doctor_notices_wrong_numbers(driver, monkeypatch, fault):
    download = driver.download
    monkeypatch.setattr(driver, "download", lambda array: download(array) * fault)
    assert not any(check.passed for check in compare_kernels(Device("opencl"), frames=40)[1])


@pytest.mark.parametrize("frames", [1, 2, 32, 65])
def test_sizes_at_the_edges_of_groups(driver, frames):
    for name, on_cpu, on_device in kernel_cases(driver, frames):
        assert difference(fetch(driver, on_device), on_cpu()) < 1e-3, name


@pytest.mark.parametrize(
    "settings",
    [
        *({"kind": kind, "normalise": "mean-variance", "delta_order": 2} for kind in KINDS),
        {"kind": "revised-plp", "bands": 257, "band_width_mel": 226.8},
        {"window_ms": 8, "normalise": "mean", "normalise_window_s": 1},
        {"pitch": True, "vtln": True, "normalise": "mean-variance", "normalise_window_s": 0.3},
    ],
    ids=str,
)
def test_front_ends_on_speech_and_digital_silence(driver, example_audio, settings):
    samples = np.concatenate([read_audio(example_audio)[:24000], np.zeros(20000, np.float32)])
    front_end = FrontEnd(**settings)
    [static] = queue_static_features(driver, samples, [front_end])
    actual = driver.download(driver.finish_features(static, finish_plan(front_end)))
    assert difference(actual, finish_features(static_features(samples, front_end), front_end)) < 1e-3


def test_full_covariance_against_scipy(driver):
    random = np.random.default_rng(0)
    x, means, roots = (
        random.normal(size=(9, 4)),
        random.normal(size=(3, 2, 4)),
        random.normal(size=(3, 2, 4, 6)),
    )
    covariances, weights = roots @ roots.mT, np.array([0.3, 0.7])
    constants = np.log(weights) - np.linalg.slogdet(2 * np.pi * covariances)[1] / 2
    factors = np.linalg.cholesky(np.linalg.inv(covariances), upper=True)
    actual = driver.download(driver.full_gmm(driver.upload(x), constants, means, factors))
    for s in range(3):
        densities = [multivariate_normal(means[s, m], covariances[s, m]).logpdf(x) for m in range(2)]
        np.testing.assert_allclose(actual[:, s], logsumexp(densities, 0, weights[:, None]), rtol=1e-5)


def test_modified_imputation_against_its_definition(driver):
    random = np.random.default_rng(0)
    x, means = random.normal(size=(9, 4)), random.normal(size=(3, 2, 4))
    doubts, variances = 10 ** random.uniform(-4, 4, x.shape), random.uniform(0.5, 2, means.shape)
    constants = np.log(0.5) - np.log(2 * np.pi * variances).sum(axis=2) / 2
    actual = driver.download(
        driver.imputed_gmm(driver.upload(x), driver.upload(doubts), constants, means, variances)
    )
    for t in range(9):
        imputed = (means / variances + x[t] / doubts[t]) / (1 / variances + 1 / doubts[t])
        densities = norm(means, np.sqrt(variances)).logpdf(imputed).sum(axis=2)
        np.testing.assert_allclose(actual[t], logsumexp(densities, 1, 0.5), rtol=1e-5)


def test_parameters_go_up_once_and_leave_with_their_array(driver, monkeypatch):
    fresh = Driver(driver.launcher)
    values, matrix = fresh.upload(np.ones((2, 3))), np.ones((3, 4), np.float32)
    fresh.multiply(values, matrix)
    monkeypatch.setattr(driver.launcher, "upload", None)
    assert (fresh.download(fresh.multiply(values, matrix)) == 3).all()
    with pytest.raises(ValueError, match="expected shape"):
        fresh.multiply(values, matrix.T)
    del matrix
    gc.collect()
    assert not fresh._resident


def test_threads_share_a_driver(driver):
    identity = np.eye(5, dtype=np.float32)

    def round_trip(n):
        return driver.download(driver.multiply(driver.upload(np.full((n, 5), n)), identity)).mean()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(round_trip, range(1, 100))) == list(range(1, 100))


def test_an_allocation_beyond_the_device_is_reported_as_such(driver):
    with pytest.raises(DeviceMemoryError):
        driver.launcher.allocate(1 << 50)
