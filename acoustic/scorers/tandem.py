"""The tandem approach (Faria 2016, chapter 2): a network's outputs as features under a GMM."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from acoustic.scorers.protocol import Scorer
from acoustic.states import NON_SPEECH_STATES
from acoustic.tdnn.network import Network


@dataclass(frozen=True, eq=False)
class LinearOutputs:
    """A network's last layer, before any softmax."""

    network: Network

    @property
    def states(self) -> int:
        return self.network.states

    @property
    def context_frames(self) -> int:
        return self.network.context_frames

    def scores(self, features: np.ndarray) -> np.ndarray:
        return self.network.logits(features)


@dataclass(frozen=True, eq=False)
class Tandem:
    """Its features are `cepstral_width` cepstra and then the classifier's input.

    `gmm` scores the cepstra followed by (classifier's outputs - mean) @ axes.
    """

    cepstral_width: int
    classifier: Scorer
    mean: np.ndarray
    axes: np.ndarray
    gmm: Scorer

    def __post_init__(self) -> None:
        if not len(self.mean) == len(self.axes) == self.classifier.states:
            raise ValueError("the tandem transform does not fit its network")

    @property
    def states(self) -> int:
        return self.gmm.states

    @property
    def context_frames(self) -> int:
        return self.classifier.context_frames

    def scores(self, features: np.ndarray) -> np.ndarray:
        cepstra, inputs = np.hsplit(features, [self.cepstral_width])
        return self.gmm.scores(append_outputs(cepstra, self.classifier.scores(inputs), self.mean, self.axes))


def append_outputs(
    cepstra: np.ndarray, outputs: np.ndarray, mean: np.ndarray, axes: np.ndarray
) -> np.ndarray:
    return np.hstack([cepstra, (outputs - mean) @ axes])


def fit_klt(outputs: Sequence[np.ndarray], dimension: int) -> tuple[np.ndarray, np.ndarray]:
    """The Karhunen-Loève transform of all the rows: their mean, and the axes of most variance as columns."""
    count = sum(map(len, outputs))
    mean = np.sum([rows.sum(axis=0, dtype=np.float64) for rows in outputs], axis=0) / count
    scatter = np.zeros((len(mean), len(mean)))
    for rows in outputs:
        offsets = rows - mean
        scatter += offsets.T @ offsets
    axes = np.linalg.eigh(scatter).eigenvectors[:, ::-1][:, :dimension]
    return mean.astype(np.float32), np.ascontiguousarray(axes, np.float32)


def correct_outputs(outputs: np.ndarray, labels: np.ndarray) -> None:
    """Section 2.6, in place: where the network is wrong, the true state's output is raised to the highest.

    Any class of non-speech is right for a pause.
    """
    pause, best = outputs.shape[1] - NON_SPEECH_STATES, outputs.argmax(axis=1)
    labels = np.minimum(labels, pause)
    wrong = np.flatnonzero(np.minimum(best, pause) != labels)
    outputs[wrong, labels[wrong]] = outputs[wrong, best[wrong]]
