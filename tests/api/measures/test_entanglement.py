"""Negativity, concurrence, Schmidt values and Rényi entropies, against definitions, closed forms and peers."""

from functools import reduce

import definition
import numpy as np
import pytest
import qutip
from definition import assert_close, projector, random, random_ket, random_state, trace_ket, trace_operator
from qiskit import quantum_info as qi

import pyforq
from pyforq import concurrence, entanglement_entropy, entropy, log_negativity, negativity, schmidt_values

ORDERS = [0, 1e-3, 0.5, 0.8, 1 - 1e-12, 1, 1 + 1e-9, 1.2, 2, 3, 5000, 1e308, np.inf]


def renyi(p, alpha):
    if abs(alpha - 1) < 1e-6:
        return -p @ np.log2(p)
    if alpha > 1e9:
        return -np.log2(p.max())
    return np.logaddexp2.reduce(alpha * np.log2(p)) / (1 - alpha)


@pytest.mark.parametrize("dims", [[2, 3], [3, 2, 2], [5, 4]])
def test_negativity_at_every_rank(rng, dims):
    d = int(np.prod(dims))
    states = np.array([random_state(rng, d, rank) for rank in range(1, d + 1)])
    expected = np.array([definition.negativity(rho, dims, [0]) for rho in states])
    assert_close(negativity(states, dims, 0), expected)
    assert_close(log_negativity(states.mT, dims[::-1], -1, endian="little", base=np.e), np.log1p(2 * expected))
    assert_close(negativity(states.real, dims, 0), np.array([definition.negativity(r, dims, [0]) for r in states.real]))
    for rho, value in zip(states[:3], expected, strict=False):
        q, state = qutip.Qobj(rho, [dims, dims]), qi.DensityMatrix(rho, tuple(dims[::-1]))
        assert negativity(q, None, 0) == pytest.approx(qutip.negativity(q, 0), abs=1e-6)
        assert negativity(state, None, -1) == pytest.approx(value)


def test_negativity_equals_qiskits():
    for state in (qi.random_density_matrix(8, rank=2, seed=1), qi.random_statevector(8, seed=1)):
        assert negativity(state, None, [0, 2]) == pytest.approx(qi.negativity(state, [0, 2]))


def test_negativity_traces_out_the_rest(rng):
    dims, psi = [2, 3, 2, 2], random_ket(rng, 24)
    for state in (psi, projector(psi)):
        expected = definition.negativity(trace_ket(psi, dims, [3, 0, 1]), [4, 3], [0])
        assert negativity(state, dims, [3, 0], 1) == pytest.approx(expected)
        assert negativity(state, dims, 1) == pytest.approx(definition.negativity(projector(psi), dims, [1]))
        assert negativity(state, dims, []) == pytest.approx(0, abs=1e-14)
        assert negativity(2 * state, dims, 1, normalize=True) == pytest.approx(negativity(state, dims, 1))
        norm = (1 + 2 * negativity(state, dims, 1)) * (4 if state is psi else 2)
        assert log_negativity(2 * state, dims, 1, normalize=False) == pytest.approx(np.log2(norm))


def test_a_cut_ket_needs_no_projector_and_loses_no_digits():
    ghz = np.zeros(2**18)
    ghz[[0, -1]] = 0.5**0.5
    assert negativity(ghz, 2, range(9)) == pytest.approx(0.5, abs=1e-14)
    assert negativity(np.full(2**14, 2.0**-7), 2, range(7)) == 0


