"""Test kets and operators that have an axis for each subsystem."""

import re

import dask.array as da
import numpy as np
import pytest
from definition import assert_close, random, random_ket, random_state, shannon, trace_ket, trace_operator
from scipy import sparse

import pyforq
from pyforq import partial_trace

CI_SHAPES = {(2, 1): (3, 3), (1, 0): (3, 1), (0, 1): (1, 3), (3, 3): (1, 1)}


@pytest.mark.parametrize("dims", [[2, 3], [3, 2, 4], [2, 2, 2], [2, 2, 2, 2], [3, 1, 2]])
@pytest.mark.parametrize("store", [np.asarray, np.asfortranarray, da.from_array])
def test_a_tensor_gives_what_its_ket_or_matrix_gives(rng, dims, store):
    psi, rho = random_ket(rng, np.prod(dims)), random_state(rng, np.prod(dims))
    calls = [
        lambda state: partial_trace(state, dims, keep=[-1, 0]),
        lambda state: partial_trace(state, dims[::-1], keep=0, endian="little"),
        lambda state: pyforq.partial_transpose(state, dims, subsystems=0),
        lambda state: pyforq.marginals(state, dims, 1)[(0,)],
        lambda state: pyforq.negativity(state, dims, 0),
        lambda state: pyforq.mutual_information(state, dims, 0, -1),
    ]
    for state, tensor, extra_calls in (
        (psi, psi.reshape(dims), [pyforq.plan(dims, keep=0).ket, lambda s: pyforq.schmidt_values(s, dims, keep=0)]),
        (rho, rho.reshape(dims * 2), [pyforq.plan(dims, keep=0).he]),
    ):
        for call in calls + extra_calls:
            assert_close(np.asarray(call(store(tensor))), np.asarray(call(state)))


def test_a_valid_shape_keeps_its_reading(rng):
    rho, kets = random(rng, (4, 4)), random(rng, (1, 4))
    assert_close(partial_trace(rho, [4], keep=0), trace_operator(rho, [4], [0]))
    assert_close(pyforq.partial_trace_ket(kets, [1, 4], keep=1), trace_ket(kets, [1, 4], [1]))


@pytest.mark.parametrize("function", [partial_trace, pyforq.partial_trace_ket, pyforq.entanglement_entropy])
def test_a_square_ket_could_be_a_reduced_state(function):
    with pytest.raises(ValueError, match=r"ravel\(\)|arrange kets as"):
        function(np.eye(3) / 3**0.5, [3, 3], keep=0)


def test_the_axes_follow_endian():
    with pytest.raises(ValueError, match="leave endian out"):
        partial_trace(np.ones((2, 3)), [2, 3], keep=0, endian="little")


@pytest.mark.parametrize("store", [sparse.csr_matrix, sparse.coo_matrix, sparse.csc_array, sparse.lil_array])
@pytest.mark.parametrize(
    ("dims", "shape"),
    [([3, 2], (3, 2)), *[(pyforq.Space.determinants(3, n), shape) for n, shape in CI_SHAPES.items()]],
)
def test_a_sparse_ci_matrix_or_tensor_is_a_ket(rng, store, dims, shape):
    psi = random_ket(rng, np.prod(shape))
    state, expected = store(psi.reshape(shape)), partial_trace(psi, dims, keep=1)
    for function in (partial_trace, pyforq.partial_trace_ket):
        assert_close(function(state, dims, keep=1).toarray(), expected)
    assert pyforq.entanglement_entropy(state, dims, keep=1) == pytest.approx(pyforq.entropy(expected))
    assert pyforq.fidelity(state, psi, dims) == pytest.approx(1)


@pytest.mark.parametrize("shape", [(1, 2, 2, 2, 1), (1, 2, 2, 1), (1, 2, 2, 2), (2, 2, 2, 1), (1, 2, 3, 2, 1)])
def test_a_tensor_with_bonds_of_dimension_1_is_refused(rng, shape):
    tensor, dims = random_ket(rng, np.prod(shape)).reshape(shape), [dim for dim in shape if dim > 1]
    for call in (pyforq.entropy_profile, lambda *arguments: pyforq.marginals(*arguments, 1)):
        with pytest.raises(ValueError, match=rf"{re.escape(str(shape))}.*state\.ravel\(\)"):
            call(tensor, 2)
    assert pyforq.entropy_profile(tensor.ravel(), dims)[0] == pytest.approx(
        shannon(trace_ket(tensor.ravel(), dims, [0]))
    )


def test_a_tenpy_array_is_told_how_to_convert(rng):
    psi = random_ket(rng, 12)
    members = {"__module__": "tenpy.linalg.np_conserved", "to_ndarray": lambda self: psi.reshape(1, 2, 3, 2, 1)}
    state = type("Array", (), members)()
    with pytest.raises(TypeError, match=r"pass state\.to_ndarray\(\)\.squeeze\(\)"):
        partial_trace(state, [2, 3, 2], keep=0)
    assert_close(partial_trace(state.to_ndarray().squeeze(), [2, 3, 2], keep=0), trace_ket(psi, [2, 3, 2], [0]))


def test_a_tensor_with_outer_bonds_is_refused_in_a_trace_too(rng):
    with pytest.raises(ValueError, match=r"\(1, 2, 2, 2, 1\)"):
        partial_trace(random_ket(rng, 8).reshape(1, 2, 2, 2, 1), 2, keep=0)
