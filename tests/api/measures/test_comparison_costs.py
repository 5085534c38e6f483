"""Comparisons take no more memory than their job needs, and give the same values on their cheaper routes."""

import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
import qutip
import threadpoolctl
from definition import projector, random, random_ket, random_state
from quspin.basis import spin_basis_1d
from scipy import sparse

import pyforq
from pyforq import fidelity, relative_entropy, trace_distance
from pyforq._engine.stacks import all_pairs
from pyforq._engine.states.matrix import Matrix
from pyforq._engine.storage import many

ALL = [fidelity, trace_distance, relative_entropy]


def kets(rng, *shape):
    psi = random(rng, shape)
    return psi / np.linalg.norm(psi, axis=-1, keepdims=True)


def with_peak(call):
    tracemalloc.start()
    try:
        return call(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("function", ALL)
def test_a_matrix_of_kets_against_kets(rng, function):
    psi = kets(rng, 300, 1024)
    overlaps, columns = abs(psi.conj() @ psi.T) ** 2, psi[..., None]
    np.fill_diagonal(overlaps, 1)
    expected = {
        fidelity: overlaps,
        trace_distance: (1 - overlaps) ** 0.5,
        relative_entropy: np.where(overlaps < 1, np.inf, 0),
    }
    found, peak = with_peak(lambda: function(columns[:, None], columns))
    np.testing.assert_allclose(found, expected[function], atol=1e-12)
    assert peak < 6 * psi.nbytes


@pytest.mark.parametrize("function", ALL)
@pytest.mark.parametrize("keep", [None, 1])
@pytest.mark.parametrize("stacks", [((3, 1, 2), (4, 2)), ((2, 1), (3, 1, 5)), ((), (5,)), ((1, 0), (3, 1))])
def test_any_broadcast_whole_or_in_slices(rng, slice_size, function, keep, stacks):
    def states(stack, rank):
        factors = random(rng, (*stack, 6, rank))
        factors /= np.linalg.norm(factors, axis=(-2, -1), keepdims=True)
        return factors if rank == 1 else factors @ factors.conj().mT

    stack = np.broadcast_shapes(*stacks)
    for ranks in ((1, 1), (1, 6), (6, 1), (3, 6)):
        a, b = map(states, stacks, ranks)
        one, two = (np.broadcast_to(state, stack + state.shape[-2:]) for state in (a, b))
        expected = np.reshape([function(one[i], two[i], [2, 3], keep=keep) for i in np.ndindex(stack)], stack)
        for size in (2**21, 1):
            slice_size(size)
            np.testing.assert_allclose(function(a, b, [2, 3], keep=keep), expected, atol=1e-10)


def test_slices_name_the_caller_s_item(rng, slice_size):
    slice_size(1)
    states = np.array([random_state(rng, 2) for _ in range(12)])
    with pytest.raises(ValueError, match=r"trace 2, not 1 \(in rho, at \[0, 0\] in the stack"):
        trace_distance(2 * states[:, None], states)
    wrong = states.copy()
    wrong[10] = np.diag([1.5, -0.5])
    with pytest.raises(ValueError, match=r"at \[10\] in the stack"):
        trace_distance(states[:, None], wrong)


@pytest.mark.parametrize("function", ALL)
@pytest.mark.parametrize("store", [sparse.csr_array, np.asarray])
@pytest.mark.parametrize("keep", [None, [8, *range(6)]])
def test_a_ket_beside_a_matrix_with_small_blocks(rng, monkeypatch, function, store, keep):
    dimension = 512 if keep else 192
    blocks = [random_state(rng, 3, 1 + i % 3) for i in range(20)] + [np.diag(rng.random(dimension - 60))]
    singular = sparse.block_diag(blocks).toarray()
    singular[-1, -1] = 0
    pure = np.zeros(dimension, complex)
    pure[[3, 70, 71]] = random_ket(rng, 3)
    matrices = [m / np.trace(m).real for m in (singular, singular + np.eye(dimension))] + [projector(pure)]
    dims, stack = 2 if keep else None, np.array([random_ket(rng, dimension), pure, np.nan * pure])[..., None]
    pairs = [
        (psi, store(rho))[::step] for rho in matrices for psi in (stack, sparse.coo_array(pure)) for step in (1, -1)
    ]
    found = [function(*pair, dims, keep=keep) for pair in pairs]
    monkeypatch.setattr("pyforq._engine.states.pairs.eigenbasis.MIN_SPLIT_DIMENSION", 10**6)
    for pair, values in zip(pairs, found, strict=True):
        np.testing.assert_allclose(values, function(*pair, dims, keep=keep), atol=1e-11)


def test_a_long_ket_beside_a_diagonal_matrix(rng):
    psi, p = random_ket(rng, 2**16), rng.random(2**16)
    p /= p.sum()
    assert relative_entropy(psi, sparse.diags_array(p)) == pytest.approx(-(abs(psi) ** 2) @ np.log2(p))
    assert relative_entropy(sparse.diags_array(p), psi) == np.inf
    assert trace_distance(psi, sparse.eye_array(2**16) / 2**16) == pytest.approx(1 - 2**-16, abs=1e-12)


def test_a_stack_in_a_momentum_sector_is_expanded_in_batches(rng):
    basis = spin_basis_1d(14, Nup=7, kblock=1)
    psi = kets(rng, 2000, basis.Ns)[..., None]
    expected = [fidelity(psi[i], psi[0], basis, keep=[0, 1]) for i in (0, 777, 1999)]
    found, peak = with_peak(lambda: fidelity(psi, psi[0], basis, keep=[0, 1]))
    assert found[[0, 777, 1999]] == pytest.approx(expected)
    assert peak < 2000 * 3432 * 16 / 2


@pytest.mark.parametrize("function", ALL)
def test_an_endless_view_is_refused_at_once(function):
    view = np.broadcast_to(2.0**-20, 2**40)
    with pytest.raises(MemoryError):
        function(view, view)


@pytest.mark.parametrize("function", ALL)
def test_a_dask_operator_is_reduced_before_it_meets_a_sparse_one(function):
    lazy, other = da.eye(2048, chunks=256) / 2048, sparse.eye_array(2048) / 2048
    with dask.config.set(scheduler="synchronous"):
        found, peak = with_peak(lambda: function(lazy, other, 2, keep=[0, 1]))
    assert found == pytest.approx(int(function is fidelity), abs=1e-12)
    assert peak < lazy.nbytes / 2


def test_a_dask_profile_holds_a_few_reduced_states_at_a_time(rng, monkeypatch):
    psi, groups, densify_all = random_ket(rng, 2**8), [], many.densify_all
    monkeypatch.setattr(many, "_MAX_GROUP_SIZE", 200)
    monkeypatch.setattr(many, "densify_all", lambda arrays: groups.append(len(arrays)) or densify_all(arrays))
    assert pyforq.entropy_profile(da.from_array(psi, 64), 2, 3) == pytest.approx(pyforq.entropy_profile(psi, 2, 3))
    assert max(groups) == 3


def counting(monkeypatch, name):
    """Return a list that gets the number of states in each call of this method of the engine's matrices."""
    method, counts = getattr(Matrix, name), []

    def counted(matrix, *arguments, **keywords):
        if name != "reduced" or matrix.part is not None:
            counts.append(int(np.prod(matrix.shape.stack)))
        return method(matrix, *arguments, **keywords)

    monkeypatch.setattr(Matrix, name, counted)
    return counts


@pytest.mark.parametrize("function", ALL)
@pytest.mark.parametrize("dims", [2, spin_basis_1d(10, Nup=5)], ids=["qubits", "a sector"])
@pytest.mark.parametrize("is_copy", [False, True])
def test_all_pairs_reduce_each_ket_once(rng, monkeypatch, slice_size, function, dims, is_copy):
    psi = kets(rng, 12, 256 if dims == 2 else dims.Ns)[..., None]
    reduced = pyforq.partial_trace(psi, dims, keep=[3, 0])
    expected = [[function(rho, sigma) for sigma in reduced] for rho in reduced]
    slice_size(600)
    counts = counting(monkeypatch, "reduced")
    found = function(psi[:, None], psi.copy() if is_copy else psi, dims, keep=[3, 0])
    np.testing.assert_allclose(found, expected, atol=1e-12)
    assert sum(counts) == 12 * (1 + is_copy)


@pytest.mark.parametrize("function", ALL)
def test_all_pairs_keep_the_small_eigenvalues_and_the_checks_of_kets(rng, function):
    psi = kets(rng, 4, 64)[..., None]
    psi[0, :, 0] = np.kron([1, 1e-7, 0, 1e-6], np.eye(16)[0]) + 1e-7 * kets(rng, 64)
    psi[0] /= np.linalg.norm(psi[0])
    expected = [[function(one, two, 2, keep=[0, 1]) for two in psi] for one in psi]
    np.testing.assert_allclose(function(psi[:, None], psi, 2, keep=[0, 1]), expected, atol=1e-11)
    wrong = psi[1:] * np.array([1, 1e200, 1])[:, None, None]
    for sigma in (wrong, da.from_array(wrong, (1, 64, 1))):
        with pytest.raises(ValueError, match=r"in sigma, at \[1\] in the stack"):
            function(psi[1:, None], sigma, 2, keep=[0, 1])


def test_all_relative_entropies_in_a_sector_come_from_the_reduced_matrices(rng, monkeypatch):
    basis = spin_basis_1d(12, Nup=6)
    psi = kets(rng, 60, basis.Ns)[..., None]
    reduced = pyforq.partial_trace(psi, basis, keep=range(4))
    expected = relative_entropy(reduced[:, None], reduced)
    calls, reduce = [], all_pairs._reduced
    monkeypatch.setattr(all_pairs, "_reduced", lambda rho: calls.append(rho) or reduce(rho))
    np.testing.assert_allclose(relative_entropy(psi[:, None], psi, basis, keep=range(4)), expected, atol=1e-12)
    assert len(calls) == 1


def test_all_pairs_decompose_each_matrix_once(rng, monkeypatch, slice_size):
    rho = np.array([random_state(rng, 36) for _ in range(12)])
    expected = relative_entropy(rho[:, None], rho)
    slice_size(36**2 * 9)
    counts = counting(monkeypatch, "eigenpairs")
    with threadpoolctl.threadpool_limits(1, "openmp"):
        np.testing.assert_allclose(relative_entropy(rho[:, None], rho), expected, atol=1e-12)
    assert len(counts) > 1
    assert sum(counts) == 12


def test_one_state_beside_a_list_of_unlike_objects_is_decomposed_once(rng, monkeypatch):
    sigma, states = random_state(rng, 80), [qutip.Qobj(random_ket(rng, 80)), qutip.Qobj(random_state(rng, 80))] * 2
    expected = [relative_entropy(state, sigma) for state in states]
    counts = counting(monkeypatch, "eigenpairs")
    np.testing.assert_allclose(relative_entropy(states, sigma), expected)
    assert counts == [1]


def test_kets_that_recur_do_not_keep_their_projectors(rng, slice_size):
    psi, rho = kets(rng, 400, 1, 64)[..., None], np.array([random_state(rng, 64) for _ in range(2)])
    slice_size(2**14)
    found, peak = with_peak(lambda: trace_distance(psi, rho))
    np.testing.assert_allclose(found[7], trace_distance(psi[7, 0], rho))
    assert peak < 400 * rho[0].nbytes / 4
