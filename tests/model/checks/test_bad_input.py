"""Bad input raises a clear error before any Fortran runs."""

import itertools

import numpy as np
import pytest

import pyforq
from pyforq import partial_trace

RHO = np.eye(4)


def cyclic():
    """Return a list that contains itself."""
    nested = []
    nested += [nested, nested]
    return nested


@pytest.mark.parametrize(
    ("dims", "selection", "error", "message"),
    [
        ([2, 3], {"keep": 0}, ValueError, r"shape \(4, 4\).*dims multiply to 6"),
        (3, {"keep": 0}, ValueError, "not a power of 3"),
        (1, {"keep": 0}, ValueError, "how many subsystems"),
        (None, {"keep": 0}, TypeError, "dims is needed"),
        ([4, 0], {"keep": 0}, ValueError, "at least 1"),
        ([-2, -2], {"keep": 0}, ValueError, "at least 1"),
        ([2.0, 2], {"keep": 0}, TypeError, "must be an integer; got 2.0"),
        (np.array([2.0, 2.0]), {"keep": 0}, TypeError, "must be an integer"),
        ([True, 4], {"keep": 0}, TypeError, "boolean"),
        ([[2, 2], [2, 2], [2, 2]], {"keep": 0}, TypeError, "must be an integer"),
        ([[2, 2], [4]], {"keep": 0}, ValueError, "both sides"),
        ([[1], [2, 2]], {"keep": 0}, ValueError, "conjugate it"),
        ({0: 2, 1: 2}, {"keep": 0}, TypeError, "list or tuple"),
        ([2, 2], {"keep": np.ma.masked_equal([0, 1], 1)}, TypeError, "masked"),
        ({2}, {"keep": 0}, TypeError, "list or tuple"),
        ("22", {"keep": 0}, TypeError, "list or tuple"),
        (itertools.repeat(1), {"keep": 0}, TypeError, "list or tuple"),
        (cyclic(), {"keep": 0}, TypeError, "must be an integer"),
        ([2**32, 2**32, 4], {"keep": 0}, ValueError, r"more than 2\*\*63"),
        pytest.param([10**5000], {"keep": 0}, ValueError, "64 bits", id="huge"),
        ([2, 2], {}, ValueError, "exactly one.*got none"),
        ([2, 2], {"keep": 0, "trace_out": 1}, ValueError, "got keep and trace_out"),
        ([2, 2], {"keep": 2}, ValueError, "out of range for 2 subsystems"),
        (2, {"trace_out": -3}, ValueError, "out of range for 2 subsystems"),
        ([2, 2], {"keep": [1, -1]}, ValueError, "repeated"),
        ([2, 2], {"trace_out": [0, 0]}, ValueError, "repeated"),
        ([2, 2], {"keep": range(10**30)}, ValueError, "more than"),
        ([2, 2], {"keep": False}, TypeError, "not booleans"),
        ([2, 2], {"keep": np.array([True, False])}, TypeError, "pass a mask as ssys"),
        ([2, 2], {"keep": 0.0}, TypeError, "must be an integer"),
        ([2, 2], {"keep": b"\0"}, TypeError, "must be an integer"),
        ([2, 2], {"ssys": [0, 2]}, ValueError, "other than 0 and 1.*keep="),
        ([2, 2], {"ssys": [1]}, ValueError, "1 entries.*2 subsystems.*keep="),
        ([2, 2], {"ssys": 0}, TypeError, "keep="),
        ([2, 2], {"ssys": {0, 1}}, TypeError, "keep="),
        ([2, 2], {"ssys": [1.0, 0.0]}, TypeError, "must be an integer"),
        ([2, 2], {"keep": 0, "endian": "middle"}, ValueError, "'big' or 'little'"),
    ],
)
def test_bad_selections(dims, selection, error, message):
    # Valid twins go first, so that a cache that confused them would let the bad call through.
    for twin in ({"keep": 0}, {"keep": [1, 0]}, {"ssys": [1, 0]}):
        partial_trace(RHO, [2, 2], **twin)
        partial_trace(RHO, [1, 4], **twin)
    with pytest.raises(error, match=message):
        partial_trace(RHO, dims, **selection)
    with pytest.raises(error, match=message):
        pyforq.plan(dims, **selection)(RHO)


def test_numpy_values_with_the_same_bytes_are_told_apart():
    partial_trace(RHO, 2, keep=np.int8(1))
    with pytest.raises(TypeError, match="not booleans"):
        partial_trace(RHO, 2, keep=np.True_)


def test_a_plan_is_validated_when_it_is_made():
    with pytest.raises(ValueError, match="out of range"):
        pyforq.plan([2, 2], keep=2)


class OnDevice:
    """This mimics a tensor that refuses to convert to a NumPy array."""

    def __array__(self, dtype=None, copy=None):
        raise RuntimeError("cannot convert a tensor that requires grad")


