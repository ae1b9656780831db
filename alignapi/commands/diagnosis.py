"""What `alignapi doctor` checks of the installation. The service's checks are in service/diagnosis.py."""

import platform
from collections.abc import Iterator
from pathlib import Path

from acoustic.errors import AlignError
from acoustic.models.catalogue import list_models
from alignapi import __version__
from alignapi.findings import Finding, guarded
from alignapi.service.support import require_posix


def diagnose(device: str, data_dir: Path | None) -> Iterator[Finding]:
    """Findings as they come. A failed check does not stop the others."""
    yield Finding(
        "ok", "alignapi", f"{__version__} on Python {platform.python_version()}, {platform.platform()}"
    )
    yield from guarded("decoder", _decoder())
    yield from guarded("aligner", _aligner())
    yield from guarded("device", _device(device))
    yield from guarded("model", _bundled_models())
    yield from guarded("settings", _service(data_dir))


def _decoder() -> Iterator[Finding]:
    import av

    from acoustic.audio.self_test import check_decoding

    tried = " and ".join(map(str.upper, check_decoding()))
    versions = f"PyAV {av.__version__} with FFmpeg {av.ffmpeg_version_info}"
    yield Finding("ok", "decoder", f"{versions} decodes {tried}")


def _aligner() -> Iterator[Finding]:
    from aligners.pipeline import warm_up

    warm_up()
    yield Finding("ok", "aligner", "the kernels compile and a trial alignment runs")


def _device(device: str) -> Iterator[Finding]:
    from acoustic.devices.checks import compare_kernels
    from acoustic.devices.selection import BREAK_EVEN, Device
    from acoustic.runtime.threads import default_threads

    chosen = Device(device)
    for name, reason in chosen.passed_over.items():
        yield Finding("note", "device", f"{name} was passed over: {reason}")
    description, checks = compare_kernels(chosen)
    yield Finding("ok", "device", description)
    if device == "auto" and chosen.driver:
        minutes = BREAK_EVEN.audio_seconds(default_threads()) / 60
        detail = f"auto starts it from {minutes:.0f} minutes of audio on; for less, the CPU is done sooner"
        yield Finding("note", "device", detail)
    for check in checks:
        times = f"CPU {1000 * check.cpu_seconds:.1f} ms, device {1000 * check.device_seconds:.1f} ms"
        yield Finding(
            "ok" if check.passed else "FAIL", "kernel", f"{check.name}: error {check.error:.1e}; {times}"
        )


def _bundled_models() -> Iterator[Finding]:
    from acoustic.models.model import load_model

    for model in list_models():
        load_model(model.path)
        yield Finding("ok", "model", model.name)


def _service(data_dir: Path | None) -> Iterator[Finding]:
    try:
        require_posix()
    except AlignError as error:
        yield Finding("note", "service", error.message)
        return
    from alignapi.service.diagnosis import diagnose_service

    yield from diagnose_service(data_dir)
