"""Real files, end to end. `.ci/check-wheel` runs this again on the newest Python and dependencies."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest
import requests
from scipy.signal import resample_poly

import aligners
from acoustic.audio import SAMPLE_RATE, read_audio
from acoustic.audio.self_test import write_clip
from alignapi.cli import main


@pytest.fixture(scope="module")
def recordings(tmp_path_factory, example_audio):
    paths = [tmp_path_factory.mktemp("compressed") / name for name in ("talk.mp3", "talk.mp4")]
    for path in paths:
        write_clip(path, resample_poly(read_audio(example_audio), 3, 1), 3 * SAMPLE_RATE)
    return paths


@pytest.fixture(scope="module")
def assert_like_the_wav(example_audio, example_text):
    expected = [word.start for word in aligners.align(example_audio, example_text).words]

    def check(result):
        errors = np.abs(np.subtract([word["start"] for word in result["words"]], expected))
        assert np.median(errors) < 0.01
        assert errors.max() < 0.2
        assert not result["warnings"]

    return check


def test_on_the_command_line(recordings, example_text, assert_like_the_wav, capfd):
    for path in recordings:
        assert main(["align", str(path), str(example_text)]) == 0
        assert_like_the_wav(json.loads(capfd.readouterr().out))


def test_through_the_service(recordings, example_text, assert_like_the_wav, tmp_path):
    command = [sys.executable, "-m", "alignapi", "serve", "--port=0", "--workers=1", f"--data-dir={tmp_path}"]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("ALIGNAPI_")}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as server:
        try:
            jobs = server.stdout.readline().split()[-1] + "/v1/jobs"
            with requests.Session() as http:
                http.trust_env = False
                for path in recordings:
                    files = {"audio": (path.name, path.read_bytes())}
                    job = http.post(
                        jobs, {"transcript": example_text.read_text()}, files=files, timeout=300
                    ).json()
                    for _ in range(30):
                        if job["status"] in ("queued", "running"):
                            job = http.get(f"{jobs}/{job['id']}?wait=10", timeout=300).json()
                    assert job["status"] == "succeeded", job
                    assert_like_the_wav(http.get(f"{jobs}/{job['id']}/result", timeout=300).json())
        finally:
            server.terminate()
