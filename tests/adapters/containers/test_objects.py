"""QuTiP and Qiskit objects, against those libraries' own partial traces."""

from itertools import combinations

import numpy as np
import pytest
import qutip
from definition import assert_close, random, random_ket, random_state, trace_operator
from qiskit import quantum_info as qi

import pyforq
from pyforq import partial_trace

DIMS = [2, 3, 4]
ASCENDING = [list(keep) for size in (1, 2, 3) for keep in combinations(range(3), size)]


@pytest.mark.parametrize("storage", ["dense", "csr", "dia"])
@pytest.mark.parametrize("kind", ["ket", "bra", "oper"])
def test_qobj_equals_ptrace(rng, kind, storage):
    if kind == "oper":
        state = qutip.Qobj(random(rng, (24, 24)), dims=[DIMS, DIMS])
    else:
        state = qutip.Qobj(random(rng, 24), dims=[DIMS, [1, 1, 1]])
    state = (state.dag() if kind == "bra" else state).to(storage)
    for keep in ASCENDING:
        result, expected = partial_trace(state, keep=keep), state.ptrace(keep)
        assert result.dims == expected.dims
        assert isinstance(result.data, qutip.data.Dense if storage == "dense" else qutip.data.CSR)
        assert_close(result.full(), expected.full())
    assert partial_trace(state, keep=[2, 0]) == state.ptrace([0, 2]).permute([1, 0])
    assert_close(partial_trace(state, keep=[]).full(), np.array([[state.ptrace(0).tr()]]))


@pytest.mark.parametrize("kind", [qi.Statevector, qi.DensityMatrix])
def test_qiskit_states_equal_qiskits_partial_trace(rng, kind):
    state = kind(random(rng, 24 if kind is qi.Statevector else (24, 24)), dims=DIMS)
    for keep in ASCENDING:
        traced = [subsystem for subsystem in range(3) if subsystem not in keep]
        expected = qi.partial_trace(state, traced)
        for result in (
            partial_trace(state, keep=keep),
            partial_trace(state, DIMS, trace_out=traced, endian="little"),
        ):
            assert (type(result), result.dims()) == (qi.DensityMatrix, expected.dims())
            assert_close(result.data, expected.data)
    assert_close(partial_trace(state, keep=[]).data, np.array([[qi.partial_trace(state, [0]).trace()]]))


def test_a_qiskit_operator_in_any_order(rng):
    a, b, c = (qi.Operator(random(rng, (d, d)), input_dims=(d,), output_dims=(d,)) for d in DIMS)
    result = partial_trace(c.tensor(b).tensor(a), keep=[2, 0])
    assert (type(result), result.input_dims(), result.output_dims()) == (qi.Operator, (4, 2), (4, 2))
    assert_close(result.data, np.trace(b.data) * a.tensor(c).data)


@pytest.mark.parametrize("library", ["qutip", "qutip sparse", "qiskit"])
def test_the_other_functions_take_objects(rng, library):
    rho, psi = random_state(rng, 24), random_ket(rng, 24)
    if library == "qiskit":
        mixed, pure, dims = qi.DensityMatrix(rho, DIMS), qi.Statevector(psi, DIMS), DIMS[::-1]
        first, numbers = 2, lambda state: state.data
    else:
        storage = "csr" if "sparse" in library else "dense"
        mixed, pure = qutip.Qobj(rho, [DIMS, DIMS]).to(storage), qutip.Qobj(psi, [DIMS, [1]]).to(storage)
        dims, first, numbers = DIMS, 0, qutip.Qobj.full

    of_rho, of_psi = trace_operator(rho, dims, [first]), partial_trace(psi, dims, keep=first)
    assert_close(numbers(pyforq.partial_trace_he(mixed, keep=0)), of_rho)
    assert_close(numbers(pyforq.plan(DIMS, keep=0)(mixed)), of_rho)
    assert_close(numbers(pyforq.partial_trace_ket(pure, keep=0)), of_psi)
    assert_close(numbers(pyforq.marginals(pure, None, 1)[(0,)]), of_psi)
    for measure in (pyforq.purity, pyforq.entropy, pyforq.l1_coherence, pyforq.bloch_vector):
        assert (measure(mixed), measure(pure)) == (pytest.approx(measure(rho)), pytest.approx(measure(psi)))
    assert pyforq.entanglement_entropy(pure, keep=0) == pytest.approx(pyforq.entropy(of_psi))
    assert pyforq.mutual_information(mixed, None, 0, 1) == pytest.approx(pyforq.mutual_information(rho, dims, first, 1))


def test_bloch_reduce_keeps_the_second_in_the_librarys_numbering(rng):
    state = qi.DensityMatrix(random_state(rng, 6), (2, 3))
    assert_close(pyforq.bloch_reduce(state).data, qi.partial_trace(state, [0]).data)


