"""The kernels of Householder's reduction against NumPy's eigenvalues, and the steps of householder.f90.in in NumPy."""

import numpy as np
import pytest
from definition import dagger, random
from test_decompositions import hard_matrices

from pyforq._engine.linalg.kernels import eigenvalues
from pyforq._engine.routes import explain


def tridiagonalise(hermitian):
    """Return the diagonal, and the squared moduli beside it. The numbers are those of the Fortran's equations."""
    a, d = np.triu(hermitian, 1), hermitian.diagonal().real.copy()
    u, w = np.zeros((2, len(a)), a.dtype)
    squares = np.zeros(len(a) - 1)
    for m in range(len(a) - 1, 0, -1):
        # take_column and reflect
        v = a[:m, m] - u[:m] * w[m].conj() - w[:m] * u[m].conj()
        squares[m - 1] = np.vdot(v, v).real
        norm, last = squares[m - 1] ** 0.5, v[-1]
        v[-1] += norm * last / abs(last)
        v /= (norm * (norm + abs(last))) ** 0.5  # (1)
        # pass_over_tile
        a = np.triu(a[:m, :m] - np.outer(u[:m], w[:m].conj()) - np.outer(w[:m], u[:m].conj()), 1)  # (4)
        p = a @ v + dagger(a) @ v + d[:m] * v  # (2)
        # finish_pass
        u, w = v, p - np.vdot(v, p).real / 2 * v  # (3)
        d[:m] -= 2 * (u * w.conj()).real
    return d, squares


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_twin_keeps_the_eigenvalues(rng, dtype):
    x = random(rng, (9, 9), dtype)
    d, squares = tridiagonalise(x + dagger(x))
    found = np.linalg.eigvalsh(np.diag(d) + np.diag(squares**0.5, -1))
    np.testing.assert_allclose(found, np.linalg.eigvalsh(x + dagger(x)), atol=1e-13)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(
    ("kernel", "count", "n"),
    [
        ("matrices_in_lanes", 1, 2),
        ("matrices_in_lanes", 1, 15),
        ("matrices_in_lanes", 11, 37),
        ("matrices_in_tiles", 2, 37),
        ("matrices_in_tiles", 3, 131),
        ("shared_tiles", 1, 17),
        ("shared_tiles", 1, 333),  # several tiles across, and for a complex matrix two down
        pytest.param("shared_tiles", 2, 579, marks=pytest.mark.slow),  # two down for a real one
    ],
)
def test_the_kernels_keep_the_eigenvalues(rng, kernel, count, n, dtype):
    hard = np.array(list(hard_matrices(rng, n, dtype)))
    # The number of matrices chooses the kernel, so the last stack is filled up with the first matrices.
    stacks = np.resize(hard, (-(-len(hard) // count), count, n, n))
    for x in (random(rng, (count, n, n), dtype), *stacks):
        hermitian = x / 2 + dagger(x) / 2
        found, expected = explain(eigenvalues, hermitian), np.linalg.eigvalsh(hermitian)
        assert found.kernel_names == [kernel]
        errors = abs(np.sort(found.value[0]) - expected)
        assert (errors <= (n + 16) * 2e-16 * abs(expected).max(-1, keepdims=True)).all()
