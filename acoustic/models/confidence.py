"""The classifier that turns named features of a word into the probability that it is right."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from acoustic.errors import AlignError

_SIDE = ("word_fit", "skipped", "segment_fit", "pause", "filler", "is_edge", "unbroken")
ORIGINAL_FEATURES = (
    *("fit", "agreement", "clarity", "fit_as_pause", "phone_fit", "phone_peak", "squeezed", "recognised"),
    *("worst_phone_fit", "worst_phone_peak", "longest_phone", "total_fit", "phones", "phone_length"),
    *("start_contrast", "end_contrast", "local_fit", "local_phone_length"),
    *(f"{name}_{side}" for side in ("before", "after") for name in _SIDE),
)
"""Those of a model file that names none."""


@dataclass(frozen=True, eq=False)
class ConfidenceModel:
    """One tanh layer beside a linear path. Its inputs are `features`, in that order."""

    features: tuple[str, ...]
    weights: Mapping[str, np.ndarray]

    def confidences(self, features: Mapping[str, np.ndarray]) -> np.ndarray:
        """A probability for each word, given a float32 (words,) array for each feature."""
        if unknown := [name for name in self.features if name not in features]:
            raise AlignError(
                "model_too_new",
                f"the model's confidence needs the feature {unknown[0]!r}, which this release lacks; "
                "upgrade alignapi",
            )
        inputs, weights = np.column_stack([features[name] for name in self.features]), self.weights
        hidden = np.tanh(inputs @ weights["hidden"] + weights["hidden_bias"])
        odds = hidden @ weights["output"] + inputs @ weights["direct"] + weights["bias"]
        return np.asarray(0.5 + 0.5 * np.tanh(odds / 2))
