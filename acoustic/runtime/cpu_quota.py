"""The share of a Linux machine's processor time that a container or a systemd unit may use."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_MOUNT = Path("/sys/fs/cgroup")


def quota_cores() -> int | None:
    """The tightest quota on this process's control group or any above it, rounded up to whole cores."""
    return min(_quotas(), default=None)


def _quotas() -> Iterator[int]:
    for folder, files in _groups():
        with suppress(OSError, ValueError):  # no limit is a missing file, "max" or -1
            quota, period = (int(word) for name in files for word in (folder / name).read_bytes().split())
            if quota > 0:
                yield math.ceil(quota / period)


def _groups() -> Iterator[tuple[Path, tuple[str, ...]]]:
    """Folders that may hold a quota, and its files. A container may have its own group mounted as the top."""
    try:
        lines = _MEMBERSHIP.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return
    for line in lines:
        controllers, _, path = line.partition(":")[2].partition(":")
        group = Path(path.lstrip("/"))
        for level in (group, *group.parents):
            if not controllers:  # version 2
                yield _MOUNT / level, ("cpu.max",)
            elif "cpu" in controllers.split(","):
                yield _MOUNT / "cpu" / level, ("cpu.cfs_quota_us", "cpu.cfs_period_us")
