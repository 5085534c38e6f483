"""The kernels behind the measures, against LAPACK."""

import numpy as np
import pytest
import threadpoolctl
from definition import dagger, random

import pyforq
from pyforq._engine.linalg import hermitian, one_pass, svd
from pyforq._engine.native import lapack


def hard_matrices(rng, n, dtype):
    a, basis = random(rng, (n, n), dtype), np.linalg.qr(random(rng, (n, n), dtype)).Q
    yield from (a, np.zeros_like(a), np.ones_like(a), np.diag(a.diagonal()), np.eye(n, k=1, dtype=dtype))
    yield from (1e-300 * a, 1e300 * a, a * (rng.random((n, n)) < 2 / n), a * np.logspace(0, -200, n))
    yield np.diag(np.abs(np.arange(n) - n // 2)) + 2 * np.eye(n, k=1, dtype=dtype)  # Wilkinson's close pairs
    for values in (np.arange(n) == 0, np.arange(n) % 2, np.logspace(0, -30, n), 1 + 1e-15 * np.arange(n)):
        yield (basis * values) @ dagger(basis)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("n", [1, 2, 3, 4, 7, 16, 17, 33, 100])
def test_eigenvalues(rng, n, dtype):
    stack = np.array(list(hard_matrices(rng, n, dtype)))
    expected = np.linalg.eigvalsh((stack + dagger(stack)) / 2)
    values, hermiticity_error, *_ = hermitian.hermitian_spectrum(stack)
    assert (abs(np.sort(values) - expected) <= (n + 16) * 2e-16 * abs(expected).max(-1, keepdims=True)).all()
    gaps = abs(stack[0] - dagger(stack[0]))
    assert [field[0] for field in hermiticity_error] == pytest.approx(
        [np.linalg.norm(gaps) / 2, gaps.max(), abs(stack[0]).max()]
    )


@pytest.mark.parametrize("dtype", [float, complex])
def test_large_eigenvalues(rng, dtype):
    stack = random(rng, (2, 520, 520), dtype)
    stack[1, 7, 3] = np.inf
    values = hermitian.hermitian_spectrum(stack).values
    np.testing.assert_allclose(np.sort(values[0]), np.linalg.eigvalsh(stack[0] + dagger(stack[0])) / 2, atol=1e-12)
    assert np.isnan(values[1]).all()


@pytest.mark.parametrize("dtype", [float, complex])
def test_positive_definiteness(rng, dtype):
    matrix = random(rng, (70, 70), dtype)
    matrix = matrix + dagger(matrix)
    least, before = np.linalg.eigvalsh(matrix)[0], matrix.copy()
    for given in (matrix, matrix.T, matrix[None]):
        assert lapack.is_positive_definite(given, 1e-9 - least)
        assert not lapack.is_positive_definite(given, -1e-9 - least)
    np.testing.assert_array_equal(matrix, before)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("n", [1, 2, 4, 9, 16, 17])
def test_positive_parts(rng, n, dtype):
    for matrix in hard_matrices(rng, n, dtype):
        values, vectors = np.linalg.eigh((matrix + dagger(matrix)) / 2)
        positive, (found, *_) = one_pass.positive_parts(np.ascontiguousarray(matrix))
        bound = 1e-13 * abs(values).sum()
        assert abs((positive + dagger(positive)) / 2 - (vectors * values.clip(0)) @ dagger(vectors)).max() <= bound
        assert abs(found.sum() - values.sum()) <= bound
        assert abs(found.clip(None, 0).sum() - values.clip(None, 0).sum()) <= bound


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
@pytest.mark.parametrize("shape", [(1, 1), (9, 5, 5), (2, 301, 301)])
@pytest.mark.parametrize("dtype", [float, complex])
def test_moduli_off_the_diagonal(rng, shape, scale, dtype):
    a = random(rng, shape, dtype) * scale
    expected = (abs(a) * (1 - np.eye(shape[-1]))).sum((-2, -1))
    a[..., 0, 0] = np.nan
    for state in (a, np.asfortranarray(a), a.mT):
        np.testing.assert_allclose(pyforq.l1_coherence(state, validate=False), expected, rtol=1e-14)


def test_any_number_of_threads_gives_the_same_bits(rng):
    roots, results = random(rng, (600, 12, 12)), set()
    states = roots @ dagger(roots)
    for threads in (1, 3):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            results.add(
                pyforq.entropy(states, normalize=True).tobytes() + pyforq.l1_coherence(states, normalize=True).tobytes()
            )
    assert len(results) == 1


@pytest.mark.parametrize("phase", [1, 1j])
@pytest.mark.parametrize("scale", [1, 1e-200, 1e100])
def test_entries_whose_squares_underflow(phase, scale):
    roots = np.zeros((399, 400, 2), type(1.0 * phase))
    for m in range(399):
        roots[m, [m, m + 1], [m % 2, (m + 1) % 2]] = np.exp((m - 398) / 2) * np.array([1, phase])
    rho = scale * roots.reshape(399, 800).T @ roots.reshape(399, 800).conj()
    assert pyforq.negativity(rho, [400, 2], 0, normalize=True) == pytest.approx(0.386928, abs=1e-6)
    assert pyforq.negativity(rho, [400, 2], 0, normalize=False) / np.trace(rho).real == pytest.approx(
        0.386928, abs=1e-6
    )


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (5, 3), (8, 8), (3, 64), (9, 9)])
def test_singular_values(rng, shape, dtype):
    stack = np.array(list(hard_matrices(rng, max(shape), dtype)))[:, : shape[0], : shape[1]]
    expected = np.linalg.svd(stack, compute_uv=False)
    stack[1, 0, 0] = expected[1] = np.nan
    found = svd.singular_values(stack)
    assert not (abs(found - expected) > 4e-15 * expected[:, :1]).any()
    assert (np.isnan(found) == np.isnan(expected)).all()
