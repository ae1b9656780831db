import numpy as np
import pytest

from acoustic.tdnn import int16_matmul
from acoustic.tdnn.int16_matmul import multiplier

needs_vnni = pytest.mark.skipif(not int16_matmul.supported(), reason="the kernel needs AVX-512 VNNI")


def by_the_kernel(rows, weights):
    product = multiplier(weights)
    assert product.func is int16_matmul._product
    return product(rows)


@needs_vnni
@pytest.mark.parametrize("shape", [(1, 2, 64), (5, 280, 256), (13, 768, 65), (100, 256, 360), (7, 34, 70)])
def test_is_close_to_the_exact_product_at_any_scale(shape):
    count, inputs, outputs = shape
    random = np.random.default_rng(count)
    rows = (random.normal(size=(count, inputs)) * 10.0 ** random.integers(-4, 5, (count, 1))).astype(
        np.float32
    )
    weights = (random.normal(size=(inputs, outputs)) * 10.0 ** random.integers(-4, 5, outputs)).astype(
        np.float32
    )

    error = by_the_kernel(rows, weights) - rows.astype(np.float64) @ weights

    assert (
        np.abs(error) < 1e-4 * np.outer(np.linalg.norm(rows, axis=1), np.linalg.norm(weights, axis=0))
    ).all()


@needs_vnni
def test_the_largest_sums_do_not_overflow_and_zeros_stay_zero():
    rows = np.vstack([np.ones(768), -np.ones(768), np.eye(768)[5], np.zeros(768)]).astype(np.float32)
    weights = np.tile(rows.T, 16)
    np.testing.assert_allclose(by_the_kernel(rows, weights), rows @ weights, rtol=2e-3)


def test_other_processors_get_the_float_product(monkeypatch):
    monkeypatch.setattr(int16_matmul, "supported", lambda: False)
    rows, weights = np.random.default_rng(0).random((2, 64, 64), np.float32)
    np.testing.assert_array_equal(multiplier(weights)(rows), rows @ weights)


@pytest.mark.parametrize("shape", [(33, 70), (64, 63)])
def test_shapes_that_do_not_fill_a_tile_get_the_float_product(shape):
    weights = np.random.default_rng(0).random(shape, np.float32)
    rows = weights.T.copy()
    np.testing.assert_array_equal(multiplier(weights)(rows), rows @ weights)
