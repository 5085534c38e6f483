"""The pass that takes dense states from the caller's array to their values, against the definitions."""

import numpy as np
import pytest
import threadpoolctl
from definition import basis_index, dagger, random

import pyforq
from pyforq._engine.linalg import hermitian
from pyforq._engine.routes import explain

# In lanes, one at a time in tiles, and with the threads sharing each matrix.
SHAPES = [
    ((), [2, 3, 2]),
    ((2,), [3, 1, 4]),
    ((5, 7), [2, 3, 2]),
    ((), [3, 2, 5]),
    ((2,), [3, 2, 5]),
    ((9,), [3, 11, 4]),
]


def noisy(rng, stack, n, dtype):
    """Return states of half the full rank with a solver's noise, but every third of full rank and without it."""
    factors = random(rng, (*stack, n, n), dtype)
    is_noisy = (np.arange(int(np.prod(stack))) % 3 != 1).reshape(*stack, 1, 1)
    factors[..., n // 2 :] *= ~is_noisy
    rho = factors @ dagger(factors)
    return rho / rho.trace(0, -2, -1).real[..., None, None] + 1e-7 * is_noisy * random(rng, (*stack, n, n), dtype)


def repaired(rho):
    values, vectors = np.linalg.eigh(rho + dagger(rho))
    values = values.clip(0) / values.clip(0).sum(-1, keepdims=True)
    return (vectors * values[..., None, :]) @ dagger(vectors)


def as_tensor(rho, dims, part):
    index = basis_index(dims, part)
    return rho[..., index[:, :, None, None], index]


def bits(rho):
    values = np.linalg.eigvalsh(rho).clip(1e-300)
    return -(values * np.log2(values)).sum(-1)


def measures(rho, sigma, dims):
    return [
        pyforq.negativity(rho, dims, [2, 0]),
        pyforq.mutual_information(rho, dims, [2, 0], 1),
        pyforq.trace_distance(rho, sigma),
        pyforq.relative_entropy(rho, np.diag(np.arange(1, rho.shape[-1] + 1) / sum(range(rho.shape[-1] + 1)))),
    ]


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("dtypes", [(float, float), (complex, complex), (float, complex)])
@pytest.mark.parametrize(("stack", "dims"), SHAPES)
def test_each_step_is_that_of_the_repaired_state(rng, stack, dims, dtypes, order):
    n = int(np.prod(dims))
    rho, sigma = (noisy(rng, stack, n, dtype) for dtype in dtypes)
    rho = rho.mT.copy().mT if order == "F" else rho
    clean, tensor = repaired(rho), as_tensor(repaired(rho), dims, [2, 0])
    expected = [
        abs(np.linalg.eigvalsh(tensor.swapaxes(-4, -2).reshape(rho.shape))).sum(-1) / 2 - 0.5,
        bits(tensor.trace(0, -3, -1)) + bits(tensor.trace(0, -4, -2)) - bits(clean),
        abs(np.linalg.eigvalsh(clean - repaired(sigma))).sum(-1) / 2,
        -bits(clean) - clean.diagonal(0, -2, -1).real @ np.log2(np.arange(1, n + 1) / sum(range(n + 1))),
    ]
    np.testing.assert_allclose(measures(rho, sigma, dims), expected, rtol=0, atol=1e-11)
    full = repaired(sigma + np.eye(n))
    values, vectors = np.linalg.eigh(full)
    cross = np.einsum("...ij,...jk,...ki,...i", dagger(vectors), clean, vectors, np.log2(values)).real
    np.testing.assert_allclose(pyforq.relative_entropy(rho, full), -bits(clean) - cross, rtol=0, atol=1e-11)
    assert not np.any(pyforq.trace_distance(rho, rho.copy("K")))


@pytest.mark.parametrize("shapes", [((), (6,)), ((6,), ()), ((1,), (6,)), ((5, 1), (6,)), ((1, 1), ())])
@pytest.mark.parametrize("normalize", [None, False])
def test_differences_of_stacks_that_broadcast(rng, shapes, normalize):
    scale = 1 if normalize is None else 0.5
    rho, sigma = (noisy(rng, stack, 6, complex) for stack in shapes)
    weight = 1 if normalize is None else scale * rho.trace(0, -2, -1).real[..., None, None]
    expected = abs(np.linalg.eigvalsh(weight * repaired(rho) - repaired(sigma))).sum(-1) / 2
    found = pyforq.trace_distance(scale * rho, sigma, normalize=normalize)
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-13, strict=True)


