"""The mirror against calls recorded from LibForQ; tests/data/README.md describes them."""

import json
import tracemalloc
from itertools import product
from math import prod
from pathlib import Path

import numpy as np
import pytest
from definition import (
    assert_close,
    concurrence,
    formation,
    from_upper,
    random,
    random_state,
    trace_operator,
    transpose_operator,
)

from pyforq import libforq

DATA = Path(__file__).parents[1] / "data"
with np.load(DATA / "arrays.npz") as archive:
    ARRAYS = dict(archive)
for array in ARRAYS.values():
    array.flags.writeable = False
CALLS = [json.loads(line) for line in (DATA / "cases.jsonl").read_text("utf-8").splitlines()]


def value_of(recorded):
    return ARRAYS[recorded["array"]] if isinstance(recorded, dict) else recorded


def definition(routine, rho, dims, mask):
    if routine == "partial_transpose":
        return transpose_operator(rho, dims, [s for s, left in enumerate(mask) if not left])
    return trace_operator(from_upper(rho) if "_he" in routine else rho, dims, np.flatnonzero(mask).tolist())


def test_the_recording_is_whole():
    assert (len(CALLS), sum("fault" in call for call in CALLS)) == (327, 58)
    assert {call["routine"] for call in CALLS} == set(libforq.__all__) - {"bloch_reduce"}


@pytest.mark.parametrize("call", CALLS, ids=[call["routine"] for call in CALLS])
def test_recorded_call(call):
    routine, arguments = call["routine"], {name: value_of(value) for name, value in call["args"].items()}
    if "fault" in call and routine.endswith("2qb"):
        expected = np.asarray((concurrence if routine == "concurrence_2qb" else formation)(arguments["rho"]))
        assert expected > 0
    elif "fault" in call:
        expected = definition(routine, arguments["rho"], arguments["di"], arguments["ssys"])
    else:
        expected = np.asarray(value_of(call["returns"]))
    function = getattr(libforq, routine)
    # Lists take the way through f2py to the external Fortran routines.
    as_lists = [value.tolist() if isinstance(value, np.ndarray) else value for value in arguments.values()]
    for result in (function(*as_lists), function(**arguments)):
        if routine in ("concurrence_2qb", "eof_2qb"):
            assert result == pytest.approx(expected, abs=1e-7)
        else:
            assert_close(np.asarray(result), expected, expected.dtype)


@pytest.mark.parametrize("routine", ["partial_trace", "partial_trace_he"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("count", range(1, 7))
def test_every_mask(rng, routine, order, count):
    dims = [3, 2, 2, 3, 2, 2][:count]
    rho = np.asarray(random(rng, (prod(dims),) * 2), order=order)
    for mask in product((0, 1), repeat=count):
        expected = definition(routine, rho, dims, mask)
        result = getattr(libforq, routine)(rho, len(rho), dims, count, mask, len(expected))
        assert_close(result, expected, complex)
        assert result.flags.c_contiguous


@pytest.mark.parametrize("routine", ["partial_trace_a", "partial_trace_a_he", "bloch_reduce"])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", [complex, np.float32])
@pytest.mark.parametrize("dims", [(3, 4), (50, 24)])
def test_double_precision_without_copying_a_large_matrix(rng, routine, order, dtype, dims):
    rho = np.asarray(random(rng, (prod(dims),) * 2, dtype), order=order)
    tracemalloc.start()
    result = getattr(libforq, routine)(rho, *dims)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert_close(result, definition(routine.replace("bloch", "_he"), rho, dims, [0, 1]), complex)
    assert peak < 5e6


RHO = np.eye(6)


@pytest.mark.parametrize(
    ("routine", "arguments", "error", "message"),
    [
        ("partial_trace", (RHO, 5, [2, 3], 2, [1, 0], 2), ValueError, "multiply to 6"),
        ("partial_trace", (RHO, 4, [2, 2], 2, [1, 0], 2), ValueError, r"shape \(6, 6\)"),
        ("partial_trace", (RHO, 6, [2, 3], 3, [1, 0], 2), ValueError, "nss=3"),
        ("partial_trace_he", (RHO, 6, [2, 3], 2, [1, 0], 3), ValueError, "dr=3"),
        ("partial_trace", (RHO, 6, [2, 3], 2, [1, 2], 6), ValueError, "other than 0 and 1"),
        ("partial_trace", (RHO, 6, 6, 1, [1], 6), TypeError, "di must list"),
        ("partial_trace", ([[1]], 1, [], 0, [], 1), ValueError, "nss must be at least 1"),
        ("partial_trace_a", (RHO, -2, -3), ValueError, "da must be at least 1"),
        ("partial_trace_3", (RHO, 2, 3.0, 1), TypeError, "db must be an integer"),
        ("bloch_reduce", (RHO, 2, 2), ValueError, r"call for \(4, 4\)"),
        ("gellmann", (3, 4, 1, 2), ValueError, "group"),
        ("gellmann", (3, 1, 3, 1), ValueError, "k < d"),
        ("gellmann", (3, 2, 2, 2), ValueError, "k < l"),
        ("neumann", (5, RHO), ValueError, "shape"),
        ("eentropy", (np.ones(6), 6, 2, 3, "c"), ValueError, "'a' or 'b'"),
        ("eentropy", (np.ones(6), 6, 2, 2, "a"), ValueError, r"da\*db"),
        ("eentropy", (RHO, 6, 2, 3, "a"), ValueError, "psi has shape"),
        ("partial_transpose", (6, RHO, 3, [2, 3], [0, 1]), ValueError, "nss=3"),
        ("partial_transpose_3", (2, 3, 2, RHO), ValueError, r"call for \(12, 12\)"),
        ("concurrence_2qb", (RHO,), ValueError, r"call for \(4, 4\)"),
        ("negativity", (5, RHO), ValueError, "rho_pt has shape"),
        ("shannon", (2, [1j, 0]), TypeError, "real"),
        ("shannon", (6, RHO), ValueError, "pv has shape"),
        ("ising_1d", (0, 1.0), ValueError, "at least 1"),
        ("ising_1d", (2, 1j), TypeError, "real number"),
        ("state_thermal", (np.nan, RHO, 6), ValueError, "finite"),
    ],
)
def test_bad_arguments(routine, arguments, error, message):
    with pytest.raises(error, match=message):
        getattr(libforq, routine)(*arguments)


def test_the_mirror_keeps_libforqs_triangles_and_cut_offs():
    assert libforq.neumann(3, [[0.5, 0, 0], [np.nan, -0.25, 0], [7, 7, 1.0005]]) == pytest.approx(0.5)
    assert libforq.coh_l1n(2, [[1, 3], [np.nan, 1]]) == 6
    assert libforq.bloch_vector_gellmann(2, [[1, np.nan], [1 + 2j, 0]]).tolist() == [1, 2, 4]
    assert_close(libforq.state_thermal(np.inf, np.diag([0, 1]), 2), np.eye(2) / 2)


def test_negativity_and_correlations_read_one_triangle(rng):
    rho, junk = random_state(rng, 6), np.tri(6, k=-1) * 7
    assert libforq.negativity(6, rho + junk) == libforq.negativity(6, rho)
    assert libforq.coh_re(6, rho + junk) == libforq.coh_re(6, rho)
    assert_close(libforq.corrmat_gellmann(2, 3, rho + junk.T), libforq.corrmat_gellmann(2, 3, rho))
