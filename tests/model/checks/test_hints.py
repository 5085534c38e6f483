"""Each hint in a message, followed, leads to the right value."""

import re

import numpy as np
import pytest
import qutip
from definition import assert_close, random, random_ket, random_state, trace_ket, trace_operator
from qiskit import QuantumCircuit
from qiskit import quantum_info as qi

import pyforq
from pyforq import partial_trace


def message_of(state, *arguments, **keywords):
    """Return the message of the error that `partial_trace` raises for these arguments."""
    with pytest.raises((TypeError, ValueError)) as caught:
        partial_trace(state, *arguments, **keywords)
    return str(caught.value)


def follow(message, pattern, state):
    """Return the value of the expression that `pattern` finds in the message."""
    return eval(re.search(pattern, message)[1], {"state": state, "np": np, "Statevector": qi.Statevector})


def test_the_habits_from_qutip_and_qiskit():
    q, state = qutip.rand_dm([2, 3, 4], seed=1), qi.random_statevector((2, 3, 4), seed=1)
    for habit, hint in (([1], "keep=[1]"), (0, "keep=[0]"), ([2, 0], "keep=[0, 2]")):
        assert hint in message_of(q, habit)
        assert eval(f"partial_trace(q, {hint})") == q.ptrace(habit)
    assert "trace_out=[1]" in message_of(state, [1])
    assert partial_trace(state, trace_out=[1]) == qi.partial_trace(state, [1])
    assert "write" not in message_of(q, [2, 3, 4])


@pytest.mark.parametrize("dims", [2, [2, 2]])
def test_a_bra(rng, dims):
    psi = random(rng, 4)
    bra = psi.conj()[None]
    ket = follow(message_of(bra, dims, keep=0), r"conjugate it into a ket: (\S+);", bra)
    assert_close(partial_trace(ket, dims, keep=0), trace_ket(psi, [2, 2], [0]))


def test_kets_in_rows_and_in_columns(rng):
    kets = random(rng, (3, 4))
    for state in (kets, kets.T):
        columns = follow(message_of(state, [2, 2], keep=0), r"pass (state.*None\])", state)
        assert_close(partial_trace(columns, [2, 2], keep=0), trace_ket(kets, [2, 2], [0]))


def test_a_tensor_whose_axes_alternate(rng):
    rho = random(rng, (6, 6))
    tensor = rho.reshape(2, 3, 2, 3).transpose(0, 2, 1, 3)
    assert "all row axes before the column axes" in message_of(tensor, [2, 3], keep=0)


@pytest.mark.parametrize(
    ("function", "shape"),
    [
        (partial_trace, (2, 2, 2, 2)),
        (partial_trace, (2, 2, 2)),
        (pyforq.partial_trace_he, (3, 3, 3, 3)),
        (pyforq.partial_trace_ket, (2, 2)),
    ],
)
def test_a_tensor_that_passes_for_a_stack_is_refused(rng, function, shape):
    tensor = random(rng, shape)
    with pytest.raises(ValueError, match=rf"list every subsystem in dims.*dims=\[{shape[0]}\]"):
        function(tensor, shape[0], keep=0)
    assert function(tensor, [shape[0]], keep=0).shape[-2:] == shape[:2]


@pytest.mark.parametrize("shape", [(2, 2), (3, 2, 2), (2, 4, 4), (2, 2, 4, 4), (2, 2, 1)])
def test_ordinary_stacks_stay_quiet(shape):
    for state in (np.ones(shape), np.ones(shape).tolist()):
        assert partial_trace(state, 2, keep=0).shape == (*shape[:-2], 2, 2)


def foreign_states():
    """Yield other libraries' states of three qubits, each with the reduced state of its qubit 0."""
    # These take seconds to import, which no other test should wait for.
    import cirq
    import cvxpy
    import quimb.tensor
    import qulacs
    import sympy

    psi, rho = random_ket(np.random.default_rng(0), 8), random_state(np.random.default_rng(0), 8)
    first = trace_ket(psi, [2] * 3, [0])
    for kind, numbers, expected in (
        (qulacs.QuantumState, psi, trace_ket(psi, [2] * 3, [2])),
        (qulacs.DensityMatrix, rho, trace_operator(rho, [2] * 3, [2])),
    ):
        state = kind(3)
        state.load(numbers)
        yield state, expected

    qubits = cirq.LineQubit.range(3)
    idle = cirq.Circuit(cirq.I.on_each(qubits))
    for simulator in (cirq.Simulator, cirq.DensityMatrixSimulator):
        yield simulator(dtype=np.complex128).simulate(idle, initial_state=psi), first
    plus_i = np.array([[1, -1j], [1j, 1]]) / 2
    yield cirq.CliffordSimulator().simulate(idle + cirq.Circuit(cirq.H(qubits[0]), cirq.S(qubits[0]))), plus_i
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.s(0)
    yield qi.StabilizerState(circuit), plus_i
    yield quimb.tensor.MatrixProductState.from_dense(psi), first
    assert "to_dense" in message_of(quimb.tensor.MPS_rand_state(200, 4), 2, keep=0)  # at once, however long
    yield sympy.Matrix(rho), trace_operator(rho, [2] * 3, [0])
    variable = cvxpy.Variable((8, 8), hermitian=True)
    variable.value = rho
    yield variable, trace_operator(rho, [2] * 3, [0])


def test_other_libraries_states():
    for state, expected in foreign_states():
        message = message_of(state, 2, keep=0)
        assert type(state).__name__ in message
        assert "astype" not in message
        numbers = follow(message, r"pass (np\.array\(.*\)|[\w.()]+)", state)
        reduced = partial_trace(numbers, 2, keep=0, endian="little" if "little" in message else None)
        np.testing.assert_allclose(np.asarray(reduced), expected, atol=1e-7, err_msg=message)


def test_an_unknown_object_is_named():
    assert "is a dict object" in message_of({"00": 1}, 2, keep=0)
