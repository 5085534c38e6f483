"""The entropy of a part in one call, and selections that cut nothing off."""

import warnings

import numpy as np
import pytest
import qutip
from definition import projector, random_ket, random_state, shannon, trace_ket, trace_operator
from qiskit import quantum_info as qi
from scipy import sparse

import pyforq
from pyforq import Space, entanglement_entropy, entropy, negativity

BELL = np.array([1, 0, 0, 1]) / 2**0.5


def test_the_entropy_of_a_part(rng):
    rho, psi = random_state(rng, 24), random_ket(rng, 24)
    for state, reduced in ((rho, trace_operator(rho, [2, 3, 4], [2, 0])), (psi, trace_ket(psi, [2, 3, 4], [2, 0]))):
        expected = pytest.approx(shannon(reduced))
        assert entropy(state, dims=[2, 3, 4], keep=[2, 0]) == expected
        assert entropy(sparse.coo_array(state), dims=[4, 3, 2], trace_out=1, endian="little") == expected
        assert entropy(state, dims=[2, 3, 4]) == entropy(state)
    with pytest.raises(ValueError, match="multiply to 4"):
        entropy(rho, dims=[2, 2])


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_a_part_in_a_space_has_only_the_rows_that_occur(store):
    space = Space(2, basis=np.eye(40, dtype=int))
    assert entropy(store(np.eye(40) / 40), dims=space, keep=range(20)) == pytest.approx(3.160964, abs=1e-6)


def test_an_object_from_a_bare_array_is_told_to_give_dims():
    q = qutip.Qobj(BELL)
    for call in (lambda **k: entanglement_entropy(q, keep=0, **k), lambda dims=None: negativity(q, dims, 0) * 2):
        with pytest.raises(ValueError, match="dims=2 for qubits"):
            call()
        assert call(dims=2) == pytest.approx(1)
    with pytest.raises(ValueError, match="its own dims"):
        pyforq.schmidt_values(qi.Statevector(np.eye(6)[0]), keep=0)


@pytest.mark.parametrize(("mask", "index"), [([1, 0], 0), (np.array([0, 1]), 1)])
def test_a_mask_in_the_place_of_indices(mask, index):
    with pytest.raises(ValueError, match=f"not a mask.*a={index}"):
        negativity(BELL, [2, 2], mask)
    with pytest.raises(ValueError, match="keep=0"):
        entanglement_entropy(BELL, 2, keep=[1, 0])
    with pytest.raises(ValueError, match=r"not a mask.*flatnonzero"):
        negativity(np.eye(8)[0], 2, [1, 0, 1])


def test_a_loop_that_reaches_either_end_stays_quiet():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for state, dims in ((BELL, 2), (qutip.bell_state(), None)):
            for spell in (range, lambda n: list(range(n))):
                assert [entanglement_entropy(state, dims, keep=spell(n)) for n in range(3)] == pytest.approx([0, 1, 0])
            assert [negativity(state, dims, range(n)) for n in range(3)] == pytest.approx([0, 0.5, 0])
        assert entanglement_entropy(qutip.basis(2), keep=0) == entanglement_entropy(qutip.basis(4), [4], keep=0) == 0


@pytest.mark.parametrize("orders", [[1], (2, 0.5, 1, np.inf, 0), np.array([2.0, 3.0]), range(1, 4)])
def test_a_list_of_orders_adds_a_last_axis(rng, orders):
    kets = np.array([random_ket(rng, 24), np.kron(random_ket(rng, 6), random_ket(rng, 4))])
    for function, state in ((pyforq.entanglement_entropy, kets), (pyforq.entropy, projector(kets))):
        each = [function(state, dims=[2, 3, 4], keep=[0, 1], alpha=order) for order in orders]
        found = function(state, dims=[2, 3, 4], keep=[0, 1], alpha=orders)
        np.testing.assert_allclose(found, np.transpose(each), atol=1e-12)


@pytest.mark.parametrize("alpha", [[], [1, -1], [[1, 2]], [1, "2"], {1, 2}, [np.nan]])
def test_bad_lists_of_orders(alpha):
    with pytest.raises((TypeError, ValueError), match="alpha"):
        pyforq.entropy(np.eye(2) / 2, alpha=alpha)
