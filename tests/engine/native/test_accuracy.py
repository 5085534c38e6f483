"""Rounding errors do not grow with the length of a sum. `./dev bench --accuracy` compares them with NumPy's."""

from fractions import Fraction

import numpy as np
import pytest

import pyforq


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("keep", [[0], [0, 1, 2, 3, 4]])
def test_a_long_operator_sum(dtype, keep):
    # Equal terms are the worst case: their rounding errors all lean the same way.
    result = pyforq.partial_trace(np.broadcast_to(dtype(0.1), (2**18, 2**18)), 2, keep=keep)
    np.testing.assert_allclose(result, float(dtype(0.1)) * 2 ** (18 - len(keep)), rtol=2 * np.finfo(dtype).eps)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
@pytest.mark.parametrize("keep", [[0], [21], [3, 9, 21], range(6)])
def test_a_long_ket_sum_is_as_good_as_a_short_one(dtype, keep):
    amplitude = dtype(0.1 + 0.3j)
    result = pyforq.partial_trace(np.full(2**22, amplitude), 2, keep=keep)
    exact = (Fraction(float(amplitude.real)) ** 2 + Fraction(float(amplitude.imag)) ** 2) * 2 ** (22 - len(keep))
    np.testing.assert_allclose(result.real, float(exact), rtol=64 * np.finfo(dtype).eps)


@pytest.mark.parametrize("keep", [[0], [21], [3, 9, 21], range(6)])
def test_a_random_single_precision_ket_is_right_to_the_last_digit(rng, keep):
    psi = rng.standard_normal(2**23, np.float32).view(np.complex64)
    exact = pyforq.partial_trace(psi.astype(complex), 2, keep=keep)
    assert np.abs(pyforq.partial_trace(psi, 2, keep=keep) - exact).max() < np.finfo(np.float32).eps * exact[0, 0].real
