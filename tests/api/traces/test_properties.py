"""Whatever the container, layout, type and selection: the definition's result, or a clear refusal."""

from math import prod

import dask.array as da
import definition
import numpy as np
import pytest
import qutip
from cases import LAYOUTS
from hypothesis import assume, event, given, settings
from hypothesis import strategies as st
from qiskit import quantum_info as qi
from scipy import sparse

import pyforq

CONTAINERS = {
    "array": lambda a, dims: a,
    "list": lambda a, dims: a.tolist(),
    "masked": lambda a, dims: np.ma.array(a),
    "csr": lambda a, dims: sparse.csr_array(definition.widened(a)),
    "coo": lambda a, dims: sparse.coo_matrix(definition.widened(a)),
    "dask": lambda a, dims: da.from_array(a, chunks=5),
    "Qobj": lambda a, dims: qutip.Qobj(a.astype(complex), [dims, dims if a.shape[1] > 1 else [1]]),
    "Qiskit": lambda a, dims: (
        qi.Operator(a, *[tuple(dims)] * 2) if a.shape[1] > 1 else qi.Statevector(a.astype(complex), dims)
    ),
}
SPELLINGS = [list, tuple, iter, np.array, set, lambda values: [np.int8(value) for value in values]]
JUNK = [
    None,
    0.0,
    True,
    "0",
    [0.0],
    [[0]],
    [True],
    2**70,
    -(2**63),
    [2**63 - 1],
    {0: 0},
    range(99),
    np.ones((2, 2, 2), int),
]


def numbers_of(result):
    for method in ("full", "toarray", "compute"):
        if hasattr(result, method):
            return getattr(result, method)()
    return np.asarray(result)


def expected_of(function, state, dims, keep):
    rho = definition.projector(state[..., 0]) if state.shape[-1] == 1 else definition.widened(state)
    if function == "partial_transpose":
        return definition.transpose_operator(rho, dims, keep)
    if function == "partial_trace_he":
        rho = definition.from_upper(rho)
    return definition.trace_operator(rho, dims, keep)


@settings(max_examples=500)
@given(
    function=st.sampled_from(["partial_trace", "partial_trace_he", "partial_transpose"]),
    container=st.sampled_from(["array"] * 3 + list(CONTAINERS)),
    layout=st.sampled_from(list(LAYOUTS)),
    dtype=st.sampled_from([*definition.TYPES, bool, np.uint8, np.int64, np.float16]),
    dims=st.lists(st.integers(1, 3), min_size=1, max_size=4).filter(lambda dims: 1 < prod(dims) < 40),
    is_ket=st.booleans(),
    endian=st.sampled_from(["big", "little", None]),
    data=st.data(),
)
def test_the_definition_or_a_refusal(function, container, layout, dtype, dims, is_ket, endian, data):
    d, count = prod(dims), len(dims)
    stack = data.draw(st.sampled_from([(), (3,), (2, 0), (2, 3)])) if container in ("array", "masked", "dask") else ()
    original = definition.random(np.random.default_rng(d), (*stack, d, 1 if is_ket else d), complex)
    original = (original if np.dtype(dtype).kind == "c" else abs(3 * original).round()).astype(dtype)
    array = LAYOUTS[layout](original.copy())
    state = CONTAINERS[container](array, dims)
    indices, spell = (
        data.draw(st.lists(st.integers(-count - 1, count), max_size=count)),
        data.draw(st.sampled_from(SPELLINGS)),
    )
    arguments = {"dims": data.draw(st.sampled_from(SPELLINGS[:4]))(dims), "endian": endian}
    name = "subsystems" if function == "partial_transpose" else data.draw(st.sampled_from(["keep", "trace_out"]))
    arguments[name] = spell(indices)

    named = [index % count for index in (set(indices) if spell is set else indices)]
    is_valid = len(set(named)) == len(named) and all(-count <= index < count for index in indices)
    is_valid &= not (is_ket and function == "partial_trace_he") and not (container == "Qobj" and endian == "little")
    is_valid &= not (container == "Qiskit" and endian == "big")
    if data.draw(st.integers(0, 7)) == 7:
        spoiled, junk = data.draw(st.sampled_from(list(arguments))), data.draw(st.sampled_from(JUNK))
        arguments[spoiled] = junk
        assume(junk is not None or spoiled not in ("dims", "endian"))  # which are the defaults
        is_valid = False
    event(f"valid: {is_valid}")

    if is_valid:
        keep = (
            sorted(set(range(count)) - set(named)) if name == "trace_out" else sorted(named) if spell is set else named
        )
        if endian == "little" or container == "Qiskit":
            dims, keep = dims[::-1], [count - 1 - subsystem for subsystem in reversed(keep)]
        result = numbers_of(getattr(pyforq, function)(state, **arguments))
        np.testing.assert_allclose(result, expected_of(function, original, dims, keep), rtol=0, atol=1e-4)
    else:
        with pytest.raises((ValueError, TypeError)):
            getattr(pyforq, function)(state, **arguments)
    np.testing.assert_array_equal(array, original)
    np.testing.assert_array_equal(numbers_of(state).reshape(original.shape), original)
