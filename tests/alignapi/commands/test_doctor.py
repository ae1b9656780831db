import numpy as np
import pytest

from acoustic.audio import self_test
from alignapi.commands.diagnosis import diagnose


def first_about(subject):
    return next(finding for finding in diagnose("auto", None) if finding.subject == subject)


def test_a_pyav_that_cannot_open_files_fails(monkeypatch):
    assert first_about("decoder").verdict == "ok"
    monkeypatch.setattr("acoustic.audio.container._ANY_TAGS", {"option_of_another_release": 1})
    verdict, _, detail = first_about("decoder")
    assert (verdict, "option_of_another_release" in detail) == ("FAIL", True)


@pytest.mark.parametrize("spoil", [lambda samples: samples[400:], np.zeros_like])
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_decoder_that_shifts_or_loses_the_sound_fails(monkeypatch, spoil):
    read = self_test.read_audio
    monkeypatch.setattr(self_test, "read_audio", lambda path: spoil(read(path)))
    assert first_about("decoder").verdict == "FAIL"


def test_says_why_a_device_was_passed_over(monkeypatch):
    monkeypatch.setattr("acoustic.devices.selection._probe_gpu", lambda name: "its driver is too old")
    assert first_about("device") == ("note", "device", "cuda was passed over: its driver is too old")
