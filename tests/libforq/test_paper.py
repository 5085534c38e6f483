"""The paper's methods and operation counts."""

from math import prod

import numpy as np
import pytest
from definition import assert_close, random, random_state

import pyforq
from pyforq import paper


@pytest.mark.parametrize(
    ("method", "dims", "keep"),
    [
        *((method, dims, [0]) for method in (paper.direct, paper.skip_identity) for dims in ([3, 4], [1, 3], [2, 1])),
        (paper.direct_inner, [2, 3, 4], [0, 2]),
    ],
)
def test_any_orthonormal_basis_gives_the_partial_trace(rng, method, dims, keep):
    rho, basis = random(rng, (prod(dims),) * 2), np.linalg.qr(random(rng, (dims[1],) * 2)).Q
    expected = pyforq.partial_trace(rho, dims, keep=keep)
    assert_close(method(rho, dims), expected, complex)
    assert_close(method(rho, dims, basis), expected, complex)


def test_the_optimized_forms(rng):
    rho = random(rng, (24, 24))
    assert_close(paper.optimized(rho, [4, 6]), pyforq.partial_trace(rho, [4, 6], keep=0))
    assert_close(paper.optimized_inner(rho, [2, 3, 4]), pyforq.partial_trace(rho, [2, 3, 4], trace_out=1))


@pytest.mark.parametrize("method", [paper.bloch_direct, paper.bloch_skip_identity])
@pytest.mark.parametrize("dims", [[3, 4], [1, 3], [2, 1]])
def test_the_slower_bloch_routes_for_any_trace(rng, method, dims):
    rho = 3 * random_state(rng, prod(dims))
    assert_close(method(rho, dims), pyforq.partial_trace(rho, dims, keep=1), complex)


@pytest.mark.parametrize(
    ("method", "dims", "counts"),
    [
        ("direct", [2, 3], (360, 240)),
        ("skip_identity", [2, 3], (144, 96)),
        ("optimized", [2, 3], (0, 8)),
        ("optimized_hermitian", [2, 3], (0, 6)),
        ("direct_inner", [2, 3, 4], (19584, 17664)),
        ("optimized_inner", [2, 3, 4], (0, 128)),
        ("optimized_inner_hermitian", [2, 3, 4], (0, 72)),
        ("bloch_direct", [2, 3], (2097, 1546)),
        ("bloch_skip_identity", [2, 3], (144, 138)),
        ("bloch_optimized", [2, 3], (25, 20)),
    ],
)
def test_operation_counts_worked_from_the_printed_formulas(method, dims, counts):
    assert paper.operation_counts(method, dims) == counts


def test_counts_do_not_overflow():
    assert paper.operation_counts("optimized", np.array([2**31, 2**20 + 1])).sums == 2**82


@pytest.mark.parametrize("method", [paper.direct, paper.skip_identity, paper.bloch_direct, paper.bloch_skip_identity])
def test_a_size_that_would_take_hours_is_refused_with_its_count(method):
    operations = sum(paper.operation_counts(method.__name__, [500, 500]))
    with pytest.raises(ValueError, match=f"{operations:,} operations"):
        method(np.broadcast_to(0.0, (500**2, 500**2)), [500, 500])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: paper.direct(np.eye(4), [2, 2], [[1, 1], [0, 1]]), "orthonormal"),
        (lambda: paper.direct(np.eye(4), [2, 2], np.eye(3)), "basis has shape"),
        (lambda: paper.direct(np.eye(5), [2, 2]), "rho has shape"),
        (lambda: paper.direct_inner(np.eye(4), [2, 2]), "3 parties"),
        (lambda: paper.bloch_direct(np.tri(4), [2, 2]), "Hermitian"),
        (lambda: paper.operation_counts("fast", [2, 2]), "one of direct"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(ValueError, match=message):
        call()