@pytest.mark.parametrize("n", [192, 256])
def test_a_series_does_not_wake_the_threads_of_lapack(rng, monkeypatch, n):
    rho = noisy(rng, (3,), n, complex)
    sigma = repaired(rho[0] + np.eye(n) / n)
    monkeypatch.delattr(np.linalg, "cholesky")
    expected = abs(np.linalg.eigvalsh(repaired(rho) - sigma)).sum(-1) / 2
    np.testing.assert_allclose(pyforq.trace_distance(rho, sigma), expected, rtol=0, atol=1e-11)
    assert (pyforq.negativity(rho, [n // 2, 2], 1) >= 0).all()
    assert (pyforq.relative_entropy(rho, sigma) > 0).all()


@pytest.mark.parametrize("dims", [[2, 3, 2], [3, 11, 4]])
def test_a_bad_state_spoils_no_neighbour(rng, dims):
    rho, sigma = (noisy(rng, (11,), int(np.prod(dims)), complex) for _ in range(2))
    expected = np.array(measures(rho, sigma, dims))
    rho[1, 0, -1], rho[5], rho[6, 2, 2] = np.nan, rho[0], np.inf
    found, others = np.array(measures(rho, sigma, dims)), [0, 2, 3, 4, 7, 8, 9, 10]
    np.testing.assert_array_equal(found[:, others], expected[:, others])
    assert np.isnan(found[:, [1, 6]]).all()
    rho[9] = np.diag([1.1, -0.1] + [0] * (len(rho[9]) - 2))
    for call in (lambda: pyforq.negativity(rho, dims, 0), lambda: pyforq.trace_distance(sigma, rho)):
        with pytest.raises(ValueError, match=r"eigenvalue -0.1;.*at \[9\] in the stack"):
            call()


@pytest.mark.parametrize(("stack", "dims"), [((301,), [2, 4, 2]), ((13,), [3, 11, 4]), ((), [5, 6, 10])])
def test_any_number_of_threads_gives_the_same_bits(rng, stack, dims):
    (rho, sigma), results = (noisy(rng, stack, int(np.prod(dims)), complex) for _ in range(2)), set()
    for threads in (1, 2, 3):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            results.add(np.array(measures(rho, sigma, dims)).tobytes())
    assert len(results) == 1


def test_what_is_formed_of_a_large_matrix_goes_by_way_of_a_band(rng, monkeypatch):
    rho, sigma = (noisy(rng, (2,), 132, complex) for _ in range(2))
    expected = measures(rho, sigma, [3, 11, 4])
    monkeypatch.setattr(hermitian.suits_band, "__defaults__", ((100, 100),))
    found = explain(measures, rho, sigma, [3, 11, 4])
    assert found.kernel_names.count("band_tiles") == 1
    np.testing.assert_allclose(found.value, expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e9, 1e200])
def test_any_scale(rng, scale):
    rho, sigma = (repaired(noisy(rng, (5,), 12, complex)) for _ in range(2))
    np.testing.assert_allclose(
        pyforq.trace_distance(scale * rho, scale * sigma, normalize=False) / scale, pyforq.trace_distance(rho, sigma)
    )
    np.testing.assert_allclose(
        pyforq.negativity(scale * rho, [3, 4], normalize=False) / scale, pyforq.negativity(rho, [3, 4])
    )
