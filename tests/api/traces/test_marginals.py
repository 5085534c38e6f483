from itertools import combinations, count
from math import prod

import numpy as np
import pytest
from definition import assert_close, dagger, random, trace_ket, trace_operator

import pyforq
from pyforq._engine.storage import compute


@pytest.mark.parametrize("dtype", [np.complex128, np.float32])
@pytest.mark.parametrize("dims", [[2] * 4, [2] * 15, [3, 2, 1, 2, 40, 2, 3, 2, 2, 3]])
@pytest.mark.parametrize("size", [0, 1, 2])
def test_every_subset_of_a_size(rng, dims, size, dtype):
    psi = random(rng, prod(dims), dtype)
    result = pyforq.marginals(psi, dims, size)
    assert list(result) == list(combinations(range(len(dims)), size))
    for subset, reduced in result.items():
        assert_close(reduced, trace_ket(psi, dims, list(subset)), dtype)
        np.testing.assert_array_equal(reduced, dagger(reduced))


@pytest.mark.parametrize("endian", ["big", "little"])
def test_subsets_keep_their_order_and_their_spelling(rng, endian):
    dims = [2, 3, 2, 2, 4, 700]
    psi = random(rng, prod(dims))
    subsets = [[2, 0, 1], (0, 1, 2), (1, 0), {-3, 0}, 4, [], range(5), (1, 0), np.array([-2, 3])]
    result = pyforq.marginals(psi, dims, iter(subsets), endian=endian)
    assert list(result) == [(2, 0, 1), (0, 1, 2), (1, 0), (0, -3), (4,), (), (0, 1, 2, 3, 4), (-2, 3)]
    for subset, reduced in result.items():
        assert_close(reduced, pyforq.partial_trace(psi, dims, keep=subset, endian=endian))
    assert not any(np.shares_memory(a, b) for a, b in combinations(result.values(), 2))


def test_operators_and_stacks(rng):
    rho = random(rng, (2, 24, 24))
    result = pyforq.marginals(rho, [2, 3, 4], [[2, 0], [1]])
    assert_close(result[2, 0], trace_operator(rho, [2, 3, 4], [2, 0]))
    assert_close(result[(1,)], trace_operator(rho, [2, 3, 4], [1]))


def test_pairs_share_passes_over_the_ket(monkeypatch):
    sizes = []

    def counting(state, *args, **kwargs):
        sizes.append(state.size)
        return compute(state, *args, **kwargs)

    monkeypatch.setattr("pyforq._engine.storage.many.compute", counting)
    assert len(pyforq.marginals(np.ones(2**20), 2, 2)) == 190
    assert 0 < sizes.count(2**20) <= 48


@pytest.mark.parametrize(
    ("dims", "subsets", "error", "message"),
    [
        (2, 3, ValueError, "more subsystems than the 2"),
        (2, -1, ValueError, "at least 0"),
        (2, True, TypeError, "boolean"),
        (2, 1.0, TypeError, "integer"),
        (2, [[0, 0]], ValueError, "repeated"),
        (2, [[0], None], TypeError, "got None"),
        (2, count(), ValueError, "a batch at a time"),
        ([4] + [1] * 69, 35, ValueError, "a batch at a time"),
        ([2, 3], [], ValueError, "multiply to 6"),
    ],
)
def test_bad_subsets(dims, subsets, error, message):
    with pytest.raises(error, match=message):
        pyforq.marginals(np.ones(4), dims, subsets)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("size", [1, 200])
def test_fermions_keep_their_signs_when_traced_from_larger_subsets(rng, endian, size):
    parities = [(0, 1), (0, 1, 1, 0), (0, 0, 0), (0, 1), (0, 1), (0, 1) * size]
    space = pyforq.Space([*map(len, parities)], fermionic=parities)
    psi = random(rng, prod(map(len, parities)))
    subsets = [(4, 0, 1, 3), (3, 0, 4), (4, 3), (0, 3), (1, 2), (2, 4), (4, 2)]
    for subset, reduced in pyforq.marginals(psi, space, subsets, endian=endian).items():
        assert_close(reduced, pyforq.partial_trace(psi, space, keep=subset, endian=endian))
