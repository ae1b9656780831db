"""A network run in small batches. Each layer keeps the rows that it will need again, so none is redone."""

import numpy as np

from acoustic.tdnn.network import Layer, Network


class _Taps:
    """The input of one layer: rows in, and for each step that they complete, the rows at its offsets."""

    def __init__(self, layer: Layer, stride: int) -> None:
        self._stride = stride
        self._behind, self._ahead = max(-min(layer.offsets), 0), max(*layer.offsets, stride - 1)
        self._offsets = np.array(layer.offsets) + self._behind
        self._rows = np.zeros((self._behind, len(layer.weights) // len(layer.offsets)), np.float32)

    @property
    def ahead(self) -> int:
        return self._ahead

    def push(self, rows: np.ndarray, last: bool) -> tuple[np.ndarray, np.ndarray]:
        """The spliced rows of each step, and its own row."""
        beyond = [np.zeros((self._ahead, rows.shape[1]), np.float32)] if last else []
        held = np.concatenate([self._rows, rows, *beyond])
        steps = np.arange(0, len(held) - self._behind - self._ahead, self._stride)
        self._rows = held[len(steps) * self._stride :]
        spliced = held[steps[:, None] + self._offsets].reshape(len(steps), len(self._offsets) * rows.shape[1])
        return spliced, held[steps + self._behind]


class StreamingNetwork:
    """Gives the rows of `Network.scores`, each as soon as the features that it depends on have come."""

    def __init__(self, network: Network) -> None:
        self._network = network
        first, *middle, _ = network.layers
        self._taps = [_Taps(first, network.stride), *(_Taps(layer, 1) for layer in middle)]
        self._owed = 0

    @property
    def lookahead_frames(self) -> int:
        """From the first frame of a step to the last that it waits for."""
        return self._taps[0].ahead + self._network.stride * sum(taps.ahead for taps in self._taps[1:])

    def push(self, features: np.ndarray, *, last: bool = False) -> np.ndarray:
        """float32 (frames, states). After the `last` features, every frame has been given."""
        network, hidden = self._network, features
        for depth, (layer, taps) in enumerate(zip(network.layers, self._taps, strict=False)):
            spliced, own = taps.push(hidden, last)
            hidden = np.maximum(_affine(layer, spliced), 0)
            if depth:
                hidden += own
        self._owed += len(features)
        logits = _affine(network.layers[-1], hidden).reshape(-1, network.states)[: self._owed]
        self._owed -= len(logits)
        logits -= logits.max(axis=1, keepdims=True)
        return (
            logits - np.log(np.exp(np.maximum(logits, -60.0)).sum(axis=1, keepdims=True)) - network.log_priors
        )


def _affine(layer: Layer, rows: np.ndarray) -> np.ndarray:
    return layer.multiply(rows) + layer.bias if len(rows) else np.empty((0, len(layer.bias)), np.float32)
