"""A time-delay MLP: frames of features in, scaled log-likelihoods of HMM states out."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numba import njit

from acoustic.tdnn.int16_matmul import multiplier


@dataclass(frozen=True, eq=False)
class Layer:
    """An affine map of the input at several time offsets. `weights` is (offsets × inputs, outputs)."""

    offsets: tuple[int, ...]
    weights: np.ndarray
    bias: np.ndarray

    @cached_property
    def multiply(self) -> Callable[[np.ndarray], np.ndarray]:
        return multiplier(self.weights)


@dataclass(frozen=True, eq=False)
class Network:
    """Runs once every `stride` frames and gives the scores of all those frames at once.

    With x the input frames, step n computes

        h[n]  = relu(first(x[stride·n + offsets]))
        h[n] += relu(layer(h[n + offsets]))         for each hidden layer
        y[stride·n : stride·(n+1)] = log_softmax(last(h[n]).reshape(stride, states)) − log_priors

    Whatever lies beyond either end of the input counts as zero.
    """

    stride: int
    layers: tuple[Layer, ...]
    log_priors: np.ndarray

    @property
    def states(self) -> int:
        return len(self.log_priors)

    @property
    def context_frames(self) -> int:
        """A whole number of steps, so that a block with this margin steps on the same frames as the whole."""
        first, *rest = (max(map(abs, layer.offsets)) for layer in self.layers)
        return self.stride * (-(-first // self.stride) + 1 + sum(rest))

    def hidden(self, features: np.ndarray) -> np.ndarray:
        """The last hidden layer's activations, one row a step."""
        first, *middle, _ = self.layers
        spliced = _splice(np.ascontiguousarray(features), np.array(first.offsets), self.stride)
        hidden = np.zeros((len(spliced), len(first.bias)), np.float32)
        _add_rectified(hidden, first.multiply(spliced), first.bias)
        for layer in middle:
            _add_rectified(hidden, layer.multiply(_splice(hidden, np.array(layer.offsets), 1)), layer.bias)
        return hidden

    def logits(self, features: np.ndarray) -> np.ndarray:
        """(T, states) linear outputs."""
        outputs = self.layers[-1].multiply(self.hidden(features))
        outputs += self.layers[-1].bias
        return outputs.reshape(-1, self.states)[: len(features)]

    def scores(self, features: np.ndarray) -> np.ndarray:
        """(T, states) log posteriors less log priors."""
        scores = self.logits(features)
        scores -= scores.max(axis=1, keepdims=True)
        # The floor keeps exp away from denormal numbers, which are slow.
        mass = np.exp(np.maximum(scores, -60.0)).sum(axis=1, keepdims=True)
        scores -= np.log(mass)
        scores -= self.log_priors
        return scores

    def to_arrays(self) -> tuple[dict[str, np.ndarray], dict[str, Any]]:
        arrays = {"log_priors": self.log_priors}
        for index, layer in enumerate(self.layers):
            arrays[f"{index}.weights"] = layer.weights.astype(np.float16)
            arrays[f"{index}.bias"] = layer.bias
        return arrays, {"stride": self.stride, "offsets": [layer.offsets for layer in self.layers]}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray], settings: dict[str, Any]) -> "Network":
        layers = tuple(
            Layer(tuple(offsets), arrays[f"{index}.weights"].astype(np.float32), arrays[f"{index}.bias"])
            for index, offsets in enumerate(settings["offsets"])
        )
        return cls(settings["stride"], layers, arrays["log_priors"])


@njit(cache=True, nogil=True)
def _splice(rows: np.ndarray, offsets: np.ndarray, stride: int) -> np.ndarray:
    count, width = rows.shape
    spliced = np.empty(((count + stride - 1) // stride, len(offsets) * width), np.float32)
    for step in range(len(spliced)):
        for tap in range(len(offsets)):
            row = step * stride + offsets[tap]
            target = spliced[step, tap * width : (tap + 1) * width]
            if 0 <= row < count:
                for column in range(width):
                    target[column] = rows[row, column]
            else:
                for column in range(width):
                    target[column] = 0.0
    return spliced


@njit(cache=True, nogil=True, fastmath=True)
def _add_rectified(total: np.ndarray, products: np.ndarray, bias: np.ndarray) -> None:
    for row in range(len(total)):
        for column in range(len(bias)):
            total[row, column] += max(products[row, column] + bias[column], np.float32(0.0))
