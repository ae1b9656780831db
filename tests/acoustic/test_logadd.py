import runpy
from pathlib import Path

import numpy as np
import pytest

from acoustic import logadd
from acoustic.logadd import MODES, exp_array, log_array, logadd_array

TOLERANCES = {"exact": 1e-5, "fast": 1e-3, "faster": 0.06}
every_variant = pytest.mark.parametrize(
    ("mode", "dtype"), [(mode, dtype) for mode in MODES for dtype in (np.float32, np.float64)]
)


@every_variant
def test_exp_has_a_small_relative_error_over_the_whole_range(mode, dtype):
    limit = np.log(np.finfo(dtype).max) - 2
    x = np.linspace(-limit, limit, 200_001).astype(dtype)
    result = exp_array(x, MODES[mode])
    assert result.dtype == dtype
    np.testing.assert_allclose(result, np.exp(x.astype(np.float64)), rtol=TOLERANCES[mode])


@every_variant
def test_log_has_a_small_absolute_error_over_the_whole_range(mode, dtype):
    limit = np.log(np.finfo(dtype).max) - 2
    x = np.exp(np.linspace(-limit, limit, 200_001)).astype(dtype)
    assert np.abs(log_array(x, MODES[mode]) - np.log(x.astype(np.float64))).max() < TOLERANCES[mode]


@every_variant
def test_logadd_is_close_and_symmetric(mode, dtype):
    b = np.linspace(-40, 40, 200_001).astype(dtype)
    a = np.zeros_like(b)
    result = logadd_array(a, b, MODES[mode])
    assert np.abs(result - np.logaddexp(0, b.astype(np.float64))).max() < TOLERANCES[mode]
    np.testing.assert_array_equal(result, logadd_array(b, a, MODES[mode]))


@every_variant
def test_extremes(mode, dtype):
    huge = np.finfo(dtype).max
    a = np.array([-np.inf, -np.inf, 3, huge, -huge, -huge], dtype)
    b = np.array([-np.inf, 3, -1e30, -huge, -huge, 0], dtype)
    assert logadd_array(a, b, MODES[mode]).tolist() == [-np.inf, 3, 3, huge, -huge, 0]
    assert exp_array(np.array([-np.inf, -huge, -1e4], dtype), MODES[mode]).tolist() == [0, 0, 0]
    assert (exp_array(np.array([1e4, huge, np.inf], dtype), MODES[mode]) > huge / 2).all()
    assert log_array(np.zeros(1, dtype), MODES[mode])[0] == -np.inf


def test_the_constants_are_those_that_the_recipe_derives():
    derive = runpy.run_path(str(Path(__file__).parents[2] / "recipes/logadd_coefficients.py"))["derive"]
    for name, (values, _) in derive().items():
        np.testing.assert_allclose(getattr(logadd, name), values, atol=1e-4)
