"""A network run in small batches. Each layer keeps the rows that it will need again, so none is redone."""

import numpy as np

from acoustic.tdnn.network import Network


class _Taps:
    """The input of one layer: rows in, and the output of each step that they complete."""

    def __init__(self, network: Network, depth: int) -> None:
        layer = network.layers[depth]
        self._network, self._depth, self._stride = network, depth, 1 if depth else network.stride
        self._behind, self.ahead = max(-min(layer.offsets), 0), max(*layer.offsets, self._stride - 1)
        self._rows = np.zeros((self._behind, len(layer.weights) // len(layer.offsets)), np.float32)

    def push(self, rows: np.ndarray, last: bool) -> np.ndarray:
        beyond = [np.zeros((self.ahead, rows.shape[1]), np.float32)] if last else []
        held = np.concatenate([self._rows, rows, *beyond])
        steps = len(range(0, len(held) - self._behind - self.ahead, self._stride))
        self._rows = held[steps * self._stride :]
        return self._network.run_layer(self._depth, held, self._behind, steps)


class StreamingNetwork:
    """Gives the rows of `Network.scores`, each as soon as the features that it depends on have come."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._taps = [_Taps(network, depth) for depth in range(len(network.layers))]
        self._owed = 0

    @property
    def lookahead_frames(self) -> int:
        """From the first frame of a step to the last that it waits for."""
        return self._taps[0].ahead + self._network.stride * sum(taps.ahead for taps in self._taps[1:])

    def push(self, features: np.ndarray, *, last: bool = False) -> np.ndarray:
        """float32 (frames, states). After the `last` features, every frame has been given."""
        rows = features
        for taps in self._taps:
            rows = taps.push(rows, last)
        self._owed += len(features)
        logits = np.ascontiguousarray(rows).reshape(-1, self._network.states)[: self._owed]
        self._owed -= len(logits)
        return self._network.normalise(logits)
