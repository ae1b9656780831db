"""Reading a large transcript or result in a process of its own.

That keeps the API's memory small, and its interpreter free for other callers.
"""

import os
import pickle
import resource
import signal
import subprocess
import sys
import threading
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import Any, TypeVar

from acoustic.errors import AlignError
from alignapi.service.logs import configure_logging, log_failure
from alignapi.service.supervisor import PYTHON, tie_to_parent

LIGHT_BYTES = 200_000  # of plain text, which the API reads itself

_MARKUP_PER_TEXT = 5
_MOST_CPU_SECONDS = 300

Outcome = TypeVar("Outcome")


class Gate:
    """Lets a few threads through at once, and only one of each key."""

    def __init__(self, places: int) -> None:
        self._places = threading.Semaphore(places)
        self._owners: dict[int, threading.Lock] = {}

    @contextmanager
    def place(self, owner: int) -> Iterator[None]:
        with self._owners.setdefault(owner, threading.Lock()), self._places:
            yield


helpers = Gate(3)
inline = Gate(3)  # light work shares one interpreter, so more at once would only take more memory


def weight(transcript: bytes) -> int:
    """About how much plain text would be as hard to read."""
    if b"%PDF-" in transcript[:1024]:
        return LIGHT_BYTES + 1  # its size says nothing of what it unpacks to
    if transcript.startswith(b"PK\x03\x04") and len(transcript) <= LIGHT_BYTES:
        with suppress(Exception), zipfile.ZipFile(BytesIO(transcript)) as packed:
            return sum(member.file_size for member in packed.infolist()) // _MARKUP_PER_TEXT
    return len(transcript)


def call_apart(
    folder: Path, function: Callable[..., Outcome], *arguments: Any, memory_bytes: int = 0
) -> Outcome:
    """Call a module's function in a new process. Hold a place in `helpers` meanwhile."""
    with (folder / "call").open("wb") as call:
        pickle.dump((function, arguments), call)
    command = [*PYTHON, __name__, str(os.getpid()), str(folder), str(memory_bytes)]
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    status = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL).returncode
    if status == -signal.SIGXCPU:
        raise _too_much("time")
    if status:
        raise ChildProcessError(status, f"a helper process ended with status {status}")
    outcome = pickle.loads((folder / "outcome").read_bytes())
    if isinstance(outcome, AlignError | OSError):
        raise outcome
    return outcome


def _too_much(what: str) -> AlignError:
    return AlignError("transcript_too_long", f"the transcript takes too much {what} to read; split it")


def _limit(kind: int, amount: int) -> None:
    with suppress(ValueError):  # a tighter limit is in force
        resource.setrlimit(kind, (amount, resource.getrlimit(kind)[1]))


def _answer(folder: Path, memory_bytes: int) -> None:
    with (folder / "call").open("rb") as call:
        function, arguments = pickle.load(call)
    _limit(resource.RLIMIT_CORE, 0)
    _limit(resource.RLIMIT_CPU, _MOST_CPU_SECONDS)
    if memory_bytes:
        _limit(resource.RLIMIT_DATA, memory_bytes)
    outcome: object = _too_much("memory")  # made while there is still room for it
    try:
        with suppress(MemoryError):
            outcome = function(*arguments)
    except (AlignError, OSError) as error:
        outcome = error
    (folder / "outcome").write_bytes(pickle.dumps(outcome))


if __name__ == "__main__":
    tie_to_parent(int(sys.argv[1]), signal.SIGKILL)()
    configure_logging("error")
    try:
        _answer(Path(sys.argv[2]), int(sys.argv[3]))
    except Exception as failure:
        log_failure("helper process failed", failure)
        sys.exit(1)
