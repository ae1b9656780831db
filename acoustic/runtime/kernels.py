"""Declaring Numba kernels so that they compile quickly.

Kernels and subroutines are plain Numba, with three rules: no index is negative, division by zero raises
nothing, and a subroutine neither allocates nor returns an array.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, overload

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# The lean compiler builds on Numba's internals. Any other release compiles the same source in its own way.
_LEAN = numba.version_info.short == (0, 68)


@overload
def kernel(function: Function, /) -> Function: ...
@overload
def kernel(*, fastmath: bool | set[str]) -> Callable[[Function], Function]: ...
def kernel(function: Any = None, /, *, fastmath: bool | set[str] = False) -> Any:
    """Compile a function on its first call from Python, and keep it on disk. It releases the GIL."""
    if function is None:
        return partial(kernel, fastmath=fastmath)
    options: dict[str, Any] = {"pipeline_class": _lean_compiler, "no_cfunc_wrapper": True} if _LEAN else {}
    return numba.njit(function, cache=True, nogil=True, fastmath=fastmath, error_model="numpy", **options)


def subroutine(function: Function) -> Function:
    """Let kernels call a function, which takes their `fastmath`. From Python it runs uncompiled."""
    function.is_subroutine = True  # type: ignore[attr-defined]
    return register_jitable(function)  # type: ignore[no-any-return]


def _lean_compiler(*arguments: Any) -> Any:
    from acoustic.runtime.lean_compiler import LeanCompiler

    return LeanCompiler(*arguments)
