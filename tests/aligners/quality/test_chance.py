from itertools import product

import numpy as np
import pytest

from aligners.quality.chance import _divide


@pytest.mark.parametrize("seed", range(30))
def test_the_division_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    count = random.integers(1, 8)
    odds, (breaks, ends) = random.normal(0, 3, count), random.exponential(2, (2, count + 1))

    def worth(by_chance):
        said = ~np.array([False, *by_chance, False])
        sides = said[1:].astype(int) + said[:-1]
        return odds @ said[1:-1] - breaks @ sides / 2 - ends @ (sides == 1)

    assert tuple(_divide(odds, breaks, ends)) == max(product([False, True], repeat=count), key=worth)
