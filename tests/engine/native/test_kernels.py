"""Every kernel against the definition. `./dev test --all` repeats this file for each instruction set and build."""

from math import prod

import numpy as np
import pytest
from cases import KET_CASES, LAYOUTS, OPERATOR_CASES, problems
from definition import TYPES, assert_close, dagger, from_upper, random, trace_ket, trace_operator
from hypothesis import given
from hypothesis import strategies as st

import pyforq
from pyforq._engine.native.extension import runtime
from pyforq._engine.routes import explain


def check(function, dims, keep, stack, dtype, layout, seed=0):
    d = prod(dims)
    is_ket = function is pyforq.partial_trace_ket
    state = random(np.random.default_rng(seed), (*stack, d) if is_ket else (*stack, d, d), dtype)
    if is_ket:
        expected = trace_ket(state, dims, keep)
    elif function is pyforq.partial_trace:
        expected = trace_operator(state, dims, keep)
    else:
        expected = trace_operator(from_upper(state), dims, keep)
        state[..., np.tri(d, k=-1, dtype=bool)] = np.nan
    held = LAYOUTS[layout](state.copy())
    held.flags.writeable = False

    result = function(held, dims, keep=keep)
    assert_close(result, expected, dtype)
    assert result.flags.c_contiguous
    assert not np.shares_memory(result, held)
    if function is not pyforq.partial_trace:
        np.testing.assert_array_equal(result, dagger(result))
    # Every entry must be written.
    np.testing.assert_array_equal(function(held, dims, keep=keep, out=np.full_like(result, np.nan)), result)
    np.testing.assert_array_equal(held, state)


OPERATOR_FUNCTIONS = [pyforq.partial_trace, pyforq.partial_trace_he, pyforq.bloch_reduce]


@pytest.mark.parametrize("function", OPERATOR_FUNCTIONS)
@given(problem=problems(400_000, 2), seed=st.integers(0, 99))
def test_random_operators(function, problem, seed):
    check(function, *problem, seed)


@given(problem=problems(400_000, 1), seed=st.integers(0, 99))
def test_random_kets(problem, seed):
    check(pyforq.partial_trace_ket, *problem, seed)


@pytest.mark.parametrize("layout", ["C", "Fortran", "swapped bytes"])
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("function", OPERATOR_FUNCTIONS)
@pytest.mark.parametrize("case", OPERATOR_CASES)
def test_operator_strategies(case, function, dtype, layout):
    check(function, *OPERATOR_CASES[case], dtype, layout)


@pytest.mark.parametrize("layout", ["C", "Fortran", "reversed"])
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("case", KET_CASES)
def test_ket_strategies(case, dtype, layout):
    check(pyforq.partial_trace_ket, *KET_CASES[case], dtype, layout)


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("function", [pyforq.partial_trace, pyforq.partial_trace_he])
@pytest.mark.parametrize("case", OPERATOR_CASES)
def test_an_operator_case_runs_the_kernel_in_its_name(case, function, dtype):
    (dims, keep, stack), kernel = OPERATOR_CASES[case], case.split(",")[0]
    rho = np.zeros((*stack, prod(dims), prod(dims)), dtype, "F" if kernel == "interleaved" else "C")
    assert explain(function, rho, dims, keep=keep).kernel_names[0] == f"operator_{kernel}"


@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("case", KET_CASES)
def test_a_ket_case_runs_the_kernel_in_its_name(case, dtype):
    dims, keep, stack = KET_CASES[case]
    kets = np.zeros((*stack, prod(dims)), dtype, "F" if case.startswith("columns") else "C")
    found = explain(pyforq.partial_trace_ket, kets, dims, keep=keep)
    assert found.kernel_names == [f"ket_{case.split(',')[0]}"]


def test_only_a_xeon_prefetches_the_mirror_image():
    dims, keep, _ = OPERATOR_CASES["lines, mirrored from the bottom up"]
    found = explain(pyforq.partial_trace_he, np.zeros((prod(dims),) * 2), dims, keep=keep)
    is_xeon = (runtime().maker, runtime().instruction_set) == ("intel", "avx512")
    assert ("prefetched_mirror" in found.kernel_names) == is_xeon


@pytest.mark.parametrize("keep", [[], [0], [1], [3, 0], [2, 3]])
def test_a_ket_converted_in_pieces(keep):
    check(pyforq.partial_trace_ket, [3, 251, 2, 200], keep, (), np.complex64, "swapped bytes")


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("case", OPERATOR_CASES)
def test_nan_and_infinity_reach_only_their_own_sum(case, bad):
    dims, keep, stack = OPERATOR_CASES[case]
    rho = np.ones((*stack, prod(dims), prod(dims)))
    rho[..., 0, 0] = bad
    np.testing.assert_array_equal(pyforq.partial_trace(rho, dims, keep=keep), trace_operator(rho, dims, keep))


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("case", KET_CASES)
def test_nan_and_infinity_reach_only_their_own_row_and_column(case, bad):
    dims, keep, stack = KET_CASES[case]
    psi = np.ones((*stack, prod(dims)))
    psi[..., 0] = bad
    result = pyforq.partial_trace_ket(psi, dims, keep=keep)
    expected = np.full_like(result, prod(dims) // result.shape[-1])
    expected[..., 0, :] = expected[..., :, 0] = bad
    np.testing.assert_array_equal(result, expected)


@pytest.mark.parametrize("layout", ["C", "Fortran", "swapped bytes", "unaligned"])
@pytest.mark.parametrize("code", "?bBhHiIlLqQe")
@pytest.mark.parametrize("case", ["entries, long sum", "lines, several runs", "interleaved, several tiles"])
def test_operators_of_other_types_are_converted_as_they_are_read(rng, case, code, layout):
    dims, keep, stack = OPERATOR_CASES[case]
    shape = (*stack, prod(dims), prod(dims))
    rho = np.frombuffer(rng.bytes(prod(shape) * np.dtype(code).itemsize), code).reshape(shape)
    with np.errstate(invalid="ignore"):  # random bits make every kind of half-precision number
        expected = trace_operator(rho, dims, keep)
        scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
        result = pyforq.partial_trace(LAYOUTS[layout](rho), dims, keep=keep)
        np.testing.assert_allclose(result, expected, rtol=0, atol=1e-14 * scale)
