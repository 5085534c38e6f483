"""The kernels of fortran/kernels/spectra/, through the measures, against an SVD."""

import numpy as np
import pytest
import threadpoolctl
from definition import basis_index, dagger, random

import pyforq
from pyforq import Space, entanglement_entropy
from pyforq._engine.linalg import hermitian

TYPES = pytest.mark.parametrize("dtype", [float, complex])


def awkward_spectra(n):
    k = np.arange(n)
    yield from (np.ones(n), k == 0, k < 2, k % 3 == 0, 1 + 1e-14 * k, np.logspace(0, -20, n), np.exp(-3.0 * k))
    yield from (np.where(k == 0, 1, small) for small in (1e-4, 1e-9, 1e-13, 3e-15, 1e-16))


def awkward_kets(rng, rows, columns, dtype):
    n = min(rows, columns)
    left, right = (np.linalg.qr(random(rng, (side, n), dtype)).Q for side in (rows, columns))
    matrices = [(left * np.sqrt(p, dtype=float)) @ right.T for p in awkward_spectra(n)]
    diagonal = np.eye(rows, columns, dtype=dtype)
    matrices += [
        random(rng, (rows, columns), dtype),
        np.ones_like(diagonal),
        diagonal,
        diagonal + np.roll(diagonal, 1, 1),
    ]
    kets = np.reshape(matrices, (len(matrices), -1))
    return kets / np.linalg.norm(kets, axis=-1, keepdims=True)


def by_svd(matrices, alpha=1):
    p = np.linalg.svd(matrices, compute_uv=False) ** 2
    return -(p * np.log2(p + (p == 0))).sum(-1) if alpha == 1 else np.log2((p**alpha).sum(-1)) / (1 - alpha)


def assert_near(found, expected, within=1e-11):
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)


@TYPES
@pytest.mark.parametrize(
    "shape", [(1, 3), (2, 2), (3, 5), (4, 700), (7, 6), (16, 16), (17, 70), (33, 33), (64, 65), (127, 130), (131, 129)]
)
def test_entropies_alone_and_in_a_stack(rng, shape, dtype):
    kets = awkward_kets(rng, *shape, dtype)
    for alpha in (1, 2, 3):
        expected = by_svd(kets.reshape(-1, *shape), alpha)
        assert_near(entanglement_entropy(kets, shape, keep=0, alpha=alpha), expected)
        assert_near([entanglement_entropy(psi, shape, keep=0, alpha=alpha) for psi in kets], expected)


@TYPES
@pytest.mark.parametrize(
    "n", [259, pytest.param(515, marks=pytest.mark.slow), pytest.param(1030, marks=pytest.mark.slow)]
)
def test_entropies_of_matrices_with_many_tiles(rng, n, dtype):
    kets = awkward_kets(rng, n, n, dtype)[[0, 1, 5, 9, 10, 12]].reshape(-1, n, n)
    spectrum = hermitian.gram_spectrum(kets @ dagger(kets), 1.0)
    assert_near(spectrum.entropies[:, 0] / np.log(2), by_svd(kets))


@TYPES
@pytest.mark.parametrize(("n", "count"), [(3, 50), (8, 17), (31, 35), (128, 5), (140, 33)])
def test_eigenvalues_of_a_stack_with_bad_neighbours(rng, n, count, dtype):
    stack = random(rng, (count, n, n), dtype)
    stack[1], stack[2, 0, -1], stack[3] = np.eye(n), np.inf, 1e-150 * stack[3]
    values = hermitian.hermitian_spectrum(stack).values
    assert np.isnan(values[2]).all()
    expected = np.linalg.eigvalsh(np.delete(stack, 2, 0) + dagger(np.delete(stack, 2, 0))) / 2
    assert (abs(np.sort(np.delete(values, 2, 0)) - expected) <= 4e-14 * abs(expected).max(-1, keepdims=True)).all()
    assert_near(np.sort(hermitian.hermitian_spectrum(stack[4]).values), np.sort(values[4]), 1e-12)


