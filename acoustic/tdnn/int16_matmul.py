"""Matrix products in 16-bit integers, which processors with AVX-512 VNNI do twice as fast as in floats.

Each row and each column is scaled to a length of 32,767. By the Cauchy-Schwarz inequality no sum can then
overflow 32 bits, and rounding costs about as much as storing the weights in half precision does.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, njit, types
from numba.core import cgutils
from numba.extending import intrinsic

_LENGTH = 32_767
_LANES = 16
# A tile's sums take 24 of the 32 vector registers.
_TILE_ROWS = 6
_TILE_COLUMNS = 4 * _LANES


@cache
def supported() -> bool:
    """False too when Numba is told to compile for another processor, or not at all."""
    if any(getattr(config, name) for name in ("CPU_NAME", "CPU_FEATURES", "DISABLE_JIT")):
        return False
    return "+avx512vnni" in binding.get_host_cpu_features().flatten()


def multiplier(weights: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that gives `rows @ weights` for contiguous float32 rows, by the fastest way available."""
    inputs, outputs = weights.shape
    if inputs % 2 or outputs < _TILE_COLUMNS or not supported():
        return lambda rows: rows @ weights
    steps = np.linalg.norm(weights, axis=0) / np.float32(_LENGTH) + np.float32(1e-30)
    whole = np.pad(np.rint(weights / steps).astype(np.int16), ((0, 0), (0, -outputs % _TILE_COLUMNS)))
    # As the tile reads them: by panel of columns, pair of inputs, column, and input within the pair.
    panels = whole.reshape(inputs // 2, 2, -1, _TILE_COLUMNS).transpose(2, 0, 3, 1).copy()
    return partial(_product, panels, steps)


@njit(cache=True, nogil=True, fastmath=True)
def _product(panels: np.ndarray, column_steps: np.ndarray, rows: np.ndarray) -> np.ndarray:
    count, inputs = rows.shape
    whole = np.zeros((count + _TILE_ROWS, inputs), np.int16)
    row_steps = np.empty(count, np.float32)
    for row in range(count):
        squares = np.float32(1e-20)
        for at in range(inputs):
            squares += rows[row, at] * rows[row, at]
        row_steps[row] = np.sqrt(squares) / _LENGTH
        scale = np.float32(1) / row_steps[row]
        for at in range(inputs):
            whole[row, at] = np.int32(np.rint(rows[row, at] * scale))

    product = np.empty((count, len(column_steps)), np.float32)
    sums = np.empty((_TILE_ROWS, _TILE_COLUMNS), np.int32)
    for first in range(0, count, _TILE_ROWS):
        for panel in range(len(panels)):
            _multiply_tile(whole[first:], panels[panel], sums)  # type: ignore[call-arg]
            steps = column_steps[panel * _TILE_COLUMNS : (panel + 1) * _TILE_COLUMNS]
            for row in range(min(_TILE_ROWS, count - first)):
                target, step = product[first + row, panel * _TILE_COLUMNS :], row_steps[first + row]
                for column in range(len(steps)):
                    target[column] = np.float32(sums[row, column]) * step * steps[column]
    return product


@intrinsic
def _multiply_tile(_: Any, rows: Any, panel: Any, sums: Any) -> Any:
    """Set `sums` to the first rows of `rows` times `panel`. LLVM does not find this instruction by itself."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        arrays = [
            context.make_array(kind)(context, builder, v)
            for kind, v in zip(signature.args, values, strict=True)
        ]
        pair, index = ir.IntType(32), context.get_value_type(types.intp)
        vector, vectors = ir.VectorType(pair, _LANES), _TILE_COLUMNS // _LANES
        add_products = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector] * 3), "llvm.x86.avx512.vpdpwssd.512"
        )

        def address(array: int, kind: Any, offset: Any) -> Any:
            return builder.gep(builder.bitcast(arrays[array].data, kind.as_pointer()), [offset])

        totals = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(_TILE_ROWS * vectors)]
        pairs = builder.extract_value(arrays[1].shape, 0)
        with cgutils.for_range(builder, pairs) as loop:
            first = builder.mul(loop.index, index(vectors))
            weights = [
                builder.load(address(1, vector, builder.add(first, index(v))), align=2)
                for v in range(vectors)
            ]
            for row in range(_TILE_ROWS):
                at = builder.add(builder.mul(pairs, index(row)), loop.index)
                one = builder.insert_element(
                    vector(None), builder.load(address(0, pair, at), align=2), pair(0)
                )
                spread = builder.shuffle_vector(one, one, vector(None))
                for total, weight in zip(totals[row * vectors :], weights, strict=False):
                    builder.store(builder.call(add_products, [builder.load(total), weight, spread]), total)
        for position, total in enumerate(totals):
            builder.store(builder.load(total), address(2, vector, index(position)), align=4)

    return types.void(rows, panel, sums), generate
