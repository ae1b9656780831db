"""What `alignapi doctor` checks of the service."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Literal

import redis

from acoustic.errors import AlignError
from acoustic.models.catalogue import SUFFIX, list_models
from alignapi.findings import Finding, guarded
from alignapi.service.backend import Backend
from alignapi.service.broker import embedded_binary
from alignapi.service.records import keys
from alignapi.service.records.schema import is_up_to_date
from alignapi.service.support import require_embedded_broker
from alignapi.settings import Settings, load_settings


def diagnose_service(data_dir: Path | None) -> Iterator[Finding]:
    settings = load_settings(data_dir=data_dir)
    for path in sorted(settings.model_folder.glob(f"*{SUFFIX}")):
        yield from guarded("model", _model(path))
    if not settings.broker_url:
        yield from guarded("broker", _embedded_broker())
    if not (settings.data_dir.exists() or settings.database_url or settings.broker_url or settings.store_url):
        yield Finding(
            "note", "data folder", f"{settings.data_dir} does not exist; `alignapi serve` will make it"
        )
        return
    with closing(Backend(settings)) as backend:
        yield from guarded("data folder", _disk(settings))
        yield from guarded("database", _database(backend))
        yield from guarded("store", _store(backend))
        yield from guarded("broker", _workers(backend))


def _model(path: Path) -> Iterator[Finding]:
    from acoustic.models.model import load_model

    load_model(path)
    bundled = [model.path for model in list_models()]
    if path not in bundled and path.name in {other.name for other in bundled}:
        yield Finding("FAIL", "model", f"{path} is hidden by the bundled model of that name; rename it")
    else:
        yield Finding("ok", "model", path.stem)


def _embedded_broker() -> Iterator[Finding]:
    try:
        require_embedded_broker()
    except AlignError as error:
        yield Finding("note", "broker", error.message)
        return
    version = subprocess.run(
        [embedded_binary(), "--version"], capture_output=True, encoding="utf-8", check=True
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
