"""Ctrl-C that is never lost.

An extension module that is interrupted as it loads raises ImportError, which a library may take for a missing
option. An interrupt inside a callback from C, as Numba's compiler makes, is printed and dropped.
"""

import os
import signal
import sys
import threading
from types import FrameType

_RETRY_S = 0.05


def deliver_reliably() -> None:
    """Where KeyboardInterrupt would not reach the caller, raise it a little later instead."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # a background job ignores it
        signal.signal(signal.SIGINT, _interrupt)
        sys.unraisablehook = _on_unraisable


def _interrupt(_number: int, frame: FrameType | None) -> None:
    while frame and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    if frame is None:
        raise KeyboardInterrupt
    _retry()


def _on_unraisable(unraisable: "sys.UnraisableHookArgs") -> None:
    if unraisable.exc_type is KeyboardInterrupt:
        _retry()
    else:
        sys.__unraisablehook__(unraisable)


def _retry() -> None:
    timer = threading.Timer(_RETRY_S, _signal_again)
    timer.daemon = True
    timer.start()


def _signal_again() -> None:
    if sys.platform == "win32":  # where os.kill ends the process on the spot
        signal.raise_signal(signal.SIGINT)
    else:  # to the process and not this thread, so that it wakes the main one
        os.kill(os.getpid(), signal.SIGINT)
