"""The partial transpose against its definition."""

import tracemalloc
from math import prod

import numpy as np
import pytest
import threadpoolctl
from cases import LAYOUTS, problems
from definition import TYPES, assert_close, projector, random, transpose_operator
from hypothesis import given

import pyforq
from pyforq import partial_transpose

CASES = {
    "one entry": ([1, 1], [0], ()),
    "a long stack": ([2, 3], [1], (3, 700)),
    "runs": ([3, 2, 37], [1], ()),
    "runs, column-major": ([3, 2, 37], [0, 2], (2,)),
    "several tiles": ([67, 2, 3], [2, 0], ()),
    "everything": ([7, 11], [0, 1], ()),
    "nothing": ([7, 11], [], ()),
}


def check(dims, subsystems, stack, dtype, layout):
    rng, d = np.random.default_rng(0), prod(dims)
    rho, kets = random(rng, (*stack, d, d), dtype), random(rng, (*stack, d), dtype)
    result = partial_transpose(LAYOUTS[layout](rho), dims, subsystems=subsystems)
    assert (result.dtype, result.flags.c_contiguous) == (dtype, True)
    np.testing.assert_array_equal(result, transpose_operator(rho, dims, subsystems))
    if d > 1:
        out = np.full_like(result, np.nan)
        assert partial_transpose(LAYOUTS[layout](kets)[..., None], dims, subsystems=subsystems, out=out) is out
        assert_close(out, transpose_operator(projector(kets), dims, subsystems))


@given(problem=problems(40_000, 2))
def test_random_shapes(problem):
    check(*problem)


@pytest.mark.parametrize("layout", ["C", "Fortran", "swapped bytes"])
@pytest.mark.parametrize("dtype", TYPES)
@pytest.mark.parametrize("case", CASES)
def test_named_shapes(case, dtype, layout):
    check(*CASES[case], dtype, layout)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("dtype", [complex, np.int16])
def test_memory_is_the_result_alone(rng, dtype, threads):
    rho = (100 * random(rng, (1100, 1100), float)).astype(dtype)
    tracemalloc.start()
    with threadpoolctl.threadpool_limits(threads, "openmp"):
        result = partial_transpose(rho, [11, 10, 10], subsystems=[0, 2])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < result.nbytes + 1e6
    np.testing.assert_array_equal(result, transpose_operator(rho, [11, 10, 10], [0, 2]))


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda rho: partial_transpose(rho, [2, 2], [1, 0]), TypeError, r"subsystems=.*QuTiP.*LibForQ"),
        (lambda rho: partial_transpose(rho, [1, 0]), TypeError, "subsystems="),
        (lambda rho: partial_transpose(rho, 2, subsystems=[True, False]), TypeError, "not booleans.*flatnonzero"),
        (lambda rho: partial_transpose(rho, 2, subsystems=2), ValueError, "subsystems names subsystem 2"),
        (lambda rho: partial_transpose(rho, 2, subsystems=[0, -2]), ValueError, "repeated"),
        (lambda rho: partial_transpose(rho, 2, subsystems=0, out=rho), ValueError, "overlaps"),
        (lambda rho: pyforq.partial_transpose(np.ones(2**22), 2, subsystems=0), MemoryError, "GiB"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call(np.eye(4))
