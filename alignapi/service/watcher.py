"""Waking a process's waiting threads when something is announced on the broker."""

import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

import redis

from alignapi.service.broker import CHANNEL, Broker


class Watcher:
    """Announcements can be missed, so a waiter must also look for itself now and then."""

    def __init__(self, broker: Broker) -> None:
        self.closing = threading.Event()
        self._broker = broker
        self._lock = threading.Lock()
        self._waiters: dict[str, set[threading.Event]] = defaultdict(set)
        threading.Thread(target=self._listen, name="watcher", daemon=True).start()

    @contextmanager
    def watch(self, topic: str) -> Iterator[threading.Event]:
        change = threading.Event()
        with self._lock:
            self._waiters[topic].add(change)
        try:
            yield change
        finally:
            with self._lock:
                self._waiters[topic].remove(change)
                if not self._waiters[topic]:
                    del self._waiters[topic]

    def _listen(self) -> None:
        while not self.closing.is_set():
            try:
                with self._broker.redis.pubsub(ignore_subscribe_messages=True) as subscription:
                    subscription.subscribe(CHANNEL)
                    while not self.closing.is_set():
                        if message := subscription.get_message(timeout=2):
                            self._wake(message["data"])
            except (redis.RedisError, OSError, ValueError):
                self.closing.wait(0.5)

    def _wake(self, topic: str) -> None:
        with self._lock:
            for change in self._waiters.get(topic, ()):
                change.set()
