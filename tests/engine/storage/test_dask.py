from math import prod

import dask.array as da
import numpy as np
import pytest
from cases import problems
from definition import assert_close, basis_index, dagger, from_upper, random, trace_ket, trace_operator
from distributed import Client, LocalCluster
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import pyforq
from pyforq import partial_trace


def cut_at_random(array, seed):
    rng = np.random.default_rng(seed)
    edges = ([0, *np.sort(rng.integers(0, n + 1, rng.integers(0, 4))), n] for n in array.shape)
    return da.from_array(array, chunks=tuple(tuple(np.diff(edge).tolist()) for edge in edges))


def check(function, state, dims, keep, expected, seed):
    lazy = function(cut_at_random(state, seed), dims, keep=keep)
    assert (type(lazy), lazy.shape, lazy.dtype) == (da.Array, expected.shape, state.dtype)
    result = lazy.compute()
    assert_close(result, expected, state.dtype)
    if function is not partial_trace:
        np.testing.assert_array_equal(result, dagger(result))


def check_operator(dims, keep, stack, dtype, seed):
    rho = random(np.random.default_rng(seed), (*stack, prod(dims), prod(dims)), dtype)
    check(partial_trace, rho, dims, keep, trace_operator(rho, dims, keep), seed)
    check(pyforq.partial_trace_he, rho, dims, keep, trace_operator(from_upper(rho), dims, keep), seed)


@settings(max_examples=60)
@given(problem=problems(600_000, 2), seed=st.integers(0, 99))
def test_operators_with_any_chunks(problem, seed):
    check_operator(*problem[:4], seed)


@pytest.mark.parametrize("keep", [[], [0], [1], [2, 1], [0, 2], [1, 2, 0]])
@pytest.mark.parametrize("seed", range(3))
def test_operators_of_several_ragged_blocks(keep, seed):
    check_operator([2, 151, 3], keep, (), complex, seed)


@settings(max_examples=60)
@given(problem=problems(100_000, 1), seed=st.integers(0, 99))
def test_kets_with_any_chunks(problem, seed):
    dims, keep, stack, dtype, _ = problem
    psi = random(np.random.default_rng(seed), (*stack, prod(dims)), dtype)
    check(pyforq.partial_trace_ket, psi, dims, keep, trace_ket(psi, dims, keep), seed)