def test_closed_forms():
    p, bell = np.linspace(0, 1, 21), np.array([0, 1, -1, 0]) / 2**0.5
    werner = p[:, None, None] * projector(bell) + (1 - p[:, None, None]) * np.eye(4) / 4
    assert_close(concurrence(werner), np.maximum(0, (3 * p - 1) / 2))
    assert_close(negativity(werner, 2, 0), np.maximum(0, (3 * p - 1) / 4))

    entangled = projector(np.eye(3).ravel()) / 3
    isotropic = p[:, None, None] * entangled + (1 - p[:, None, None]) * (np.eye(9) - entangled) / 8
    assert_close(negativity(isotropic, 3, 0), np.maximum(0, (3 * p - 1) / 2))

    w, ghz = np.array([0, 1, 1, 0, 1, 0, 0, 0]) / 3**0.5, np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    assert concurrence(trace_ket(np.array([w, ghz]), [2] * 3, [0, 2])) == pytest.approx([2 / 3, 0], abs=1e-14)
    assert [negativity(w, 2, 0), negativity(w, 2, 0, 1)] == pytest.approx([2**0.5 / 3, (5**0.5 - 1) / 6])
    assert [log_negativity(ghz, 2, 0), log_negativity(ghz, 2, 0, 1)] == pytest.approx([1, 0], abs=1e-14)


def test_a_bound_entangled_state_has_no_negativity():
    # The complement of the five "tiles", an unextendible product basis of two qutrits.
    e, minus = np.eye(3), lambda i, j: (np.eye(3)[i] - np.eye(3)[j]) / 2**0.5
    pairs = [
        (e[0], minus(0, 1)),
        (minus(0, 1), e[2]),
        (e[2], minus(1, 2)),
        (minus(1, 2), e[0]),
        (e.sum(0), e.sum(0) / 3),
    ]
    rho = (np.eye(9) - sum(projector(np.kron(*pair)) for pair in pairs)) / 4
    assert np.linalg.norm(rho.reshape(3, 3, 3, 3).transpose(0, 2, 1, 3).reshape(9, 9), "nuc") > 1.05  # entangled
    assert negativity(rho, 3, 0) == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize("side", [2, 5])
def test_a_states_own_negative_eigenvalues_are_no_entanglement(side):
    assert negativity(np.diag([1.0005, -5e-4] + [0] * (side**2 - 2)), side, 0) < 1e-14


@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_concurrence_at_every_rank(rng, rank):
    states = np.array([random_state(rng, 4, rank) for _ in range(100)])
    assert concurrence(states) == pytest.approx([definition.concurrence(rho) for rho in states], abs=1e-7)
    assert concurrence(states.real) == pytest.approx([definition.concurrence(rho) for rho in states.real], abs=1e-7)
    for rho in states[:5]:
        assert concurrence(rho) == pytest.approx(qutip.concurrence(qutip.Qobj(rho, [[2, 2]] * 2)), abs=1e-7)
        theirs = qi.entanglement_of_formation(qi.DensityMatrix(rho))
        assert pyforq.entanglement_of_formation(rho) == pytest.approx(theirs, abs=1e-7)


def test_two_qubit_kets(rng):
    kets = np.array([random_ket(rng, 4) for _ in range(50)])
    assert_close(concurrence(kets[..., None]), concurrence(projector(kets)))
    assert_close(pyforq.entanglement_of_formation(kets[..., None], base=4), entanglement_entropy(kets, 2, keep=0) / 2)
    faint = np.array([1, 0, 0, 1e-9])
    assert pyforq.entanglement_of_formation(faint) == pytest.approx(-1e-18 * np.log2(1e-18), rel=0.03, abs=0)


def test_schmidt_values(rng):
    left, right = (np.linalg.qr(random(rng, (n, 3))).Q for n in (8, 3))
    values = np.array([1, 1e-9, 1e-11])
    psi = ((left * values) @ right.T).reshape(2, 4, 3).transpose(0, 2, 1).ravel()
    for selection in ({"keep": 1}, {"keep": [2, 0]}, {"ssys": [1, 0, 1]}):
        assert schmidt_values(psi, [2, 3, 4], **selection) == pytest.approx(values, rel=1e-4, abs=0)
    assert schmidt_values([psi, 1e200 * psi], [2, 3, 4], keep=1, normalize=True) == pytest.approx(
        np.array([values] * 2)
    )
    assert entanglement_entropy(psi, [2, 3, 4], keep=1, alpha=0) == pytest.approx(np.log2(3))
    state = qi.random_statevector((2, 3, 4), seed=0)
    assert schmidt_values(state, keep=2) == pytest.approx([term[0] for term in qi.schmidt_decomposition(state, [2])])


