"""The checks behind `alignapi doctor`."""

import platform
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

import redis

from acoustic.errors import AlignError
from acoustic.models.catalogue import SUFFIX, list_models
from alignapi import __version__
from alignapi.service.backend import Backend
from alignapi.service.broker import embedded_binary
from alignapi.service.records import keys
from alignapi.service.records.schema import is_up_to_date
from alignapi.settings import Settings, load_settings


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "FAIL"]
    subject: str
    detail: str


def diagnose(device: str, data_dir: Path | None) -> Iterator[Finding]:
    """Findings as they come. A failed check does not stop the others."""
    yield Finding(
        "ok", "alignapi", f"{__version__} on Python {platform.python_version()}, {platform.platform()}"
    )
    yield from _guarded("decoder", _decoder())
    yield from _guarded("aligner", _aligner())
    yield from _guarded("device", _device(device))
    yield from _guarded("settings", _service(data_dir))


def _guarded(subject: str, findings: Iterator[Finding]) -> Iterator[Finding]:
    try:
        yield from findings
    except Exception as error:
        detail = error.message if isinstance(error, AlignError) else f"{type(error).__name__}: {error}"
        yield Finding("FAIL", subject, " ".join(detail.split()))


def _decoder() -> Iterator[Finding]:
    import av

    from acoustic.audio.self_test import check_decoding

    tried = " and ".join(check_decoding()).upper()
    yield Finding(
        "ok", "decoder", f"PyAV {av.__version__} with FFmpeg {av.ffmpeg_version_info} decodes {tried}"
    )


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


def _service(data_dir: Path | None) -> Iterator[Finding]:
    settings = load_settings(data_dir=data_dir)
    bundled = [model.path for model in list_models()]
    for path in [*bundled, *sorted(settings.model_folder.glob(f"*{SUFFIX}"))]:
        yield from _guarded("model", _model(path, bundled))
    if not settings.broker_url:
        yield from _guarded("broker", _embedded_broker())
    if not (settings.data_dir.exists() or settings.database_url or settings.broker_url or settings.store_url):
        yield Finding(
            "note", "data folder", f"{settings.data_dir} does not exist; `alignapi serve` will make it"
        )
        return
    with closing(Backend(settings)) as backend:
        yield from _guarded("data folder", _disk(settings))
        yield from _guarded("database", _database(backend))
        yield from _guarded("store", _store(backend))
        yield from _guarded("broker", _workers(backend))


def _model(path: Path, bundled: list[Path]) -> Iterator[Finding]:
    from acoustic.models.model import load_model

    load_model(path)
    if path not in bundled and path.name in {other.name for other in bundled}:
        yield Finding("FAIL", "model", f"{path} is hidden by the bundled model of that name; rename it")
    else:
        yield Finding("ok", "model", path.stem)


def _embedded_broker() -> Iterator[Finding]:
    version = subprocess.run(
        [embedded_binary(), "--version"], capture_output=True, text=True, check=True
    ).stdout
    yield Finding("ok", "broker", f"embedded {version.partition(' sha=')[0]}")


def _disk(settings: Settings) -> Iterator[Finding]:
    free = shutil.disk_usage(settings.data_dir).free
    verdict: Literal["ok", "FAIL"] = "ok" if free > settings.min_free_bytes else "FAIL"
    yield Finding(verdict, "data folder", f"{settings.data_dir} has {free / 1e9:.1f} GB free")


def _database(backend: Backend) -> Iterator[Finding]:
    where = backend.database.engine.url.set(query={}).render_as_string(hide_password=True)
    if not is_up_to_date(backend.database):
        yield Finding("note", "database", f"{where} will be migrated at the next start")
        return
    yield Finding("ok", "database", where)
    with backend.database.read() as session:
        known = keys.list_all(session)
    active = sum(key.revoked_at is None for key in known)
    if known:
        yield Finding("ok" if active else "note", "keys", f"{active} active, {len(known) - active} revoked")
    else:
        yield Finding("note", "keys", "none, so the service listens only on loopback")


def _store(backend: Backend) -> Iterator[Finding]:
    backend.check_store()
    yield Finding("ok", "store", "files can be written, read and removed")


def _workers(backend: Backend) -> Iterator[Finding]:
    try:
        workers = backend.broker.workers_by_queue()
    except redis.ConnectionError:
        if backend.settings.broker_url:
            raise
        yield Finding("note", "service", "`alignapi serve` is not running on this data folder")
        return
    for queue in backend.settings.queues:
        yield Finding("ok" if workers[queue] else "note", "workers", f"{workers[queue]} for queue {queue}")