@TYPES
@pytest.mark.parametrize("alpha", [0.5, 1, 3])
def test_a_bad_ket_spoils_no_neighbour(rng, dtype, alpha):
    kets = random(rng, (21, 60), dtype)
    kets /= np.linalg.norm(kets, axis=-1, keepdims=True)
    expected = by_svd(kets.reshape(21, 6, 10), alpha)
    kets[2, 7], kets[5, 0], kets[8], kets[20] = np.nan, np.inf, 0, 1e200 * kets[20]
    expected[[2, 5, 8, 20]] = np.nan, np.nan, 0, np.nan
    assert_near(entanglement_entropy(kets, [6, 10], keep=0, alpha=alpha, normalize=False)[:20], expected[:20])


@TYPES
def test_any_layout_cut_and_precision(rng, dtype):
    dims, subsets = [2, 3, 1, 4, 2], [[3, 0], [], [1], [4, 1, 0], [0, 1, 2, 3, 4]]
    kets = random(rng, (2, 9, 48), dtype)
    kets /= np.linalg.norm(kets, axis=-1, keepdims=True)
    expected = np.stack([[by_svd(kets[..., basis_index(dims, keep)], alpha) for keep in subsets] for alpha in (1, 3)])
    expected = expected.transpose(2, 3, 1, 0)
    spread = np.repeat(kets[::-1, ::-1, ::-1], 2, -1)[::-1, ::-1, ::-2]
    for stack in (kets, np.asfortranarray(kets), spread, kets.astype(kets.dtype.newbyteorder())):
        assert_near(pyforq.entropy_profile(stack[..., None], dims, subsets), expected[..., 0])
        assert_near(pyforq.entropy_profile(stack[1, ..., None], dims, subsets, alpha=[1, 3]), expected[1])
        assert_near(entanglement_entropy(stack[0], dims, keep=[3, 0]), expected[0, :, 0, 0])
    single = kets.astype(np.complex64)
    assert_near(entanglement_entropy(single, dims, keep=[3, 0]), expected[..., 0, 0], 1e-6)


@TYPES
@pytest.mark.parametrize("fermionic", [False, True])
@pytest.mark.parametrize("keep", [[0, 1, 2, 3], [7, 2, 4], [5]])
def test_the_blocks_of_a_sector(rng, dtype, fermionic, keep):
    states = np.flatnonzero(np.isin(np.bitwise_count(np.arange(512)), [4, 5]))
    space = Space([2] * 9, basis=rng.permutation(states)[:230], fermionic=fermionic)
    columns = np.linalg.qr(random(rng, (230, 19), dtype)).Q
    for alpha in (1, 2, [1, np.inf]):
        expected = [pyforq.entropy(pyforq.partial_trace(psi, space, keep=keep), alpha=alpha) for psi in columns.T]
        assert_near(entanglement_entropy(columns.T, space, keep=keep, alpha=alpha), expected)


@TYPES
def test_small_schmidt_values_survive_in_a_stack(rng, dtype):
    kets = awkward_kets(rng, 12, 14, dtype)
    expected = np.linalg.svd(kets.reshape(-1, 12, 14), compute_uv=False)
    assert_near(pyforq.schmidt_values(kets, [12, 14], keep=0), expected, 3e-14)
    assert_near(pyforq.schmidt_values(1e-170 * kets, [12, 14], keep=0, normalize=False) / 1e-170, expected, 3e-14)
    negativities = pyforq.negativity(kets[..., None], [12, 14], 0)
    assert_near(negativities, (expected.sum(-1) ** 2 - 1) / 2, 1e-10)
    assert negativities[1] == 0


@TYPES
@pytest.mark.parametrize(("count", "n"), [(300, 16), (9, 100), (1, 300)])
def test_any_number_of_threads_gives_the_same_bits(rng, count, n, dtype):
    kets, results = random(rng, (count, n * n), dtype), set()
    for threads in (1, 2, 3):
        with threadpoolctl.threadpool_limits(threads, "openmp"):
            found = (entanglement_entropy(kets, n, keep=0, alpha=alpha, normalize=True) for alpha in (1, 3))
            results.add(b"".join(values.tobytes() for values in found))
    assert len(results) == 1
