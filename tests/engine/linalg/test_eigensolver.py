"""Our eigenvectors, positive parts and trace norms against LAPACK's, on the spectra that are hard for them."""

import numpy as np
import pytest
from definition import dagger, random

from pyforq._engine.linalg import kernels
from pyforq._engine.linalg.one_pass import positive_parts
from pyforq._engine.routes import explain
from pyforq._model.core.codes import SolverOutput

# One shape for each kernel, and ones that leave lanes, panels and tiles partly filled.
SHAPES = {
    "matrices_in_lanes": [(1, 1), (3, 2), (1, 5), (37, 16), (19, 30), (9, 67)],
    "matrices_in_tiles": [(2, 17), (3, 131)],
    "shared_tiles": [(1, 33), (1, 270)],
}
CASES = [pytest.param(kernel, *shape, id=f"{kernel}{shape}") for kernel, shapes in SHAPES.items() for shape in shapes]
SPECTRA = {
    "equal": lambda k: np.full(k, -1e-6),
    "close": lambda k: -1e-6 * (1 + 1e-9 * np.arange(k)),
    "graded": lambda k: -np.logspace(-4, -20, k),
    "zero": np.zeros,
    "large": lambda k: -np.linspace(1, 2, k),
}


def with_spectrum(rng, count, n, dtype, negative):
    """Return matrices whose first eigenvalues are `negative`, and their eigenvalues and eigenvectors."""
    values = np.r_[negative(n // 2), np.logspace(-9, 0, n - n // 2)[::-1]]
    vectors = np.linalg.qr(random(rng, (count, n, n), dtype)).Q
    return (vectors * values) @ dagger(vectors), values, vectors


@pytest.mark.parametrize("spectrum", SPECTRA)
@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(("kernel", "count", "n"), CASES)
def test_hard_spectra(rng, kernel, count, n, dtype, spectrum):
    matrices, values, vectors = with_spectrum(rng, count, n, dtype, SPECTRA[spectrum])
    bound = 2e-15 * (4 + n**0.5)
    for given in (matrices, matrices.mT.copy().mT):
        found = explain(kernels.decompose, given, SolverOutput.WANTS_EIGENVECTORS)
        assert found.kernel_names == [kernel]
        eigenvalues, _, eigenvectors = found.value
        assert abs(eigenvalues - np.sort(values)).max() <= 2 * bound
        assert abs(matrices @ eigenvectors - eigenvectors * eigenvalues[:, None]).max() <= bound
        assert abs(dagger(eigenvectors) @ eigenvectors - np.eye(n)).max() <= bound
        some = kernels.decompose(given, SolverOutput.WANTS_POSITIVE_EIGENVECTORS).vectors
        np.testing.assert_allclose(some, eigenvectors * (eigenvalues > 0)[:, None], rtol=0, atol=bound)

        positive = positive_parts(given)[0]
        assert (positive is given) == (values.min() > -1e-12) or spectrum == "zero"
        if positive is not given:
            assert abs(positive - (vectors * values.clip(0)) @ dagger(vectors)).max() <= bound
            np.testing.assert_array_equal(positive, dagger(positive))


def values_and_positive_parts(matrices):
    positive, inspection = positive_parts(matrices)
    return inspection.terms, positive


def values_and_vectors(matrices):
    return kernels.decompose(matrices, SolverOutput.WANTS_EIGENVECTORS)[::2]


@pytest.mark.parametrize("solve", [values_and_positive_parts, values_and_vectors])
@pytest.mark.parametrize("n", [3, 16, 130])
def test_no_matrix_changes_the_bits_of_its_neighbours(rng, n, solve):
    matrices = with_spectrum(rng, 7, n, complex, SPECTRA["graded"])[0]
    expected = solve(matrices)
    matrices[1, 0, -1], matrices[3], matrices[5] = np.nan, 1e200 * np.eye(n), 1e-200 * matrices[5]
    found = solve(matrices)
    for array, before in zip(found, expected, strict=True):
        np.testing.assert_array_equal(array[::2], before[::2])
        assert np.isnan(array[1]).all()
    np.testing.assert_allclose(np.sort(found[0][5]) * 1e200, np.sort(expected[0][5]), rtol=0, atol=1e-14)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("n", [4, 21, 64])
def test_the_zeros_between_blocks_survive_the_repair(rng, n, dtype):
    same_block = np.equal.outer(*2 * [np.arange(n) % 3])
    matrices = same_block * with_spectrum(rng, 5, n, dtype, SPECTRA["large"])[0]
    values, vectors = np.linalg.eigh(matrices)
    positive = positive_parts(matrices)[0]
    assert not positive[:, ~same_block].any()
    assert abs(positive - (vectors * values.clip(0)[:, None]) @ dagger(vectors)).max() < 1e-14


def test_a_zero_within_a_block_is_filled():
    np.testing.assert_allclose(positive_parts(np.eye(2)[::-1])[0], 0.5)


@pytest.mark.parametrize("dtypes", [(float, float), (complex, complex), (float, complex)])
@pytest.mark.parametrize(
    ("count", "n", "r", "s"), [(1, 1, 1, 1), (40, 5, 5, 2), (35, 16, 7, 16), (3, 37, 37, 33), (2, 140, 135, 140)]
)
def test_trace_norms(rng, count, n, r, s, dtypes):
    a, b = random(rng, (count, 1, n, r), dtypes[0]) * np.logspace(0, -14, r), random(rng, (3, n, s), dtypes[1])
    a[-1, ..., 1::2], b[1], b[2] = 0, 1e-120 * b[1], np.eye(n, s)
    expected = np.linalg.svd(dagger(a) @ b, compute_uv=False).sum(-1)
    np.testing.assert_allclose(kernels.trace_norms(a, b), expected, rtol=2e-14)
    np.testing.assert_allclose(kernels.trace_norms(b, a), expected, rtol=2e-14)
    a[0, 0, 0, 0], expected[0] = np.nan, np.nan
    np.testing.assert_allclose(kernels.trace_norms(a, b), expected, rtol=2e-14)
    assert not kernels.trace_norms(np.zeros_like(a), b).any()
    assert not kernels.trace_norms(b, np.zeros_like(a)).any()
    # What a NaN leaves in the workspace must not reach the zero factor after it.
    after_nan = np.array([np.nan * b[0], 0 * b[0]])
    np.testing.assert_array_equal(kernels.trace_norms(b[0], after_nan), [np.nan, 0])


@pytest.mark.parametrize("n", [1, 5, 40])
def test_a_matrix_with_no_positive_eigenvalue(n):
    for matrices in (np.zeros((3, n, n)), -np.eye(n)):
        assert not kernels.decompose(matrices, SolverOutput.WANTS_POSITIVE_EIGENVECTORS).vectors.any()


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(("count", "n"), [(300, 16), (33, 130), (1, 300)])
def test_any_number_of_threads_gives_the_same_bits(rng, count, n, dtype):
    threadpoolctl, results = pytest.importorskip("threadpoolctl"), set()
    matrices = with_spectrum(rng, count, n, dtype, SPECTRA["graded"])[0]
    for threads in (1, 2, 3):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            found = [solve(matrices)[1] for solve in (values_and_positive_parts, values_and_vectors)]
            results.add(b"".join(array.tobytes() for array in (*found, kernels.trace_norms(matrices, matrices[0]))))
    assert len(results) == 1


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("n", [1, 2, 17, 64])
def test_a_factor_is_triangular_unless_a_matrix_in_its_vector_is_singular(rng, n, dtype):
    matrices = 1e-9 * with_spectrum(rng, 35, n, dtype, np.ones)[0]
    matrices[3] = np.full((n, n), 1e-9)
    for given in (matrices, matrices.mT.copy().mT):
        weights, _, vectors = kernels.decompose(given, SolverOutput.WANTS_FACTOR, 1e-14)
        assert abs((vectors * weights[:, None]) @ dagger(vectors) - matrices).max() < 1e-23 * n
        assert not np.triu(vectors[8:], 1).any()
        assert np.ptp(weights[3]) == pytest.approx(1e-9 * n * (n > 1), abs=1e-20)
