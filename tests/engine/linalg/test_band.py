"""The kernels of fortran/kernels/band/, against NumPy's eigenvalues and an SVD."""

import numpy as np
import pytest
import threadpoolctl
from definition import dagger, random
from test_decompositions import hard_matrices
from test_spectral_kernels import TYPES, assert_near, awkward_kets, by_svd

import pyforq
from pyforq._engine.linalg import kernels
from pyforq._engine.routes import explain


def by_band(matrices, wants_entropy):
    return kernels.gram_spectra(matrices.copy(), wants_entropy=wants_entropy, by_band=True)


@TYPES
@pytest.mark.parametrize("n", [1, 2, 31, 32, 33, 64, 65, 97, 129, 192, 330])
def test_eigenvalues(rng, n, dtype):
    stack = np.array(list(hard_matrices(rng, n, dtype)))
    stack = stack / 2 + dagger(stack) / 2
    expected = np.linalg.eigvalsh(stack)
    errors = abs(np.sort(by_band(stack, False)[0]) - expected)
    assert (errors <= (n + 16) * 2e-16 * abs(expected).max(-1, keepdims=True)).all()


@TYPES
@pytest.mark.parametrize("n", [3, 65, 259, pytest.param(700, marks=pytest.mark.slow)])
def test_entropies_of_singular_degenerate_graded_and_nearly_pure_states(rng, n, dtype):
    kets = awkward_kets(rng, n, n, dtype).reshape(-1, n, n)
    for scale in (1, 1e-200, 1e200):
        traces, entropies = by_band(scale * (kets @ dagger(kets)), True)
        assert_near(entropies[:, 0] / np.log(2), by_svd(kets))
        np.testing.assert_allclose(traces, scale)


@pytest.mark.parametrize("small", [1e-12, 2e-14, 4e-15, 1e-15, 2e-16, 1e-17])
def test_thousands_of_eigenvalues_near_the_lowest_node(small):
    p = np.r_[1 - 4095 * small, np.full(4095, small)] if small == 1e-15 else np.r_[1 - 999 * small, np.full(999, small)]
    assert_near(by_band(np.diag(p), True)[1] / np.log(2), -p @ np.log2(p), 1e-11 * len(p) / 8192)


def test_an_eigenvalue_that_rounding_has_made_too_negative(rng):
    p = np.r_[-1e-13, rng.dirichlet(np.ones(99))]
    basis = np.linalg.qr(random(rng, (100, 100))).Q
    matrix = basis * p @ dagger(basis)
    assert_near(by_band((matrix + dagger(matrix)) / 2, True)[1], -p[1:] @ np.log(p[1:]))


@pytest.mark.parametrize("wants_entropy", [False, True])
def test_a_matrix_that_is_not_finite_spoils_no_other(wants_entropy):
    stack = np.array([np.eye(70), np.full((70, 70), np.nan), np.diag([np.inf] * 70), np.eye(70), np.zeros((70, 70))])
    values = by_band(stack, wants_entropy)[0].sum(-1)
    np.testing.assert_allclose(values, [70, np.nan, np.nan, 70, 0])


@TYPES
def test_the_bits_do_not_depend_on_the_threads(rng, dtype):
    factor, results = random(rng, (650, 650), dtype), set()
    gram = pyforq.partial_trace(factor.ravel(), [650, 650], keep=0)
    for threads in (1, 2, 64):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            results.add(by_band(gram, True)[1].tobytes() + by_band(gram, False)[0].tobytes())
    assert len(results) == 1


def test_a_large_ket_and_a_large_matrix_go_by_way_of_the_band(rng):
    p = rng.dirichlet(np.ones(2000))
    matrix = np.fft.fft(np.fft.fft(np.diag(p**0.5), norm="ortho").T, norm="ortho")
    rho = pyforq.partial_trace(matrix.ravel(), 2000, keep=0)
    before = rho.copy()
    for found in (explain(pyforq.entanglement_entropy, matrix.ravel(), 2000, keep=0), explain(pyforq.entropy, rho)):
        assert dict(found.kernels)["band_tiles"] >= 64
        assert_near(found.value, -p @ np.log2(p))
    np.testing.assert_array_equal(rho, before)


@pytest.mark.parametrize("wants_entropy", [False, True])
def test_ctrl_c_stops_it(python, wants_entropy):
    code = f"""
        import _thread, threading, numpy as np
        from pyforq._engine.linalg import kernels
        stack = np.ones((2, 5000, 5000)) + np.diag(np.arange(5000.0))
        threading.Timer(0.05, _thread.interrupt_main).start()
        try:
            kernels.gram_spectra(stack, wants_entropy={wants_entropy}, by_band=True)
        except KeyboardInterrupt:
            print(stack[1].sum() == 5000**2 + 4999 * 2500)  # the second has not been overwritten
    """
    assert python(code).stdout.split() == ["True"]
