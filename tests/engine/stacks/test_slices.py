"""A stack gives the same values, errors and warnings in slices as it does whole, in a bounded workspace."""

import tracemalloc
import warnings

import numpy as np
import pytest
import threadpoolctl
from every_measure import CASES, COMPARISONS, DIMS, MEASURES, assert_same, states
from scipy import sparse

import pyforq
from pyforq._engine.native.extension import runtime
from pyforq._engine.routes import explain
from pyforq._engine.stacks.results import Results


@pytest.mark.parametrize("stack", [(37,), (3, 1, 5)])
@pytest.mark.parametrize(("name", "rank"), CASES)
def test_every_measure_in_slices(rng, slice_size, name, rank, stack):
    given = states(rng, stack, rank)
    given[(1,) + (0,) * (len(stack) - 1)] = np.nan
    whole = explain(MEASURES[name], given)
    slice_size(50 if rank == 1 else 500)
    sliced = explain(MEASURES[name], given)
    assert "slices" in sliced.routes
    assert "slices" not in whole.routes
    assert_same(sliced.value, whole.value)


def in_hdf5(array, folder):
    with pytest.importorskip("h5py").File(folder / "states.h5", "w") as file:
        file["states"] = array
    return pytest.importorskip("h5py").File(folder / "states.h5")["states"]


def mapped(array, folder):
    np.save(folder / "states.npy", array)
    return np.load(folder / "states.npy", "r")


def as_objects(array, folder):
    qutip = pytest.importorskip("qutip")
    return [qutip.Qobj(state, [[2] * 6, [2 if state.shape[1] > 1 else 1] * 6]) for state in array]


STORES = {
    "single precision on disk": lambda array, folder: mapped(array.astype(np.complex64), folder),
    "swapped axes": lambda array, _: array.reshape(4, -1, *array.shape[1:]).swapaxes(0, 1),
    "interleaved": lambda array, _: np.asfortranarray(array),
    "a list of arrays": lambda array, _: list(array),
    "a list of lists": lambda array, _: [list(array[start::4]) for start in range(4)],
    "a list of stacks": lambda array, _: [array[0::2], array[1::2]],
    "a list of objects": as_objects,
    "HDF5": in_hdf5,
}
CALLS = {
    "entropy": lambda state: pyforq.entropy(state, dims=2, keep=range(4), alpha=0.5, normalize=True),
    "purity": pyforq.purity,
    "negativity": lambda state: pyforq.negativity(state, 2, [0, 1], [2, 3]),
    "fidelity": lambda state: pyforq.fidelity(state, np.eye(64) / 64),
}


@pytest.mark.parametrize("rank", [1, 70])
@pytest.mark.parametrize("name", CALLS)
@pytest.mark.parametrize("store", STORES)
def test_the_workspace_does_not_grow_with_the_stack(rng, slice_size, tmp_path, store, name, rank):
    array = states(rng, (4096 if rank == 1 else 256,), rank, 64)
    given, expected = STORES[store](array, tmp_path), CALLS[name](array)
    slice_size(2**11 if rank == 1 else 2**13)
    tracemalloc.start()
    with threadpoolctl.threadpool_limits(2, "openmp"):
        found = CALLS[name](given)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    np.testing.assert_allclose(found.T.ravel(), expected, atol=1e-4 if "single" in store else 1e-9)
    assert peak < array.nbytes / 3


@pytest.mark.parametrize("store", ["a list of arrays", "a list of objects", "HDF5"])
def test_a_partial_trace_still_takes_what_a_measure_loads_lazily(rng, tmp_path, store):
    array = states(rng, (130,), 3, 64)
    found = pyforq.partial_trace(STORES[store](array, tmp_path), 2, keep=1)
    found = [state.full() for state in found] if "objects" in store else found
    np.testing.assert_allclose(found, pyforq.partial_trace(array, 2, keep=1))


def test_a_long_list_of_sparse_objects_and_the_advice_for_a_long_list(rng, slice_size):
    qutip, stack = pytest.importorskip("qutip"), states(rng, (8000,), 20)
    objects = [qutip.Qobj(rho, [DIMS] * 2).to("csr") for rho in stack[:50]]
    slice_size(500)
    assert_same(pyforq.entropy(objects, keep=1), pyforq.entropy(stack[:50], DIMS, keep=1))
    slice_size(2**18)
    with pytest.raises(ValueError, match="as a density matrix has"):
        pyforq.entanglement_entropy(list(stack), DIMS, keep=0)