@pytest.mark.parametrize("function", [partial_trace, pyforq.partial_trace_he])
@pytest.mark.parametrize(("dims", "keep"), [([2] * 9, [8]), ([3, 50, 2], [2, 0]), ([10, 10], [1])])
@pytest.mark.parametrize("chunks", [32, (23, 41)])
def test_exactly_the_chunks_with_a_summed_entry_are_computed(function, dims, keep, chunks):
    d, computed = prod(dims), set()

    def make(block_info=None):
        computed.add(block_info[None]["chunk-location"])
        return np.ones(block_info[None]["chunk-shape"])

    rho = da.map_blocks(make, chunks=da.empty((d, d), chunks=chunks).chunks, meta=np.empty((0, 0)))
    lazy = function(rho, dims, keep=keep)
    assert not computed
    index = basis_index(dims, keep)
    np.testing.assert_array_equal(lazy.compute(), index.shape[1])
    height, width = rho.chunksize
    entries = ((row, column) for same in index.T.tolist() for row in same for column in same)
    assert computed == {(r // height, c // width) for r, c in entries if function is partial_trace or r <= c}


def test_plans_marginals_columns_and_integers(rng):
    psi = rng.integers(-100, 100, 2**15).astype(np.int8)
    lazy = da.from_array(psi, chunks=5000)
    assert_close(pyforq.plan(2, keep=[9, 0])(lazy[:, None]).compute(), trace_ket(psi, [2] * 15, [9, 0]), float)
    for keep, reduced in pyforq.marginals(lazy, 2, [[0, 1], [14, 1], [0]]).items():
        assert_close(reduced.compute(), trace_ket(psi, [2] * 15, list(keep)), float)
    entropies = [pyforq.entanglement_entropy(ket, 2, keep=0, normalize=False) for ket in (lazy, psi)]
    assert entropies[0] == pytest.approx(entropies[1])


@pytest.mark.slow
def test_on_a_cluster_of_two_processes(rng, tmp_path):
    psi, rho = random(rng, 2**16), random(rng, (600, 600))
    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as cluster,
        Client(cluster),
    ):
        of_ket = partial_trace(da.from_array(psi, chunks=7000), 2, keep=[15, 0, 6]).compute()
        of_operator = pyforq.partial_trace_he(da.from_array(rho, chunks=170), [4, 50, 3], keep=[2, 0]).compute()
    assert_close(of_ket, trace_ket(psi, [2] * 16, [15, 0, 6]))
    assert_close(of_operator, trace_operator(from_upper(rho), [4, 50, 3], [2, 0]))


def test_refusals():
    ones = da.ones(4, chunks=2)
    with pytest.raises(ValueError, match="compute_chunk_sizes"):
        partial_trace(ones[ones > 0], 2, keep=0)
    with pytest.raises(TypeError, match="out works with NumPy"):
        partial_trace(ones, 2, keep=0, out=np.eye(2))
    with pytest.raises(TypeError, match="masked entries"):
        partial_trace(da.ma.masked_equal(da.eye(4, chunks=2), 1), 2, keep=0).compute()
    with pytest.raises(MemoryError, match="GiB"):
        partial_trace(da.ones(2**24), 2, trace_out=0)


@pytest.mark.parametrize("ndim", [1, 2])
def test_a_real_chunk_before_complex_ones(rng, ndim):
    state = random(rng, (8,) * ndim)
    state[(slice(4),) * ndim] = state[(slice(4),) * ndim].real

    def declared(dtype):
        return da.from_array(state, chunks=4).map_blocks(np.real_if_close, meta=np.empty((0,) * ndim, dtype))

    for lazy in (declared(complex), declared(float).astype(complex)):
        assert_close(partial_trace(lazy, 2, keep=[0, 2]).compute(), partial_trace(state, 2, keep=[0, 2]))
        assert pyforq.purity(lazy, validate=False) == pytest.approx(pyforq.purity(state, validate=False))
    with pytest.raises(TypeError, match=r"astype\(complex\)"):
        partial_trace(declared(float), 2, keep=[0, 2]).compute()


def test_sparse_chunks(rng):
    rho = random(rng, (24, 24))
    lazy = da.from_array(rho, chunks=7).map_blocks(sparse.csr_array)
    assert_close(partial_trace(lazy, [2, 3, 4], keep=[2, 0]).compute(), trace_operator(rho, [2, 3, 4], [2, 0]))
    assert pyforq.purity(lazy, validate=False) == pytest.approx(np.vdot(rho, rho).real)


def test_tasks_follow_the_chunks_in_any_order():
    def tasks(qubits):
        rho = da.ones((2**qubits,) * 2, chunks=256)
        return len(dict(partial_trace(rho, 2, keep=range(qubits - 2, -1, -1)).dask))

    assert tasks(13) <= 16 * tasks(11)


@pytest.mark.slow
def test_with_query_planning(python):
    code = """
        import dask.array as da, numpy as np, pyforq
        rho = np.random.default_rng(0).random((512, 1024)).view(complex)
        for state in (rho, rho[0], rho[:3, :, None]):
            lazy = (da.from_array(state / 2, chunks=200) * 2).rechunk(150)
            for call in (pyforq.plan(2, keep=[8, 0]), lambda s: pyforq.partial_transpose(s, 2, subsystems=[0, 8])):
                np.testing.assert_allclose(np.asarray((call(lazy) + 0).compute()), call(state))
        print(hasattr(lazy, "expr"), pyforq.entanglement_entropy(da.ones(16, chunks=4) / 4, 2, keep=0))
    """
    assert python(code, DASK_ARRAY__QUERY_PLANNING="True").stdout.split() == ["True", "0.0"]
