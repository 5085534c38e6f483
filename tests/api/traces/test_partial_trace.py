"""The conventions of the public partial traces, and cases that other libraries have got wrong."""

import copy
import pickle
import tracemalloc

import numpy as np
import pytest
from definition import TYPES, assert_close, random, random_state, trace_ket, trace_operator
from numpy.testing import assert_array_equal

import pyforq
from pyforq import partial_trace

A = np.arange(16).reshape(4, 4)


def test_small_integer_examples():
    assert partial_trace(A, [2, 2], keep=0).tolist() == [[5, 9], [21, 25]]
    assert partial_trace(A, [2, 2], keep=[]).tolist() == [[30]]
    assert partial_trace(A, [2, 2], keep=-1).tolist() == [[10, 12], [18, 20]]
    assert partial_trace(A, [2, 2], keep=1).tolist() == [[10, 12], [18, 20]]
    assert partial_trace(A.tolist(), 2, trace_out=1).tolist() == [[5, 9], [21, 25]]


def test_a_ket_is_conjugated_on_the_right():
    assert partial_trace(np.array([1, 1j]) / np.sqrt(2), [2], keep=0)[0, 1] == pytest.approx(-0.5j)


def test_int8_does_not_wrap_round():
    assert partial_trace(100 * np.eye(4, dtype=np.int8), [2, 2], keep=0).tolist() == [[200, 0], [0, 200]]
    assert partial_trace(np.full(4, 100, np.int8), [2, 2], keep=[]).tolist() == [[40000]]


@pytest.mark.parametrize(
    ("dims", "keep"),
    [
        ([2, 1, 2], [0]),
        ([2, 1, 2], [1]),
        ([2, 1, 2], [2, 1]),
        ([5], [0]),
        ([5], []),
        ([1] * 30 + [2] + [1] * 20 + [3, 1, 2] + [1] * 16, [69, 53, 0, 30]),
        ([2, 3, 4], [2, 0, 1]),
    ],
)
def test_awkward_dimensions(rng, dims, keep):
    d = np.prod(dims)
    psi, rho = random(rng, d), random(rng, (d, d))
    assert_close(partial_trace(psi, dims, keep=keep), trace_ket(psi, dims, keep))
    assert_close(partial_trace(psi[:, None], dims, keep=keep), trace_ket(psi, dims, keep))
    assert_close(pyforq.partial_trace_ket(psi[:, None], dims, keep=keep), trace_ket(psi, dims, keep))
    assert_close(partial_trace(rho, dims, keep=keep), trace_operator(rho, dims, keep))


@pytest.mark.parametrize("keep", [[0], [1], [0, 2]])
def test_a_ket_with_two_large_modes(rng, keep):
    psi = random(rng, 20000)
    assert_close(partial_trace(psi, [2, 100, 100], keep=keep), trace_ket(psi, [2, 100, 100], keep))


def test_keep_orders_the_kronecker_factors(rng):
    a, b, c = (random(rng, (d, d)) for d in (2, 3, 4))
    whole = np.kron(np.kron(a, b), c)
    assert_close(partial_trace(whole, [2, 3, 4], keep=[2, 0, 1]), np.kron(np.kron(c, a), b))
    # Little-endian, c is subsystem 0, and keep[0] is the rightmost factor.
    assert_close(partial_trace(whole, [4, 3, 2], keep=[2, 0, 1], endian="little"), np.kron(np.kron(b, c), a))
    for selection in ({"ssys": [1, 1, 0]}, {"trace_out": -1}, {"keep": {1, 0}}):
        assert_close(partial_trace(whole, [4, 3, 2], **selection, endian="little"), np.trace(a) * np.kron(b, c))


