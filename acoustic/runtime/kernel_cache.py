"""A place for compiled kernels where Numba has none, as in a read-only container. Numba is not imported."""

import atexit
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

_SETTING = "NUMBA_CACHE_DIR"
_PACKAGES = [Path(__file__).parents[2] / name for name in ("acoustic", "aligners")]
_SHARED_MEMORY = "/dev/shm"  # the one writable folder under `docker run --read-only`


def ensure_kernel_cache() -> None:
    """Leave Numba's own choice alone if it has one. Child processes inherit ours."""
    if sys.platform == "win32" or _numba_has_a_place():  # on Windows every account has a profile
        return
    import tempfile

    for parent in (tempfile.gettempdir, lambda: _SHARED_MEMORY):
        with suppress(OSError):
            folder = os.environ[_SETTING] = str(_private_folder(Path(parent())))
            if config := sys.modules.get("numba.core.config"):
                config.CACHE_DIR = folder  # type: ignore[attr-defined]
            return


def _numba_has_a_place() -> bool:
    """It tries the setting, the folder beside each source file, and the user's cache."""
    if sys.platform == "darwin":
        user_cache = "~/Library/Caches"
    else:
        user_cache = os.environ.get("XDG_CACHE_HOME", "~/.cache")
    user_cache = os.path.expanduser(user_cache)  # noqa: PTH111, for Path's raises where there is no home
    for root in map(Path, filter(None, [os.environ.get(_SETTING), Path(user_cache, "numba")])):
        # Another user may have made the folder for one source folder inside it.
        if _is_writable(root) and all(map(_is_writable, root.glob("*_*"))):
            return True
    sources = (file.parent for package in _PACKAGES for file in package.rglob("__init__.py"))
    return all(_is_writable(folder / "__pycache__") for folder in sources)


def _is_writable(folder: Path) -> bool:
    """Whether the folder takes new files, or could be made."""
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    return os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()


def _private_folder(parent: Path) -> Path:
    """One that later runs find again, if nobody else can write to it: Numba runs what it reads there."""
    import shutil
    import tempfile

    lasting = parent / f"alignapi-kernels-{os.getuid()}"
    if _is_private(lasting):
        return lasting
    fresh = Path(tempfile.mkdtemp(prefix="alignapi-kernels-", dir=parent))
    atexit.register(shutil.rmtree, fresh, ignore_errors=True)
    if read_only := os.environ.get(_SETTING):  # an image may come with its kernels compiled
        for file in Path(read_only).glob("*/*.nb[ic]"):
            with suppress(PermissionError):
                (fresh / file.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(file, fresh / file.parent.name / file.name)
    if not os.path.lexists(lasting):
        with suppress(OSError):  # another process was quicker
            fresh.rename(lasting)
    return lasting if _is_private(lasting) else fresh


def _is_private(folder: Path) -> bool:
    try:
        status = folder.lstat()
    except OSError:
        return False
    is_ours = stat.S_ISDIR(status.st_mode) and status.st_uid == os.getuid() and not status.st_mode & 0o077
    return is_ours and _is_writable(folder)
