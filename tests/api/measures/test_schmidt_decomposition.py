from math import prod

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import basis_index, dagger, random, random_ket, reordering_signs
from scipy import sparse

import pyforq
from pyforq import schmidt_decomposition

DIMS = [3, 2, 4, 2]


def assert_decomposes(found, matrix, count=None):
    expected = np.linalg.svd(matrix, compute_uv=False)
    np.testing.assert_allclose(found.values, expected[..., :count], atol=1e-14, strict=True)
    for vectors in found[1:]:
        assert abs(dagger(vectors) @ vectors - np.eye(found.values.shape[-1])).max() < 1e-13
    left_out = np.linalg.norm(matrix - (found.kept * found.values[..., None, :]) @ found.traced.mT)
    assert left_out == pytest.approx(np.linalg.norm(expected[..., found.values.shape[-1] :]), abs=1e-13)


@pytest.mark.parametrize("store", [np.asarray, sparse.coo_array, lambda psi: da.from_array(psi, 12)])
@pytest.mark.parametrize("keep", [[2, 0, 1], [3, 0], []])
@pytest.mark.parametrize("rank", [None, 1, 3, 100])
def test_the_factors_give_the_ket(rng, store, keep, rank):
    for share in (1, 0.1):
        psi = random(rng, 48) * (rng.random(48) < share) + np.eye(48)[7]
        psi /= np.linalg.norm(psi)
        assert_decomposes(
            schmidt_decomposition(store(psi), DIMS, keep=keep, rank=rank), psi[basis_index(DIMS, keep)], rank
        )


@pytest.mark.parametrize("keep", [[2, 0], [1], [3, 1, 2]])
def test_a_stack_of_fermions_in_a_sector(rng, keep):
    parities, basis = [(0, 1, 0), (0, 1), (0, 1, 1, 0), (0, 1)], rng.permutation(48)[:9]
    kets, full = np.array([random_ket(rng, 9), random_ket(rng, 9)]), np.zeros((2, 48), complex)
    full[:, basis] = kets
    found = schmidt_decomposition(kets, pyforq.Space(DIMS, basis=basis, fermionic=parities), keep=keep)
    assert_decomposes(found, (full * reordering_signs(DIMS, parities, keep))[:, basis_index(DIMS, keep)])


def test_lists_scale_and_numbers_that_are_not_finite(rng):
    psi = random_ket(rng, prod(DIMS))
    matrix = psi[basis_index(DIMS, [1])]
    assert_decomposes(schmidt_decomposition([qutip.Qobj(psi, [DIMS, [1]])] * 2, keep=1), np.array([matrix] * 2))
    assert_decomposes(schmidt_decomposition(1e200 * psi, DIMS, keep=1, rank=1, normalize=True), matrix, 1)
    for dims in (DIMS, pyforq.Space(DIMS, basis=range(48))):
        for field in schmidt_decomposition([psi, np.r_[np.inf, psi[1:]]], dims, keep=1):
            assert np.isfinite(field[0]).all()
            assert np.isnan(field[1]).all()


@pytest.mark.parametrize("rank", [0, -1, 1.0, True, "2"])
def test_a_bad_rank(rank):
    with pytest.raises((TypeError, ValueError), match="rank must be"):
        schmidt_decomposition([1, 0, 0, 0], 2, keep=0, rank=rank)


def test_vectors_that_cannot_fit_are_refused():
    with pytest.raises(MemoryError, match="Schmidt vectors"):
        schmidt_decomposition(np.full(100, 0.1), pyforq.Space(2, basis=np.eye(100, dtype=int)), keep=0, rank=1)