@pytest.mark.parametrize(
    ("state", "error", "message"),
    [
        (np.ones((3, 4)), ValueError, "use partial_trace_ket"),
        (np.ones((1, 4)), ValueError, "use partial_trace_ket"),
        (np.ones((2, 8)), ValueError, "all row axes before the column axes"),
        (np.ones((2, 2)), ValueError, "arrange kets as"),
        (np.ones(5), ValueError, "every subsystem"),
        (np.ones((0, 0)), ValueError, r"shape \(0, 0\)"),
        (1.0, ValueError, r"shape \(\)"),
        ([[1, 2], [3]], ValueError, "rectangular"),
        (cyclic(), ValueError, "contains itself"),
        (None, TypeError, "object"),
        (RHO.astype(np.longdouble), TypeError, "losing information"),
        (RHO.astype(np.clongdouble), TypeError, "losing information"),
        (RHO.astype(object), TypeError, "object"),
        (RHO.astype(str), TypeError, "losing information"),
        (RHO.astype("m8[s]"), TypeError, "losing information"),
        (np.ma.masked_equal(RHO, 1), TypeError, "masked entries"),
        ([np.ma.masked_equal(RHO, 1)], TypeError, "masked entries"),
        (OnDevice(), TypeError, "OnDevice.*requires grad.*detach"),
    ],
)
def test_bad_states(state, error, message):
    with pytest.raises(error, match=message):
        partial_trace(state, [2, 2], keep=0)


@pytest.mark.parametrize("function", [pyforq.partial_trace_he, pyforq.bloch_reduce])
@pytest.mark.parametrize("shape", [(4,), (4, 1), (3, 4, 1)])
def test_hermitian_functions_refuse_kets(function, shape):
    with pytest.raises(ValueError, match="partial_trace_ket"):
        function(np.ones(shape), [2, 2], keep=0)


def test_kets_in_columns():
    with pytest.raises(ValueError, match=r"its columns, pass state\.T"):
        pyforq.partial_trace_ket(np.ones((4, 3)), [2, 2], keep=0)


def test_bloch_reduce_has_no_default_for_three_subsystems():
    with pytest.raises(ValueError, match="exactly one"):
        pyforq.bloch_reduce(np.eye(8), 2)


@pytest.mark.parametrize(
    ("make_out", "error", "message"),
    [
        (lambda rho: np.zeros((2, 3)), ValueError, r"shape \(2, 3\).*\(2, 2\)"),
        (lambda rho: np.zeros((2, 2), np.float32), TypeError, "float32.*float64"),
        (lambda rho: [[0, 0], [0, 0]], TypeError, "NumPy array"),
        (lambda rho: np.ma.zeros((2, 2)), TypeError, "unmasked"),
        (lambda rho: np.broadcast_to(0.0, (2, 2)), ValueError, "read-only"),
        (lambda rho: rho[:2, :2], ValueError, "overlaps"),
        (lambda rho: rho[3].reshape(2, 2), ValueError, "overlaps"),
    ],
)
def test_bad_out_leaves_the_input_whole(make_out, error, message):
    rho, plan = RHO.copy(), pyforq.plan([2, 2], keep=0)
    for _ in ("new layout", "cached layout"):
        with pytest.raises(error, match=message):
            plan(rho, out=make_out(rho))
        plan(rho)
    np.testing.assert_array_equal(rho, RHO)


@pytest.mark.parametrize(
    "call",
    [
        lambda: partial_trace(np.ones(2**22, np.float32), 2, trace_out=[]),
        lambda: partial_trace(np.broadcast_to(1, (2**50, 4, 4)), 2, keep=0),
        lambda: pyforq.marginals(np.ones(2**22, np.float32), 2, [range(22)]),
        lambda: pyforq.gell_mann(10**4),
        lambda: pyforq.bloch_vector(np.ones(2**22)),
        lambda: pyforq.entropy(np.broadcast_to(1.0, (2**22, 2**22))),
        lambda: pyforq.entropy(np.broadcast_to(0.0, (2**40, 128, 128))),
        lambda: pyforq.concurrence(np.broadcast_to(0.25, (2**40, 4, 4))),
        lambda: pyforq.purity(np.broadcast_to(1.0, 2**50)),
        lambda: pyforq.schmidt_values(np.broadcast_to(0.0, 2**50), 2, keep=range(9)),
        lambda: pyforq.libforq.ising_1d(10**9, 1.0),
        lambda: pyforq.libforq.gellmann(10**9, 1, 1, 1),
    ],
)
def test_what_cannot_fit_is_refused_at_once_with_its_size(call):
    with pytest.raises(MemoryError, match=r"needs .*(GiB|bytes), but this machine has"):
        call()


@pytest.mark.parametrize("shape", [(2**50,), (2**29, 2**29), (2**20, 2**18, 2**18)])
@pytest.mark.parametrize("one", [1.0, 1])
def test_a_broadcast_view_that_would_never_finish(shape, one):
    with pytest.raises(ValueError, match="broadcast view"):
        partial_trace(np.broadcast_to(one, shape), 2, keep=0)
