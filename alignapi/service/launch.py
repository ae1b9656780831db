"""Starting up: `alignapi serve` with its broker, API and worker, and a worker on its own."""

import errno
import fcntl
import shutil
import signal
import socket
import time
from contextlib import ExitStack, suppress
from typing import IO

from acoustic.errors import AlignError
from alignapi.service.backend import Backend
from alignapi.service.broker import embedded_binary, embedded_socket
from alignapi.service.logs import configure_logging
from alignapi.service.outbound.addresses import is_loopback
from alignapi.service.records import keys
from alignapi.service.records.schema import migrate
from alignapi.service.store import is_disk_full
from alignapi.service.supervisor import PYTHON, Child, supervise
from alignapi.settings import Settings

_LOCK_WAIT_SECONDS = 2  # for the broker of a killed service to follow it


def open_backend(settings: Settings) -> Backend:
    """A backend whose database is up to date and whose store answers."""
    configure_logging(settings.log_level)
    backend = Backend(settings)
    migrate(backend.database)
    try:
        backend.check_store()
    except AlignError as error:
        # Start all the same on a full disk, or nobody could delete jobs to make room.
        if not (error.__cause__ and is_disk_full(error.__cause__)):
            raise
    return backend


def serve(settings: Settings) -> None:
    backend = open_backend(settings)
    with backend.database.read() as session:
        has_keys = keys.any_exist(session)
    backend.close()
    with suppress(OSError):  # it is only there for the operator to fill
        settings.model_folder.mkdir(exist_ok=True)

    with ExitStack() as stack:
        brokers = [] if settings.broker_url else [_embedded_broker(settings, stack)]
        listener = stack.enter_context(_listen(settings, has_keys))
        descriptor = listener.fileno()
        users = [
            Child("api", (*PYTHON, "alignapi.service.web.server", str(descriptor)), keep_open=[descriptor])
        ]
        if settings.workers:
            command = (*PYTHON, "alignapi.service.worker.process")
            users.append(Child("worker", command, signal_when_orphaned=signal.SIGTERM))
        host, port = listener.getsockname()[:2]
        url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
        supervise([brokers, users], lambda: print(f"alignapi is serving at {url}", flush=True))


def _listen(settings: Settings, has_keys: bool) -> socket.socket:
    """Bound here, so that a busy port is one clear error and callers wait while the API restarts."""
    host = settings.host.strip("[]")
    if not has_keys and not is_loopback(host):
        raise AlignError(
            "keys_required",
            f"will not listen on {host} with no API keys; run `alignapi keys create NAME` first",
        )
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, settings.port), family=family, backlog=2048)
        # Gunicorn sets this too late for connections made while it starts: their answers would lag 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise AlignError(
                "port_in_use", f"port {settings.port} is in use; choose another with --port"
            ) from None
        raise AlignError(
            "cannot_listen", f"cannot listen on {host} port {settings.port}: {error.strerror}"
        ) from None


def _embedded_broker(settings: Settings, stack: ExitStack) -> Child:
    lock = stack.enter_context((settings.data_dir / "serve.lock").open("a"))
    _lock_data_dir(lock, settings)
    folder = settings.data_dir / "broker"

    def prepare(last_status: int | None) -> None:
        # Valkey exits when its log is damaged. The database has every job, so start afresh.
        if last_status is not None and last_status > 0:
            shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(exist_ok=True)
        embedded_socket(settings.data_dir)  # its folder may have been cleaned away

    options = {
        "port": "0",
        "unixsocket": str(embedded_socket(settings.data_dir)),
        "unixsocketperm": "600",
        "appendonly": "yes",
        "save": "",
        "logfile": "valkey.log",
        "loglevel": "warning",
    }
    command = [
        str(embedded_binary()),
        *(word for name, value in options.items() for word in (f"--{name}", value)),
    ]
    return Child("broker", command, keep_open=[lock.fileno()], folder=folder, before_start=prepare)


def _lock_data_dir(lock: IO[str], settings: Settings) -> None:
    deadline = time.monotonic() + _LOCK_WAIT_SECONDS
    while True:
        try:
            return fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                raise AlignError(
                    "data_dir_in_use",
                    f"`alignapi serve` is already running on {settings.data_dir}; choose another --data-dir",
                ) from None
            time.sleep(0.1)
