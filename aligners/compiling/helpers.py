"""Processes that compile the later stages' kernels into the cache while this one does the earlier ones."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acoustic.runtime.kernels import needs_compiling
from aligners.search.section_search import segment_path

# What each helper does, by how many there are. The caller's own share is the frame scores and what is left.
_SHARES: tuple[list[str], ...] = (
    [],
    ["confidence boundaries"],
    ["confidence", "boundaries search"],
    ["confidence", "boundaries", "search"],
)
_PROGRAM = (
    "import sys; sys.path[:0] = sys.argv[2:]; import aligners.compiling.stages as s; s.main(sys.argv[1])"
)


def is_first_run() -> bool:
    return needs_compiling(segment_path)


@contextmanager
def compiling_ahead(cores: int) -> Iterator[None]:
    """The helpers only save time: whatever they fail to do, the caller does when it comes to it."""
    helpers = []
    try:
        # In a frozen or embedding program, the executable is not an interpreter.
        if cores > 1 and is_first_run() and Path(sys.executable or "").name.lower().startswith("python"):
            quiet = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
            for stages in _SHARES[min(cores, len(_SHARES)) - 1]:
                command = [sys.executable, "-c", _PROGRAM, stages, str(Path(__file__).parents[2]), *sys.path]
                with suppress(OSError):
                    helpers.append(subprocess.Popen(command, **quiet))  # type: ignore[call-overload]
        yield
    finally:
        for helper in helpers:
            helper.kill()
            helper.wait()