@pytest.mark.parametrize("d", [4, 64])
def test_keeping_everything_is_an_exact_copy(rng, d):
    rho = random(rng, (d, d))
    rho[0, 1] = complex(-0.0, -0.0)
    result = partial_trace(rho, [2, d // 2], [1, 1])
    assert result.tobytes() == rho.tobytes()
    assert not np.shares_memory(result, rho)


@pytest.mark.parametrize(
    "selection",
    [
        {"ssys": (1, 0, 1)},
        {"ssys": np.array([True, False, True])},
        {"keep": range(0, 3, 2)},
        {"keep": np.array([0, -1], np.int8)},
        {"keep": [np.int64(0), np.uint8(2)]},
        {"keep": {-1, 0}},
        {"keep": frozenset({2, 0})},
        {"trace_out": np.int32(1)},
        {"trace_out": np.array(1)},
        {"trace_out": (-2,)},
    ],
)
@pytest.mark.parametrize("dims", [[2, 3, 2], (2, 3, 2), np.array([2, 3, 2], np.uint8)])
def test_every_spelling_of_a_selection(rng, dims, selection):
    rho = random(rng, (12, 12))
    assert_close(partial_trace(rho, dims, **selection), trace_operator(rho, [2, 3, 2], [0, 2]))


def test_a_list_changed_between_calls_is_read_again():
    keep = [0]
    first = partial_trace(A, [2, 2], keep=keep)
    keep[0] = 1
    assert (first[0, 0], partial_trace(A, [2, 2], keep=keep)[0, 0]) == (5, 10)


@pytest.mark.parametrize(
    ("given", "returned"),
    [
        *((t, t) for t in TYPES),
        *((t, np.float64) for t in (bool, np.uint8, np.int64, np.float16)),
        (">c8", np.complex64),
    ],
)
def test_result_types(given, returned):
    for state, expected in ((np.ones((4, 4), given), 2), (np.ones(4, given), 2)):
        assert_close(partial_trace(state, 2, keep=0), np.full((2, 2), expected), returned)


def test_other_array_likes():
    class Holder:
        def __array__(self, dtype=None, copy=None):
            return A

    for state in (Holder(), A.view(np.matrix), np.ma.array(A), memoryview(A), tuple(A.tolist())):
        result = partial_trace(state, 2, keep=0)
        assert type(result) is np.ndarray
        assert result.tolist() == [[5, 9], [21, 25]]


def test_empty_stacks_and_broadcast_input():
    assert partial_trace(np.ones((3, 0, 4, 4)), 2, keep=0).shape == (3, 0, 2, 2)
    assert pyforq.partial_trace_ket(np.ones((0, 4)), 2, keep=0).shape == (0, 2, 2)
    assert_array_equal(partial_trace(np.broadcast_to(1.0, (5, 2**16, 2**16)), 2, keep=3), np.full((5, 2, 2), 2**15))
    assert_array_equal(partial_trace(np.broadcast_to(1.0, 2**16), 2, keep=3), np.full((2, 2), 2**15))


def test_a_one_by_one_array_is_an_operator():
    assert partial_trace([[3.0]], [1], keep=0).tolist() == [[3]]
    assert partial_trace([3.0], [1], keep=0).tolist() == [[9]]
    assert pyforq.partial_trace_ket([[3.0], [2.0]], [1], keep=0).tolist() == [[[9]], [[4]]]


@pytest.mark.parametrize("out", [np.empty((2, 2)), np.empty((2, 2), order="F"), np.empty((4, 4))[::2, ::2]])
def test_out_is_filled_and_returned(out):
    for _ in range(2):
        out[...] = 0
        assert partial_trace(A.astype(float), 2, keep=0, out=out) is out
        assert out.tolist() == [[5, 9], [21, 25]]


@pytest.mark.parametrize(
    "function", [partial_trace, pyforq.partial_trace_he, pyforq.bloch_reduce, pyforq.partial_trace_ket]
)
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [complex, np.float32, np.int16])
def test_input_is_never_copied(function, order, dtype):
    shape = (2, 3, 2**20) if function is pyforq.partial_trace_ket else (2, 3, 2**10, 2**10)
    state = np.ones(shape, dtype, order=order)
    state.flags.writeable = False
    tracemalloc.start()
    function(state, 2, keep=[1, 4])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < (6e6 if dtype is np.int16 else 1e5)


@pytest.mark.parametrize("shape", [(2**11,), (64, 2**8)])
def test_a_converted_ket_needs_no_second_result(shape):
    tracemalloc.start()
    result = pyforq.partial_trace_ket(np.full(shape, 3, np.int8), 2, trace_out=[])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (result == 9).all()
    assert peak < result.nbytes + 1e6


def test_bloch_reduce_keeps_the_second_of_two_for_any_trace(rng):
    rho = 7 * random_state(rng, 12)
    assert_close(pyforq.bloch_reduce(rho, [3, 4]), trace_operator(rho, [3, 4], [1]))
    assert_close(pyforq.bloch_reduce(rho[:9, :9], 3), trace_operator(rho[:9, :9], [3, 3], [1]))


def test_bloch_reduce_takes_the_diagonal_through_the_bloch_vector():
    # Every component holds the first diagonal entry, so only on this route does it reach the others.
    rho = np.diag([np.nan, 1, 1, 1, 1, 1])
    assert np.isnan(pyforq.bloch_reduce(rho, [2, 3]).diagonal()).all()
    assert np.isnan(pyforq.partial_trace_he(rho, [2, 3], keep=1).diagonal()).tolist() == [True, False, False]


def test_a_plan_gives_what_the_functions_give(rng):
    plan, rho, kets = pyforq.plan([2, 3, 2], keep=[2, 1]), random(rng, (12, 12)), random(rng, (12, 12))
    assert_array_equal(plan(rho), partial_trace(rho, [2, 3, 2], keep=[2, 1]))
    assert_array_equal(plan.he(rho), pyforq.partial_trace_he(rho, [2, 3, 2], keep=[2, 1]))
    assert_close(plan.ket(kets), trace_ket(kets, [2, 3, 2], [2, 1]))
    assert_close(plan(kets[0]), trace_ket(kets[0], [2, 3, 2], [2, 1]))


def test_a_plan_with_one_dimension_serves_any_number_of_subsystems():
    last = pyforq.plan(2, keep=-1)
    assert last(np.diag([1, 2, 3, 4])).tolist() == [[4, 0], [0, 6]]
    assert last(np.eye(16)).tolist() == [[8, 0], [0, 8]]


@pytest.mark.parametrize(
    "text",
    [
        "pyforq.plan([2, 3], ssys=[1, 0])",
        "pyforq.plan(2, keep={0, -1})",
        "pyforq.plan([2, 3], trace_out=[0], endian='little')",
    ],
)
def test_a_plan_prints_pickles_and_cannot_change(text):
    plan = eval(text)
    assert repr(plan) == text
    assert pickle.loads(pickle.dumps(plan)) == plan == copy.deepcopy(plan)
    assert len({plan, eval(text)}) == 1
    with pytest.raises(AttributeError):
        plan._choice = None
    with pytest.raises(AttributeError):
        plan.dims = [5]


def test_a_stored_plan_opens():
    stored = (
        b"cfunctools\npartial\np0\n(cpyforq\nplan\np1\ntp2\nRp3\n(g1\n((lp4\nI2\naI2\natp5\n("
        b"dp6\nVkeep\np7\n(lp8\nI1\nasNtp9\nb(tRp10\n."
    )
    assert pickle.loads(stored)(A).tolist() == [[10, 12], [18, 20]]


class Indices:
    """Another library's array."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return np.array(self.values)


@pytest.mark.parametrize("spell", [iter, Indices, lambda values: dict(enumerate(values)).values()])
def test_generators_and_other_libraries_arrays(rng, spell):
    rho = random(rng, (12, 12))
    expected = trace_operator(rho, [2, 3, 2], [0, 2])
    assert_close(partial_trace(rho, spell([2, 3, 2]), keep=spell([0, 2])), expected)
    assert_close(pyforq.plan(spell([2, 3, 2]), spell([1, 0, 1]))(rho), expected)
    assert_close(pyforq.bloch_reduce(np.eye(6), spell([2, 3])), 2 * np.eye(3))
    with pytest.raises(TypeError, match="must be an integer"):
        partial_trace(rho, spell([2.0, 3.0, 2.0]), keep=0)


@pytest.mark.parametrize("convert", [np.asarray, np.ndarray.tolist])
def test_a_stack_of_column_kets(rng, convert):
    kets = random(rng, (2, 5, 6))
    for function in (partial_trace, pyforq.partial_trace_ket):
        assert_close(function(convert(kets[..., None]), [2, 3], keep=1), trace_ket(kets, [2, 3], [1]))
    assert_close(pyforq.marginals(convert(kets[..., None]), [2, 3], 1)[(1,)], trace_ket(kets, [2, 3], [1]))


def test_a_call_carries_nothing_over_from_an_earlier_one():
    class Guarded(np.ndarray):
        def __setitem__(self, index, value):
            raise AssertionError

    for dtype in (np.dtype(float, metadata={"unit": "J"}), float) * 2:
        assert partial_trace(A.astype(dtype), 2, keep=0).dtype.metadata is None
        out = np.empty((2, 2), order="F").view(Guarded)
        assert partial_trace(A.astype(dtype), 2, keep=0, out=out) is out
        assert out.tolist() == [[5, 9], [21, 25]]
