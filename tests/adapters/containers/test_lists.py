"""Lists of objects, as solvers return them."""

import tracemalloc

import numpy as np
import pytest
import qutip
from definition import random
from qiskit import quantum_info as qi

import pyforq
from pyforq import partial_trace

DIMS = [2, 3, 2]
LISTS = {
    "operators": [qutip.rand_dm(DIMS, seed=seed) for seed in range(3)],
    "kets": tuple(qutip.rand_ket(DIMS, seed=seed) for seed in range(12)),
    "mixed": [qutip.rand_ket(DIMS, seed=0), qutip.rand_dm([3, 2], seed=0), qutip.fock_dm(DIMS, [1, 2, 0])],
    "sparse, then dense": [qutip.fock_dm(DIMS, [1, 2, 0]), qutip.rand_dm(DIMS, seed=0, dtype="dense")],
    "large": [qutip.rand_dm([2, 40], seed=seed, dtype=dtype) for seed, dtype in enumerate(["csr", "dense"])],
    "eigenstates": qutip.rand_herm(DIMS, seed=0).eigenstates()[1],
    "Qiskit kets": [qi.random_statevector(DIMS, seed=seed) for seed in range(12)],
    "Qiskit operators": [qi.random_density_matrix(tuple(DIMS), seed=seed) for seed in range(2)],
}


@pytest.mark.parametrize("states", LISTS.values(), ids=LISTS)
def test_a_list_gives_what_its_items_give(states):
    expected = [partial_trace(state, keep=[1, 0]) for state in states]
    for result in (partial_trace(states, keep=iter([1, 0])), pyforq.marginals(states, None, iter([[1, 0]]))[1, 0]):
        assert result == expected
        assert [type(item.data) for item in result] == [type(item.data) for item in expected]
    for measure in (
        pyforq.entropy,
        pyforq.purity,
        pyforq.l1_coherence,
        lambda state: pyforq.mutual_information(state, None, 0, 1),
    ):
        values = measure(states)
        assert (type(values), values) == (np.ndarray, pytest.approx([measure(state) for state in states]))


def test_trajectories_and_kets():
    kets = LISTS["kets"]
    expected = [qutip.entropy_vn(ket.ptrace(1), 2) for ket in kets]
    assert pyforq.entanglement_entropy([kets, kets], keep=1) == pytest.approx(np.array([expected] * 2))
    assert pyforq.partial_trace_ket([kets[:2], kets[:1]], DIMS, keep=1)[1] == [kets[0].ptrace(1)]


def test_refusals():
    operators = LISTS["operators"]
    with pytest.raises(ValueError, match="is an operator"):
        pyforq.partial_trace_ket(operators, keep=0)
    with pytest.raises(ValueError, match="density matrix"):
        pyforq.entanglement_entropy(operators, keep=0)
    for mixed in ([operators[0], np.eye(12)], [np.eye(12), operators[0]]):
        with pytest.raises(TypeError, match="on its own"):
            partial_trace(mixed, DIMS, keep=0)


LAYOUTS = {
    "C order": lambda index, state: state.copy(),
    "Fortran order": lambda index, state: state.copy("F"),
    "both orders": lambda index, state: state.copy("CF"[index % 2]),
    "backwards": lambda index, state: state[::-1].copy()[::-1],
    "real and complex": lambda index, state: (
        state.astype([complex, float][index % 2]) if np.isrealobj(state) else state
    ),
    "objects": lambda index, state: qutip.Qobj(state, [LARGE, LARGE if state.shape[1] > 1 else [1] * 4]),
}
LARGE = [2, 3, 45, 2]


def large_states(rng, count, rank, dtype):
    factors = random(rng, (count, 540, rank), dtype)
    factors /= np.linalg.norm(factors, axis=(1, 2), keepdims=True)
    return factors if rank == 1 else factors @ factors.conj().mT


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("rank", [1, 3])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_large_entries_give_what_their_stack_does(rng, layout, rank, dtype):
    stack = large_states(rng, 3, rank, dtype)
    states = [LAYOUTS[layout](index, state) for index, state in enumerate(stack)]
    for function in (
        lambda state: pyforq.negativity(state, LARGE, -1, 0),
        lambda state: pyforq.mutual_information(state, LARGE, 0, 3, alpha=[0.5, 1]),
        lambda state: pyforq.entropy_profile(state, LARGE, [[0], [3, 0]]),
        lambda state: pyforq.bloch_vector(state, LARGE, keep=[3, 0], normalize=True),
        lambda state: pyforq.fidelity(state, stack[1], LARGE, keep=3),
        pyforq.purity,
    ):
        np.testing.assert_allclose(function(states), function(stack), atol=1e-12)
    for function in (partial_trace, lambda state, dims, keep: pyforq.partial_transpose(state, dims, subsystems=keep)):
        found = [x.full() if layout == "objects" else x for x in function(states, LARGE, keep=[3, 1])]
        np.testing.assert_allclose(found, function(stack, LARGE, keep=[3, 1]), atol=1e-14)


@pytest.mark.parametrize("rank", [1, 3])
@pytest.mark.parametrize("layout", ["C order", "objects"])
def test_a_small_part_of_large_entries_takes_no_copy_of_them(rng, layout, rank):
    stack = large_states(rng, 300 if rank == 1 else 2, rank, complex)
    states = [LAYOUTS[layout](index, state) for index, state in enumerate(stack)]
    tracemalloc.start()
    pyforq.negativity(states, LARGE, 0, 3), partial_trace(states, LARGE, keep=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < stack.nbytes / 4


def test_a_large_entry_that_is_no_state_is_named(rng):
    states = list(large_states(rng, 4, 1, complex))
    states[2] = 0.5 * states[2]
    with pytest.raises(ValueError, match=r"trace 0.25, not 1 \(at \[2\] in the stack"):
        pyforq.negativity(states, LARGE, 0, 3)
    states[2] = np.nan * states[2]
    assert np.isnan(pyforq.negativity(states, LARGE, 0, 3)).tolist() == [False, False, True, False]
