import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import aligners
from acoustic.audio import read_audio
from acoustic.devices import selection
from acoustic.devices.selection import Device
from acoustic.emissions import score_blocks
from acoustic.errors import AlignError
from acoustic.features import FrontEnd
from acoustic.gmm.diagonal import Gmm
from acoustic.models.first_pass import FirstPassModel
from acoustic.models.model import load_model
from acoustic.tdnn.network import Layer, Network
from gpu.launcher import DeviceError, DeviceMemoryError


@pytest.fixture
def launcher():
    return Device("opencl").driver.launcher


@pytest.fixture
def score(example_audio, monkeypatch):
    """Five seconds in three blocks."""
    monkeypatch.setattr("acoustic.emissions._BLOCK_FRAMES", 170)
    samples = read_audio(example_audio)[:80000]
    shape = (6, 2, 26)
    means = np.random.default_rng(0).standard_normal(shape, np.float32)
    gmm = Gmm(np.full(shape[:2], 0.5, np.float32), means, np.ones(shape, np.float32))
    front_end = FrontEnd(normalise="mean-variance", normalise_window_s=0.2, delta_order=1)

    def run(device, then=lambda block: block, threads=1, scorer=gmm):
        model = replace(load_model("en-1"), first_pass_model=FirstPassModel(front_end, scorer, 0.5))
        blocks = list(score_blocks([samples], model, then, threads=threads, device=device))
        return np.vstack([np.column_stack(block) for block in blocks])

    return run


def fail_after(calls, error, function):
    left = iter(range(calls))

    def failing(*arguments):
        if next(left, None) is None:
            raise error
        return function(*arguments)

    return failing


def test_the_example_aligns_within_a_frame_of_the_cpu(example_audio, example_text):
    cpu, opencl = (aligners.align(example_audio, example_text, device=d).to_dict() for d in ("cpu", "opencl"))
    assert (cpu["device"], opencl["device"], opencl["warnings"]) == ("cpu", "opencl", [])
    assert opencl["score"] == pytest.approx(cpu["score"], abs=1e-2)
    for ours, theirs in zip(opencl["words"], cpu["words"], strict=True):
        for a, b in zip(ours["phones"], theirs["phones"], strict=True):
            assert (a["start"], a["end"]) == pytest.approx((b["start"], b["end"]), abs=0.0101)


@pytest.mark.parametrize("threads", [1, 2])
def test_blocks_score_as_on_the_cpu(score, threads):
    np.testing.assert_allclose(score(Device("opencl"), threads=threads), score(Device("cpu")), atol=5e-3)


def test_a_strided_network_steps_on_the_same_frames_as_on_the_cpu(score):
    random = np.random.default_rng(0)
    layers = tuple(
        Layer(offsets, random.standard_normal(shape, np.float32) / 8, np.zeros(shape[1], np.float32))
        for offsets, shape in [((-4, 0, 4), (78, 16)), ((-2, 2), (32, 16)), ((0,), (16, 18))]
    )
    network = Network(3, layers, np.zeros(6, np.float32))
    np.testing.assert_allclose(
        score(Device("opencl"), scorer=network), score(Device("cpu"), scorer=network), atol=1e-3
    )


def test_audio_goes_up_once_a_block_and_the_device_runs_ahead(score, launcher, monkeypatch):
    device = Device("opencl")
    score(device)
    events, upload = [], launcher.upload
    monkeypatch.setattr(launcher, "upload", lambda values: (events.append("up"), upload(values))[1])
    score(device, lambda block: (events.append("cpu"), block)[1])
    assert events.count("up") == events.count("cpu") == 3
    assert events[:2] == ["up", "up"]


@pytest.mark.parametrize(
    ("step", "calls"), [("upload", 0), ("allocate", 15), ("download", 0), ("download", 3)]
)
def test_the_cpu_takes_over_when_memory_runs_out(score, launcher, monkeypatch, step, calls):
    monkeypatch.setattr(launcher, step, fail_after(calls, DeviceMemoryError(), getattr(launcher, step)))
    device = Device("opencl")
    np.testing.assert_allclose(score(device), score(Device("cpu")), atol=5e-3)
    assert (device.name, [warning.code for warning in device.warnings]) == ("cpu", ["device_out_of_memory"])


def test_the_result_tells_of_the_fallback(example_audio, example_text, launcher, monkeypatch):
    monkeypatch.setattr(launcher, "allocate", fail_after(0, DeviceMemoryError(), None))
    result = aligners.align(example_audio, example_text, device="opencl").to_dict()
    assert (result["device"], result["warnings"][0]["code"]) == ("cpu", "device_out_of_memory")


def test_other_failures_are_fatal_only_for_a_device_asked_for_by_name(score, launcher, monkeypatch):
    monkeypatch.setattr(launcher, "launch", fail_after(0, DeviceError("it fell off the bus"), None))
    with pytest.raises(AlignError, match="opencl failed: it fell off the bus"):
        score(Device("opencl"))
    monkeypatch.setattr(selection, "_any_gpu", lambda: Device("opencl").driver)
    automatic = Device("auto")
    assert len(score(automatic)) == 500
    assert (automatic.name, automatic.warnings[0].code) == ("cpu", "device_failed")


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(selection._PACKAGES, "cuda", "a_package_that_is_absent")
    with pytest.raises(AlignError, match=r"cuda is not available: install alignapi\[cuda12]"):
        Device("cuda")


def test_auto_passes_over_an_opencl_runtime_for_the_cpu(monkeypatch):
    import pyopencl

    if any(d.type & pyopencl.device_type.GPU for p in pyopencl.get_platforms() for d in p.get_devices()):
        pytest.skip("this machine has a GPU")
    monkeypatch.setattr(selection, "_GPU_NODES", {"opencl": ("null",)})
    assert selection._any_gpu.__wrapped__() is None


@pytest.mark.skipif(sys.platform != "linux", reason="the shortcut reads /dev")
def test_auto_imports_nothing_without_the_hardware():
    script = """
import sys
from acoustic.devices import selection
selection._GPU_NODES = dict.fromkeys(selection._GPU_NODES, ("absent",))
print(selection.Device("auto").name, *{"cupy", "pyopencl", "gpu.driver"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[3]).split() == [
        b"cpu"
    ]
