"""The features that released models were fitted to, against values worked out from their definitions."""

import numpy as np
import pytest

from acoustic.models.catalogue import find_model, read_header
from acoustic.models.confidence import ORIGINAL_FEATURES
from aligners.quality.confidence_features import word_features
from aligners.search.path import FILLER, PAUSE, UnitPath, placed_words

# Word 0, a pause, word 3 of two phones, a filler and word 4. Word 1 is skipped and word 2 is optional.
PATH = UnitPath(
    np.array([5, PAUSE, 6, 7, FILLER, 8]),
    np.array([0, 4, 14, 17, 26, 46, 51]),
    np.array([0, -1, 3, 3, -1, 4]),
    np.zeros(6, bool),
)
EVIDENCE = np.array(
    [
        [-2, 0, 4, 40, -30, -30, -30],
        [-1, 0, 0, 0, 0, 0, 0],
        [-9, -2, 0, 21, -24, -5, -12],
        [-7, -1, 6, 81, -3, -25, -54],
        [-38, 0, 0, 0, 0, 0, 0],
        [-4, 0, 5, 50, -30, -30, -30],
    ],
    np.float32,
)
# In the order of the released files' weights.
EXPECTED = [
    *(-16 / 12, 6 / 12, 102 / 12, -66 / 12, (-9 / 3 - 7 / 9) / 2, -1.5, 0.5, 0.5),
    *(-3, -2, np.log(9), -4, np.log(2), np.log(6), 15 / 3, 18 / 9),
    *((-2 / 4 - 16 / 12 - 4 / 5) / 3, np.log(4 * 6 * 5) / 3),
    *(-2 / 4, np.log(2), -1 / 10, np.log(3), 0, 0, 0),
    *(-4 / 5, 0, -38 / 20, 0, np.log(5), 0, np.log(7)),
]


def test_each_has_its_released_meaning_and_place():
    features = word_features(PATH, EVIDENCE, placed_words(PATH), np.arange(5) == 2)

    assert "confidence_features" not in read_header(find_model("en-1"))
    assert [features[name][1] for name in ORIGINAL_FEATURES] == pytest.approx(EXPECTED, abs=1e-5)
