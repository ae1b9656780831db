"""The API's processes: gunicorn on the socket that `alignapi serve` opened."""

import logging
import signal
import sys
import threading
from typing import Any

from flask import Flask
from gunicorn.app.base import BaseApplication
from gunicorn.glogging import Logger

from alignapi.service.backend import Backend
from alignapi.service.logs import configure_logging
from alignapi.service.summary import summarise_old_results
from alignapi.service.supervisor import tie_to_parent
from alignapi.service.sweep import start_sweeping
from alignapi.service.watcher import Watcher
from alignapi.service.web.app import create_app
from alignapi.service.web.context import THREADS
from alignapi.service.webhooks import start_delivering
from alignapi.settings import Settings, load_settings

_SUMMARISING_SECONDS = 3  # callers wait this long for old jobs' summaries; the rest follow in the background


class Server(BaseApplication):
    def __init__(self, settings: Settings, descriptor: int) -> None:
        self._settings = settings
        self._options = {
            "bind": f"fd://{descriptor}",
            "worker_class": "gthread",
            "workers": settings.api_processes,
            "threads": THREADS,
            "timeout": 120,
            "graceful_timeout": 10,
            "keepalive": 5,
            "control_socket_disable": True,
            "logger_class": _ThroughOurLog,
            "post_fork": lambda _, worker: tie_to_parent(worker.ppid, signal.SIGKILL)(),
            "post_worker_init": self._release_waiters_on_stop,
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self._options.items():
            self.cfg.set(name, value)

    def load(self) -> Flask:
        """Called after the fork, so no connection or thread is shared."""
        backend = Backend(self._settings)
        self._watcher = Watcher(backend.broker)
        start_sweeping(backend, self._watcher.closing)
        start_delivering(backend, self._watcher)
        summarising = threading.Thread(target=summarise_old_results, args=(backend,), daemon=True)
        summarising.start()
        summarising.join(_SUMMARISING_SECONDS)
        return create_app(backend, self._watcher)

    def _release_waiters_on_stop(self, worker: Any) -> None:
        def stop(number: int, frame: Any) -> None:
            self._watcher.closing.set()
            worker.handle_exit(number, frame)

        signal.signal(signal.SIGTERM, stop)


class _ThroughOurLog(Logger):
    def setup(self, cfg: Any) -> None:
        self.error_log.propagate = True
        self.error_log.setLevel(logging.ERROR)  # its warnings quote malformed requests


if __name__ == "__main__":  # as a child of `alignapi serve`
    _settings = load_settings()
    configure_logging(_settings.log_level)
    Server(_settings, int(sys.argv[1])).run()
