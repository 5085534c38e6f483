"""A Dask stack is measured where its chunks are, and gives what the same stack in memory does."""

import os

import dask
import dask.array as da
import numpy as np
import pytest
import qutip
from distributed import Client, LocalCluster
from every_measure import CASES, COMPARISONS, DIMS, MEASURES, assert_same, states
from quspin.basis import spin_basis_1d
from test_slices import outcome, spoiled

import pyforq
from pyforq._engine.routes import explain


@pytest.fixture
def nothing_is_gathered(monkeypatch):
    def refuse(arrays):
        raise AssertionError("a Dask array was gathered")

    monkeypatch.setattr("pyforq._engine.storage.chunked.densify_all", refuse)


@pytest.mark.parametrize("chunks", [((3, 0, 4), 2, -1, -1), (2, 5, 5, 7)])
@pytest.mark.parametrize(("name", "rank"), CASES)
def test_every_measure(rng, nothing_is_gathered, name, rank, chunks):
    stack = states(rng, (7, 5), rank)
    found = explain(MEASURES[name], da.from_array(stack, chunks))
    assert "dask_tasks" in found.routes
    assert isinstance(found.value, da.Array) == (name == "nearest_state")
    assert_same(found.value, MEASURES[name](stack))


@pytest.mark.parametrize("compare", COMPARISONS)
@pytest.mark.parametrize("stacks", [((3, 1, 2), (4, 2)), ((6,), (6,)), ((), (5,)), ((1,), (5,)), ((0,), (3, 1))])
@pytest.mark.parametrize("ranks", [(1, 1), (1, 20), (20, 20)])
def test_stacks_that_broadcast(rng, compare, stacks, ranks):
    a, b = (states(rng, stack, rank) for stack, rank in zip(stacks, ranks, strict=True))
    expected = compare(a, b, DIMS, keep=[0, 2])
    for pair in ((da.from_array(a, 2), b), (a, da.from_array(b, 3)), (da.from_array(a, 2), da.from_array(b, 3))):
        assert_same(compare(*pair, DIMS, keep=[0, 2]), expected)


@pytest.mark.parametrize("size", [30, 2**20])
@pytest.mark.parametrize("name", ["entropy", "negativity", "fidelity to a matrix"])
def test_errors(rng, slice_size, name, size):
    slice_size(size)
    for stack in spoiled(rng):
        lazy = da.from_array(stack, 4)
        assert outcome(lambda s=lazy: MEASURES[name](s)) == outcome(lambda s=stack: MEASURES[name](s))


def test_probabilities_and_a_lower_bound_are_refused(rng):
    rows, cold = rng.dirichlet(np.ones(12), 9), np.linalg.qr(states(rng, (), 20)).Q
    cold = cold * np.logspace(0, -40, 12) @ cold.conj().T
    calls = [
        (rows, lambda stack: pyforq.entanglement_entropy(stack, DIMS, keep=0, normalize=True)),
        (states(rng, (9,), 20), lambda stack: pyforq.relative_entropy(stack, cold, normalize=True)),
    ]
    for stack, call in calls:
        for given in (stack, da.from_array(stack, 4)):
            with pytest.raises(ValueError, match=r"may hold probabilities|at least"):
                call(given)


def test_each_chunk_is_computed_once(rng):
    stack, computed = states(rng, (12,), 20), []
    lazy = da.from_array(stack, (3, -1, -1)).map_blocks(lambda chunk: computed.append(1) or chunk, meta=stack[:0])
    computed.clear()
    pyforq.mutual_information(lazy, DIMS, 0, 1, normalize=True)
    assert len(computed) == 4


def test_states_too_large_to_put_together_are_reduced_chunk_by_chunk(rng, monkeypatch):
    monkeypatch.setattr("pyforq._engine.stacks.here._MAX_JOINED_ENTRIES", 100)
    stack = states(rng, (3,), 1, 256)
    found = explain(pyforq.entropy, da.from_array(stack, (1, 32, 1)), dims=2, keep=7)
    assert "dask_tasks" not in found.routes
    assert_same(found.value, pyforq.entropy(stack, dims=2, keep=7))


def generated(block_id, marker=None):
    """Return a chunk of 100 states. The first worker to come to the middle one dies, if there is a `marker`."""
    if marker and block_id[0] == 6 and not marker.exists():
        marker.touch()
        os._exit(1)
    return states(np.random.default_rng(block_id[0]), (100,), 20)


def test_on_a_cluster_that_loses_a_worker(rng, tmp_path, nothing_is_gathered):
    chunks, meta = ((100,) * 12, (12,), (12,)), np.empty((0, 0, 0), complex)
    stack = np.concatenate([generated((number,)) for number in range(12)])
    basis = spin_basis_1d(10, Nup=5, kblock=1)
    kets = states(rng, (20,), 1, basis.Ns)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster, Client(cluster) as client:
        lazy = da.from_array(stack, (100, -1, -1))
        for name in ("negativity", "by charge", "relative_entropy to a matrix"):
            assert_same(MEASURES[name](lazy), MEASURES[name](stack))
        assert outcome(lambda: pyforq.entropy(2 * lazy)) == outcome(lambda: pyforq.entropy(2 * stack))
        found = pyforq.entropy_profile(da.from_array(kets, (7, -1, -1)), basis)
        assert_same(found, pyforq.entropy_profile(kets, basis))

        workers = set(client.run(os.getpid).values())
        deadly = da.map_blocks(generated, marker=tmp_path / "killed", chunks=chunks, meta=meta)
        assert_same(pyforq.entropy(deadly), pyforq.entropy(stack))
        assert workers - set(client.run(os.getpid).values())


@pytest.mark.parametrize("shape", [(1, 12, 1), (9, 12, 1), (10, 6, 1)])
def test_a_chunk_that_is_not_as_declared_is_refused(rng, shape):
    chunks = [states(rng, (10,), 1), states(rng, shape[:1], 1, shape[1])]
    lazy = da.concatenate([da.from_delayed(dask.delayed(chunk), (10, 12, 1), complex) for chunk in chunks])
    with pytest.raises(ValueError, match="declared"):
        pyforq.entanglement_entropy(lazy, DIMS, keep=0)


def test_the_advice_in_an_error_computes_only_a_few_chunks_again(rng):
    stack, computed = 2 * states(rng, (400,), 1), []
    lazy = da.from_array(stack, (4, -1, -1)).map_blocks(lambda chunk: computed.append(1) or chunk, meta=stack[:0])
    with pytest.raises(ValueError, match="normalize=True"):
        pyforq.entanglement_entropy(lazy, DIMS, keep=0)
    assert len(computed) < 130


@pytest.mark.parametrize("compare", COMPARISONS)
def test_a_long_list_beside_a_dask_stack_or_unlike_objects(rng, slice_size, compare):
    a, b = states(rng, (6,), 20), states(rng, (6,), 30)
    expected = compare(a, b)
    slice_size(200)
    objects = [qutip.Qobj(rho, [DIMS if number else [12]] * 2) for number, rho in enumerate(b)]
    assert_same(compare(list(a), da.from_array(b, 2)), expected)
    assert_same(compare(list(a), objects), expected)
