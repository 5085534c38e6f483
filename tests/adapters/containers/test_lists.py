"""Lists of objects, as solvers return them."""

import numpy as np
import pytest
import qutip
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
