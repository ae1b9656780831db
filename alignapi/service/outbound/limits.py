"""When to cut off a request."""

import math
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from acoustic.errors import AlignError

_WATCH_SECONDS = 0.25


class Limits:
    """A request's deadline, the least that it must receive in each period, and whether it is still wanted."""

    def __init__(
        self,
        seconds: float,
        period_seconds: float = math.inf,
        least_bytes: float = 0,
        check_still_wanted: Callable[[], None] = lambda: None,
    ) -> None:
        self.deadline = time.monotonic() + seconds
        self.received = 0
        self._period_seconds, self._least_bytes = period_seconds, least_bytes
        self._period_ends_at, self._received_before = time.monotonic() + period_seconds, 0
        self._check_still_wanted = check_still_wanted
        self.breach: BaseException | None = None

    def watch(self, link: socket.socket, done: threading.Event) -> None:
        """A socket timeout alone would let a server that sends a byte now and then go on for ever."""
        try:
            while not done.wait(_WATCH_SECONDS):
                self.check()
                if time.monotonic() >= self._period_ends_at:
                    self._end_period()
        except BaseException as breach:
            self.breach = breach
            with suppress(OSError):
                link.shutdown(socket.SHUT_RDWR)

    def check(self) -> None:
        if self.breach:
            raise self.breach
        self._check_still_wanted()
        if time.monotonic() >= self.deadline:
            raise AlignError("request_failed", "the request went over its time limit")

    def _end_period(self) -> None:
        if (count := self.received - self._received_before) < self._least_bytes:
            message = f"the download stalled: {count:,} bytes came in {self._period_seconds:g} s"
            raise AlignError("request_failed", message)
        self._period_ends_at, self._received_before = time.monotonic() + self._period_seconds, self.received
