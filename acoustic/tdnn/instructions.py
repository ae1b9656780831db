"""Each processor's way to multiply bytes four by four and add them up. LLVM does not find these by itself."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba import config
from numba.core import cgutils


class Instructions(NamedTuple):
    """A tile of sums, `rows` by `vectors` of `lanes`, fills most of the vector registers."""

    feature: str
    lanes: int
    rows: int
    vectors: int
    add_products: Callable[[Any, Any, Any, Any], Any]
    """(builder, sums, inputs, weights), each as 32-bit lanes."""
    lowest_input: int = 0
    """An input byte is unsigned, or else signed."""

    @property
    def columns(self) -> int:
        return self.lanes * self.vectors


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _bytes(builder: Any, *vectors: Any) -> list[Any]:
    return [builder.bitcast(each, ir.VectorType(ir.IntType(8), 4 * each.type.count)) for each in vectors]


def _vnni(builder: Any, sums: Any, inputs: Any, weights: Any) -> Any:
    name = f"llvm.x86.avx512.vpdpbusd.{32 * sums.type.count}"
    return _call(builder, name, sums.type, sums, *_bytes(builder, inputs, weights))


def _avx2(builder: Any, sums: Any, inputs: Any, weights: Any) -> Any:
    halves = ir.VectorType(ir.IntType(16), 16)
    pairs = _call(builder, "llvm.x86.avx2.pmadd.ub.sw", halves, *_bytes(builder, inputs, weights))
    return builder.add(sums, _call(builder, "llvm.x86.avx2.pmadd.wd", sums.type, pairs, halves([1] * 16)))


def _arm(builder: Any, sums: Any, inputs: Any, weights: Any) -> Any:
    name = "llvm.aarch64.neon.sdot.v4i32.v16i8"
    return _call(builder, name, sums.type, sums, *_bytes(builder, weights, inputs))


INSTRUCTIONS = {  # the fastest first
    "avx512-vnni": Instructions("+avx512vnni", 16, 6, 4, _vnni),
    "avx-vnni": Instructions("+avxvnni", 8, 6, 2, _vnni),
    "avx2": Instructions("+avx2", 8, 4, 2, _avx2),
    "arm-dotprod": Instructions("+dotprod", 4, 5, 4, _arm, -128),
}
WIDEST_TILE = max(each.columns for each in INSTRUCTIONS.values())


@cache
def best_instructions() -> str | None:
    """For the processor that Numba compiles for. None if it has none of them, or Numba is turned off."""
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return None
    features = config.CPU_FEATURES  # type: ignore[attr-defined]
    if features is None:
        features = _host_features()
    elif config.CPU_NAME in ("haswell", "x86-64-v3"):  # type: ignore[attr-defined]
        features += ",+avx2"
    return next((name for name, each in INSTRUCTIONS.items() if each.feature in features.split(",")), None)


def _host_features() -> str:
    if binding.get_process_triple().startswith("arm64-apple"):  # where LLVM lists none
        return "+dotprod"
    from numba.core.codegen import get_host_cpu_features

    return str(get_host_cpu_features())