TWO = qutip.qeye([2, 3])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: partial_trace(qutip.to_super(TWO), keep=0), TypeError, "superoperator"),
        (lambda: partial_trace(qi.SuperOp(np.eye(16)), keep=0), TypeError, "superoperator"),
        (lambda: partial_trace(qi.Pauli("XZ"), 2, keep=0), TypeError, "got a Pauli"),
        (lambda: partial_trace(TWO, [3, 2], keep=0), ValueError, "contradicts"),
        (lambda: pyforq.plan(2, keep=0)(qi.Statevector(np.ones(4), (4,))), ValueError, "contradicts"),
        (lambda: partial_trace(TWO, keep=0, endian="little"), ValueError, "contradicts"),
        (lambda: partial_trace(qutip.Qobj(np.eye(6), [[2, 3], [3, 2]]), keep=0), ValueError, "both sides"),
        (lambda: partial_trace(qi.Operator(np.eye(6), (2, 3), (3, 2)), keep=0), ValueError, "both sides"),
        (lambda: pyforq.partial_trace_ket(TWO, keep=0), ValueError, "is an operator"),
        (lambda: partial_trace(TWO, keep=0, out=np.eye(2)), TypeError, "out works with NumPy"),
        (lambda: partial_trace([qi.DensityMatrix(np.eye(4))], 2, keep=0), TypeError, "one at a time"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_qutips_nested_dims():
    for state in (qutip.rand_dm(DIMS, seed=1), qutip.rand_ket(DIMS, seed=1)):
        assert partial_trace(state, state.dims, keep=1) == state.ptrace(1)
        assert_close(partial_trace(state.full(), state.dims, keep=1), state.ptrace(1).full())
        assert_close(pyforq.plan(state.dims, keep=1)(state.full()), state.ptrace(1).full())


def test_flat_dimensions_are_refined(rng):
    rho = random(rng, (8, 8))
    for dims in (2, [2, 2, 2]):
        assert partial_trace(qutip.Qobj(rho), dims, keep=[0, 2]) == qutip.Qobj(rho, [[2] * 3] * 2).ptrace([0, 2])
    assert pyforq.bloch_reduce(qutip.qeye(6), [2, 3]) == 2 * qutip.qeye(3)
    with pytest.raises(ValueError, match="contradicts"):
        partial_trace(qutip.Qobj(rho), [2, 3], keep=0)


def test_operator_kets_and_bras(rng):
    rho = random_state(rng, 24)
    vector = qutip.operator_to_vector(qutip.Qobj(rho, [DIMS, DIMS]))
    for state in (vector, vector.dag()):
        assert partial_trace(state, keep=[0, 2]) == state.ptrace([0, 2])
        assert pyforq.entropy(state) == pytest.approx(pyforq.entropy(rho))


@pytest.mark.parametrize("dims", [[2, 3], [20, 30]])
def test_bloch_reduce_takes_a_sparsely_stored_qobj(dims):
    state = qutip.fock_dm(dims, [1, 2]).to("csr")
    assert_close(pyforq.bloch_reduce(state).full(), state.ptrace(1).full())


@pytest.mark.parametrize("measure", [pyforq.purity, pyforq.entropy, pyforq.l1_coherence, pyforq.bloch_vector])
def test_dimensions_that_are_not_needed_are_not_read(rng, measure):
    rho, psi = random_state(rng, 4), random_ket(rng, 5)
    cases = [(qutip.Qobj(rho, [[2, 2], [4]]), rho), (qi.Operator(rho, (4,), (2, 2)), rho)]
    if hasattr(qutip, "direct_sum"):
        cases.append((qutip.direct_sum([qutip.Qobj(psi[:2]), qutip.Qobj(psi[2:])]), psi))
    for state, numbers in cases:
        assert measure(state) == pytest.approx(measure(numbers))
        with pytest.raises(ValueError, match=r"both sides|direct sum"):
            partial_trace(state, keep=0)


@pytest.mark.parametrize(("inputs", "outputs"), [(2, 2), (2, 3), (3, 2), (4, 4)])
def test_a_choi_matrix_is_an_operator_on_its_input_and_output(rng, inputs, outputs):
    kraus = np.linalg.qr(random(rng, (2 * outputs, inputs))).Q.reshape(2, outputs, inputs)
    plain = sum(np.outer(k.T.ravel(), k.T.ravel().conj()) for k in kraus) / inputs
    operators = [qutip.Qobj(k, [[2, 2]] * 2 if inputs == 4 else None) for k in kraus]
    for choi, first in (
        (qutip.kraus_to_choi(operators), 0),
        (qutip.to_choi(sum(map(qutip.to_super, operators))), 0),
        (qi.Choi(qi.Kraus(list(kraus))), 1),
    ):
        dims = [4, 4] if inputs == 4 else None
        assert pyforq.entropy(choi, normalize=True) == pytest.approx(pyforq.entropy(plain))
        assert pyforq.entropy(choi, dims=dims, keep=first, normalize=True) == pytest.approx(np.log2(inputs))
        expected = pyforq.negativity(plain, [inputs, outputs], 0)
        assert pyforq.negativity(choi, dims, first, normalize=True) == pytest.approx(expected)


@pytest.mark.parametrize("labels", [[[2], [4]], [[2], [2, 2]], [[1, 2], [2, 2]]])
def test_a_channel_that_preserves_the_trace_in_both_orders_needs_dims(labels):
    kraus = [qutip.Qobj(np.kron(bra, np.eye(2)), labels) for bra in np.eye(2)]  # it discards the first qubit
    one, two = qutip.kraus_to_choi(kraus) / 4, qutip.to_choi(sum(map(qutip.to_super, kraus))) / 4
    for choi in (one, two):
        with pytest.raises(ValueError, match=r"in both.*dims=\[4, 2\] if"):
            pyforq.negativity(choi, None, 0)
        assert pyforq.negativity(choi, [4, 2], 0) == pytest.approx(0.5)
        assert pyforq.negativity([choi, choi], [4, 2], 0) == pytest.approx([0.5, 0.5])
        assert partial_trace(choi, [4, 2], keep=0) == qutip.qeye(4) / 4
        assert pyforq.entropy(choi) == pytest.approx(1)
        with pytest.raises(ValueError, match="either order"):
            partial_trace(choi, [8, 1], keep=0)
    assert [pyforq.fidelity(one, two), pyforq.fidelity(one, two, [4, 2], keep=0)] == pytest.approx([1, 1])


def test_a_map_that_preserves_the_trace_in_neither_order_takes_dims(rng):
    operator = qutip.Qobj(random(rng, (3, 2)))
    for choi in (qutip.to_choi(operator), qutip.kraus_to_choi([operator])):
        with pytest.raises(ValueError, match=r"dims=\[2, 3\] if (it|the input) is \[2\]"):
            partial_trace(choi, keep=1)
        assert partial_trace(choi, [2, 3], keep=1) == operator * operator.dag()


def test_other_superoperators_are_told_the_conversion(rng):
    for state, conversion in ((qutip.to_super(TWO), "to_choi"), (qutip.to_chi(qutip.qeye(2)), "to_choi")):
        with pytest.raises(TypeError, match=conversion):
            pyforq.entropy(state)
    with pytest.raises(TypeError, match=r"Choi\(state\)"):
        pyforq.entropy(qi.PTM(np.eye(4)))
    with pytest.raises(ValueError, match="either order"):
        pyforq.negativity(qutip.to_choi(qutip.Qobj(random(rng, (3, 2)))), None, 0)


@pytest.mark.parametrize("traced", [2, 40])
@pytest.mark.parametrize("value", [1e-16, np.nan])
def test_a_sparse_qobj_loses_no_entry(traced, value):
    side = 2 * traced
    entries = (np.array([1, 2, value], complex), np.array([0, 0, side - 1]), np.array([0, *[2] * (side - 1), 3]))
    diagonals = np.zeros((2, side), complex)
    diagonals[:, 0], diagonals[0, -1] = [1, 2], value
    for stored in (qutip.data.CSR(entries, (side, side)), qutip.data.Dia((diagonals, np.zeros(2, int)), (side, side))):
        reduced = partial_trace(qutip.Qobj(stored, [[2, traced]] * 2, copy=False), keep=0)
        np.testing.assert_array_equal(reduced.full(), np.diag([3, value]))


def test_an_object_that_is_only_a_container_has_no_order_of_its_own(rng):
    psi, space = random_ket(rng, 4), pyforq.Space([2, 3, 2], basis=[1, 2, 7, 10])
    cases = [(qutip.Qobj(psi), space), (qutip.Qobj(psi, [[2, 2], [1]]), space), (qutip.Qobj(psi), 2)]
    for state, dims in [*cases, (qutip.Qobj(random_state(rng, 6)), [2, 3])]:
        expected = partial_trace(state.full(), dims, keep=[1, 0], endian="little")
        assert_close(partial_trace(state, dims, keep=[1, 0], endian="little").full(), expected)
        assert_close(partial_trace([state], dims, keep=[1, 0], endian="little")[0].full(), expected)
        first = pyforq.entropy(state.full(), dims=dims, keep=0, endian="little")
        assert pyforq.entropy(state, dims=dims, keep=0, endian="little") == pytest.approx(first)


def test_the_ways_out_of_a_contradiction_keep_the_subsystems_that_were_meant(rng):
    rho = random_state(rng, 24)
    q, last = qutip.Qobj(rho, [DIMS, DIMS]), trace_operator(rho, DIMS, [2])
    with pytest.raises(ValueError, match="write -1 - j for"):
        partial_trace(q, keep=0, endian="little")
    assert_close(partial_trace(q, keep=-1 - 0).full(), last)
    with pytest.raises(ValueError, match=r"as an array$"):
        partial_trace(q, [6, 4], keep=1)
    assert_close(partial_trace(q.full(), [6, 4], keep=1), last)
    with pytest.raises(ValueError, match="as an array, with endian='little'"):
        partial_trace(qi.DensityMatrix(rho, [24]), [4, 6], keep=0)
    assert_close(partial_trace(rho, [4, 6], keep=0, endian="little"), last)
    with pytest.raises(ValueError, match=r"give the Space those$"):
        partial_trace(qutip.qeye([2, 2]), pyforq.Space([2] * 3, fermionic=True), keep=0)
    with pytest.raises(ValueError, match="must multiply to 24"):
        partial_trace(qutip.Qobj(rho), 2, keep=0)
