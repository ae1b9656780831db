"""After a sticky CUDA error only a new process can use the device."""

import pytest

from tests.alignapi.service.harness import AUDIO

# Loaded by every process of the service. Its CUDA is PoCL, until a file named `fault-*` spoils it for good.
SITE = """
import os
from pathlib import Path
from acoustic.devices import selection
from gpu.launcher import DeviceLostError

def launcher(name, gpu_only):
    from gpu.opencl import OpenCLLauncher

    def fail(*_):
        raise DeviceLostError("cudaErrorIllegalAddress")

    made = OpenCLLauncher(gpu_only=False)
    made.name = name
    if fault := next(Path(__file__).parent.glob("fault-*"), None):
        fault.unlink()
        made.launch = fail
    return made

selection._launcher, selection._PACKAGES["cuda"] = launcher, "pyopencl"
"""


@pytest.fixture
def faults(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SITE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    for number in range(3):
        (tmp_path / f"fault-{number}").touch()


def finished(server, job_id):
    for _ in range(30):
        if (job := server.job(job_id, wait=10))["status"] not in ("queued", "running"):
            break
    return job


def test_the_job_is_tried_again_in_a_new_process_until_its_attempts_are_spent(faults, start):
    server = start("serve", max_attempts=2)
    unlucky = finished(server, server.submit(AUDIO, device="cuda"))
    assert (unlucky["status"], unlucky["error"]["code"]) == ("failed", "device_failed")
    assert unlucky["error"]["message"].endswith("cudaErrorIllegalAddress; gave up after attempt 2")

    retried = finished(server, server.submit(AUDIO, device="cuda"))
    assert (retried["status"], retried["attempts"]) == ("succeeded", 2)
    assert server.get(f"/v1/jobs/{retried['id']}/result").json()["device"] == "cuda"
