"""The measures of a Lindblad solver's states are those of the states as `eigh` repairs them."""

import tracemalloc
from functools import partial
from math import comb, prod

import numpy as np
import pytest
from definition import dagger, negativity, random_ket, trace_ket, trace_operator
from scipy import sparse

import pyforq
from pyforq._engine.routes import explain

solver_states = pytest.importorskip("benchmarks.solver_states", reason="needs QuTiP")

SERIES = {
    "dephased": partial(solver_states.ising, 4, "dephased", 600),
    "damped": partial(solver_states.ising, 6, "damped", 12),
    "larger": partial(solver_states.ising, 7, "dephased", 5),
    "cavity": partial(solver_states.cavity, 20),
    "leaky": partial(solver_states.leaky_chain, 7, 5),
    "squeezed": partial(solver_states.squeezed_modes, 4),
}


def function_of(rho, function):
    values, vectors = np.linalg.eigh((rho + dagger(rho)) / 2)
    return (vectors * function(values)) @ dagger(vectors)


def by_definition(series, rho):
    """Return each measure of one repaired state."""
    rho = function_of(rho, lambda values: values.clip(0) / values.clip(0).sum())
    sides = [prod(series.dims[s] for s in series.first), -1]
    sides[1], sigma = len(rho) // sides[0], series.sigma
    entropy = -(p := np.linalg.eigvalsh(rho).clip(1e-300)) @ np.log2(p)
    parts = [np.linalg.eigvalsh(trace_operator(rho, sides, [k])).clip(1e-300) for k in (0, 1)]
    roots = [function_of(state, lambda values: values.clip(0) ** 0.5) for state in (rho, sigma)]
    return [
        negativity(rho, sides, [0]),
        -sum(p @ np.log2(p) for p in parts) - entropy,
        abs(np.linalg.eigvalsh(rho - sigma)).sum() / 2,
        -entropy - np.vdot(function_of(sigma, np.log2), rho).real,
        rho[1, 1].real,
        np.linalg.norm(roots[0] @ roots[1], "nuc") ** 2,
    ]


def by_pyforq(series, rho):
    return np.array(
        [
            pyforq.negativity(rho, series.dims, series.first),
            pyforq.mutual_information(rho, series.dims, series.first, range(len(series.first), len(series.dims))),
            pyforq.trace_distance(rho, series.sigma),
            pyforq.relative_entropy(rho, series.sigma),
            pyforq.fidelity(np.eye(len(series.sigma))[1], rho),
            pyforq.fidelity(rho, series.sigma),
        ]
    ).T


@pytest.mark.parametrize("name", SERIES)
def test_values_alone_in_a_stack_and_in_a_list(name):
    series = SERIES[name]()
    stack = series.stack
    before, expected = stack.copy(), np.array([by_definition(series, rho) for rho in stack])
    assert np.linalg.eigvalsh(stack).min() < -1e-12
    alone = np.array([by_pyforq(series, rho) for rho in stack[:20]])
    for found in (alone, *(by_pyforq(series, given) for given in (stack, stack.mT.copy().mT, series.states))):
        np.testing.assert_allclose(found[:, :-1], expected[: len(found), :-1], rtol=0, atol=2e-11)
        # The definition takes roots of rounding errors.
        np.testing.assert_allclose(found[:, -1], expected[: len(found), -1], rtol=0, atol=1e-7)
    np.testing.assert_array_equal(stack, before)


def test_a_bad_state_is_named_and_nan_spoils_no_neighbour():
    series = SERIES["dephased"]()
    stack, expected = series.stack, by_pyforq(series, series.stack)
    stack[500, 2, 3], expected[500] = np.nan, np.nan
    np.testing.assert_allclose(by_pyforq(series, stack), expected, rtol=0, atol=1e-13)
    stack[550] = np.diag([1.5, -0.5] + 14 * [0])
    for function in (pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy):
        with pytest.raises(ValueError, match=r"at \[550\] in the stack"):
            function(stack, series.sigma)


def test_each_matrix_is_decomposed_once_and_blocks_survive():
    series = SERIES["larger"]()
    of_joint_states = [
        kernel
        for kernel in explain(pyforq.mutual_information, series.states, None, range(3), range(3, 7)).kernels
        if kernel.name.startswith("matrices")
    ]
    assert len(of_joint_states) == 3
    series = SERIES["leaky"]()
    assert "matrix_blocks" in explain(pyforq.negativity, series.stack, 2, series.first).routes
    assert "common_blocks" in explain(pyforq.fidelity, series.stack, series.sigma).routes
    assert not pyforq.nearest_state(series.stack)[:, ~series.stack.any(0)].any()


def peak_memory(function, *arguments):
    tracemalloc.start()
    try:
        return function(*arguments), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_memory_stays_within_twice_the_input():
    series = SERIES["dephased"]()
    stack = np.tile(series.stack, (8, 1, 1))
    assert peak_memory(by_pyforq, series, stack)[1] < 2 * stack.nbytes


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("store", ["space", "dense", "sparse", "stack"])
def test_two_parts_of_a_ket_in_a_sector(rng, store, dtype):
    basis, psi = np.flatnonzero(np.bitwise_count(np.arange(2**13)) == 6), np.zeros(2**13, dtype)
    psi[basis] = random_ket(rng, len(basis)).real if dtype is float else random_ket(rng, len(basis))
    psi /= np.linalg.norm(psi)
    a, b, space = [7, 0, 2, 11], [1, 3, 12, 5, 6, 9], pyforq.Space([2] * 13, basis=basis)
    state, dims = {
        "space": (psi[basis], space),
        "dense": (psi, 2),
        "sparse": (sparse.csr_array(psi[:, None]), 2),
        "stack": (np.array([psi[basis], -psi[basis]])[..., None], space),
    }[store]
    found = explain(pyforq.negativity, state, dims, a, b)
    assert "transposed_ket_blocks" in found.routes
    np.testing.assert_allclose(found.value, negativity(trace_ket(psi, [2] * 13, a + b), [16, 64], [0]), rtol=1e-12)


def test_those_parts_need_memory_only_for_the_largest_block(rng):
    basis = np.flatnonzero(np.bitwise_count(np.arange(2**16)) == 8)
    psi, space = random_ket(rng, len(basis)), pyforq.Space([2] * 16, basis=basis)
    assert peak_memory(pyforq.negativity, psi, space, range(6), range(6, 12))[1] < 3 * 16 * comb(12, 6) ** 2


@pytest.mark.parametrize("function", [pyforq.fidelity, pyforq.trace_distance, pyforq.relative_entropy])
@pytest.mark.parametrize("n", [2, 9])
def test_an_empty_stack_on_either_side(function, n):
    full, empty = np.array([np.eye(n) / n] * 2), np.zeros((0, 1, n, n))
    assert function(full, empty).shape == function(empty, full).shape == (0, 2)
    assert function(full[0], empty).shape == (0, 1)