@pytest.mark.parametrize("alpha", ORDERS)
def test_renyi_entropies(rng, alpha):
    psi = random_ket(rng, 60)
    expected = pytest.approx(renyi(np.linalg.eigvalsh(trace_ket(psi, [3, 4, 5], [1])), alpha), abs=1e-8)
    assert entanglement_entropy(psi, [3, 4, 5], keep=[2, 0], alpha=alpha) == expected
    assert entanglement_entropy(3 * psi, [3, 4, 5], keep=1, alpha=alpha, normalize=True) == expected
    assert entropy(trace_operator(projector(psi), [3, 4, 5], [2, 0]), alpha=alpha) == expected
    assert entropy(np.eye(8) / 8 * (1 + 1e-9), alpha=alpha) == pytest.approx(3)


@pytest.mark.parametrize("alpha", [0.5, 2, 3])
def test_an_unnormalised_renyi_entropy_follows_the_formula(alpha):
    expected = pytest.approx(np.log2(4**alpha + 1) / (1 - alpha))
    assert entanglement_entropy([2, 0, 0, 1], 2, keep=0, alpha=alpha, normalize=False) == expected
    assert entropy(np.diag([4, 1]), alpha=alpha, normalize=False) == expected


@pytest.mark.parametrize("dtype", [np.complex128, np.complex64])
@pytest.mark.parametrize("alpha", ORDERS)
def test_rounding_noise_is_not_rank(rng, alpha, dtype):
    psi = reduce(np.kron, [random_ket(rng, 2).astype(dtype) for _ in range(12)])
    assert 0 <= entanglement_entropy(psi, 2, keep=range(0, 12, 2), alpha=alpha) < 1e-9
    assert 0 <= entropy(projector(random_ket(rng, 50)), alpha=alpha) < 1e-9


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_state_that_is_not_finite_spoils_only_its_own_value(rng, bad):
    kets = np.array([random_ket(rng, 4) for _ in range(3)])
    states = projector(kets)
    kets[1, 3] = states[1, 3, 0] = bad
    for values in (
        *(f(s) for s in (kets[..., None], states) for f in (concurrence, pyforq.entanglement_of_formation)),
        *(f(s, 2, 0) for s in (kets[..., None], states) for f in (negativity, log_negativity)),
        *(entanglement_entropy(kets, 2, keep=0, alpha=alpha) for alpha in (0, 1, 2, np.inf)),
        schmidt_values(kets, 2, keep=0)[:, 0],
    ):
        assert np.isnan(values).tolist() == [False, True, False]


def test_empty_stacks():
    kets, states = np.ones((0, 4, 1)), np.ones((0, 4, 4))
    assert schmidt_values(kets, 2, keep=0).shape == (0, 2)
    for state in (kets, states):
        values = negativity(state, 2, 0), pyforq.entanglement_of_formation(state), entropy(state, alpha=2)
        assert [value.shape for value in values] == [(0,)] * 3


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: negativity(np.eye(4) / 4, 2, 0, [0, 1]), ValueError, "overlap"),
        (lambda: negativity(np.eye(4) / 4, 2, 2), ValueError, "a names subsystem 2"),
        (lambda: concurrence(np.eye(6) / 6), ValueError, "two qubits"),
        (lambda: concurrence(np.ones((3, 4)) / 2), ValueError, r"state\[\.\.\., None\]"),
        (lambda: schmidt_values(np.eye(4) / 4, 2, keep=0), ValueError, "density matrix"),
        (lambda: entropy(np.eye(2) / 2, alpha=-1), ValueError, "alpha"),
        (lambda: entropy(np.eye(2) / 2, alpha=np.nan), ValueError, "alpha"),
        (lambda: entropy(np.eye(2) / 2, alpha=2j), TypeError, "alpha"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