def outcome(call):
    """Return a call's error, or else its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except ValueError as error:
            return type(error), str(error)
    return [(warning.category, str(warning.message), warning.filename) for warning in caught]


def spoiled(rng):
    """Yield stacks that are refused or warned of, each for its own reason."""
    for factor in (3, 1e-3, 1e300):
        for rank in (1, 20):
            stack = states(rng, (6, 5), rank)
            stack[4, 1] *= factor
            stack[1, 1] *= 1.1
            yield stack
    stack = states(rng, (6, 5), 20)
    stack[3, 2] = stack[5, 0] = np.diag([1.2, -0.2] + [0] * 10)
    yield stack
    yield np.triu(states(rng, (30,), 20))
    yield np.linalg.qr(states(rng, (), 20)).Q[:, :, None] * np.arange(12)[:, None, None]
    yield np.moveaxis(states(rng, (12,), 20), 0, -1)
    yield states(rng, (), 1, 360).reshape(30, 12, 1)


@pytest.mark.parametrize("name", ["entropy", "negativity", "mutual_information_matrix", "fidelity to a matrix"])
def test_errors_and_warnings_are_those_of_the_whole_stack(rng, slice_size, name):
    for stack in spoiled(rng):
        slice_size(2**20)
        expected = outcome(lambda stack=stack: MEASURES[name](stack))
        slice_size(30)
        assert expected
        assert outcome(lambda stack=stack: MEASURES[name](stack)) == expected


@pytest.mark.parametrize("compare", COMPARISONS)
@pytest.mark.parametrize("rank", [1, 20])
def test_a_fixed_state_is_decomposed_once(rng, slice_size, compare, rank):
    stack, sigma = states(rng, (8,), rank, 300), states(rng, (), 400, 300)
    slice_size(1)
    runs = [len(explain(compare, stack[:count], sigma).kernels) for count in (1, 2, 3)]
    assert runs[2] - runs[1] == runs[1] - runs[0] < runs[0]


@pytest.mark.parametrize("compare", COMPARISONS)
def test_a_fixed_state_is_split_anew_where_the_slices_have_other_blocks(rng, slice_size, compare):
    sizes = [(32,) * 4, (64, 64), (128,), (32,) * 4]
    stack = np.array([sparse.block_diag([states(rng, (), 200, n) for n in s]).toarray() / len(s) for s in sizes])
    sigma = np.diag(rng.dirichlet(np.ones(128)))
    expected = [compare(rho, sigma) for rho in stack]
    slice_size(1)
    np.testing.assert_allclose(compare(stack, sigma), expected)


def test_extreme_scales_are_mended_in_their_own_slices(rng, slice_size):
    stack = states(rng, (20,), 1)
    expected = pyforq.entanglement_entropy(stack, DIMS, keep=0)
    slice_size(30)
    found = pyforq.entanglement_entropy(stack * np.logspace(-300, 300, 20)[:, None, None], DIMS, keep=0, normalize=True)
    np.testing.assert_allclose(found, expected)


def test_spectra_of_unlike_lengths_are_padded_with_zeros():
    results = Results((2,))
    results.store((slice(0, 1),), {3: np.ones((1, 1))})
    results.store((slice(1, 2),), {3: np.ones((1, 2)), 1: np.ones((1, 1))})
    assert_same(results.values(), {1: np.array([[0.0], [1]]), 3: np.array([[1.0, 0], [1, 1]])})


@pytest.mark.skipif(not runtime().openmp, reason="built without OpenMP")
@pytest.mark.parametrize(("rows", "count"), [(4, 70), (16, 5000), (40, 45), (100, 70), (150, 5), (150, 41), (520, 3)])
def test_the_bits_do_not_depend_on_the_threads(rng, rows, count):
    stack = states(rng, (count,), rows // 2, rows) - 1e-9 * np.eye(rows)
    results = set()
    for threads in (1, 2, 3, 64):
        with threadpoolctl.threadpool_limits({"openmp": threads, "blas": 1}):
            values = pyforq.negativity(stack, [2, rows // 2], 0), pyforq.fidelity(stack, stack[0])
        results.add(np.array(values).tobytes())
    assert len(results) == 1
