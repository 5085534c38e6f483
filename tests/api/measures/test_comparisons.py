"""Fidelity, trace distance and relative entropy, against closed forms, Uhlmann's theorem and other libraries."""

from itertools import product

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import basis_index, dagger, projector, random, random_ket, random_state
from qiskit import quantum_info as qi
from scipy import sparse

import pyforq
from pyforq import fidelity, relative_entropy, trace_distance

ALL = [fidelity, trace_distance, relative_entropy]
STORES = [np.asarray, np.asfortranarray, sparse.coo_array, lambda state: da.from_array(state, 12)]


def near(value, within=1e-11):
    return pytest.approx(value, abs=within, rel=0, nan_ok=True)


def factor(rng, side, rank):
    return random_ket(rng, (side, rank))


@pytest.mark.parametrize("side", [2, 5, 24, 130])
def test_full_rank_as_qutip_and_qiskit(rng, side):
    rho, sigma = random_state(rng, side, 2 * side), random_state(rng, side, 2 * side)
    a, b = qutip.Qobj(rho), qutip.Qobj(sigma)
    assert fidelity(a, b) == near(qutip.fidelity(a, b) ** 2, 1e-9)
    assert fidelity(qi.DensityMatrix(rho), sigma) == near(qi.state_fidelity(rho, sigma), 1e-9)
    assert trace_distance(a, b) == near(qutip.tracedist(a, b), 1e-9)
    assert relative_entropy(a, b, base=np.e) == near(qutip.entropy_relative(a, b), 1e-9)


@pytest.mark.parametrize(("side", "ranks"), [(4, (1, 1)), (4, (2, 3)), (16, (3, 16)), (128, (2, 20)), (128, (127, 50))])
def test_uhlmann_s_theorem_at_any_rank(rng, side, ranks):
    a, b = (factor(rng, side, rank) for rank in ranks)
    rho, sigma = a @ dagger(a), b @ dagger(b)
    assert fidelity(rho, sigma) == near(np.linalg.norm(dagger(a) @ b, "nuc") ** 2)
    assert fidelity(sigma, rho) == near(fidelity(rho, sigma), 1e-14)
    assert 1 - 1e-13 < fidelity(rho, rho) <= 1
    assert 0 <= relative_entropy(rho, rho) < 1e-11
    assert trace_distance(rho, sigma) == near(np.linalg.norm(rho - sigma, "nuc") / 2)
    assert relative_entropy(rho, (rho + sigma) / 2) < 1 + 1e-11
    assert relative_entropy((rho + sigma) / 2, rho) == np.inf


@pytest.mark.parametrize("store", [np.diag, sparse.diags_array])
def test_commuting_states_over_many_decades(store):
    p, q = 10.0 ** -np.arange(0, 200, 5), np.full(40, 1 / 40)
    p /= p.sum()
    assert fidelity(store(p), store(q)) == near(np.sqrt(p * q).sum() ** 2, 1e-15)
    assert trace_distance(store(p), store(q)) == near(abs(p - q).sum() / 2)
    assert relative_entropy(store(q), store(p)) == near(q @ np.log2(q / p))


@pytest.mark.parametrize("size", [2, 2**13])
def test_the_distance_of_two_kets_keeps_its_digits_at_every_angle(rng, size):
    a, b = np.linalg.qr(random(rng, (size, 2))).Q.T
    for angle in np.geomspace(1e-8, np.pi / 2, 50):
        assert trace_distance(a, np.cos(angle) * a + np.sin(angle) * b) == near(np.sin(angle), 1e-12)


def test_states_that_nearly_agree_or_are_nearly_orthogonal(rng):
    a, b = np.linalg.qr(random(rng, (8, 2))).Q.T
    assert trace_distance(a, a + 1e-9 * b) == pytest.approx(1e-9, rel=1e-5)
    assert trace_distance(np.kron(a, a), np.kron(a + 1e-9 * b, a), 2, keep=range(4)) == pytest.approx(1e-9, rel=1e-5)
    assert relative_entropy(a, 1j * a) == near(0)
    assert relative_entropy(a, a + 1e-5 * b) == relative_entropy(projector(a), projector(a + 1e-5 * b)) == np.inf
    assert (fidelity(a, b), trace_distance(a, b)) == near((0, 1))
    tilted, mixed = np.kron(a, a) + 1e-8 * np.kron(b, b), (np.kron(a, a) + np.kron(b, b)) / 2**0.5
    assert fidelity(tilted, mixed, 8, keep=0) == near((1 + 1e-8) ** 2 / 2, 1e-14)


@pytest.mark.parametrize("function", ALL)
@pytest.mark.parametrize("keep", [None, [2, 0], [1], [2, 1, 0]])
@pytest.mark.parametrize("space", ["plain", "fermions", "sector", "determinants"])
def test_any_mix_of_forms_and_storage_gives_one_value(rng, function, keep, space):
    dims, size = {
        "plain": ([3, 2, 4], 24),
        "fermions": (pyforq.Space([3, 2, 4], fermionic=[(0, 1, 0), (0, 1), (0, 1, 1, 0)]), 24),
        "sector": (
            pyforq.Space([2] * 6, basis=np.flatnonzero(np.bitwise_count(np.arange(64)) == 3), fermionic=True),
            20,
        ),
        "determinants": (pyforq.Space.determinants(4, (2, 1)), 24),
    }[space]
    a, b = random_ket(rng, size), random_ket(rng, size)
    a[:3] = 0
    a /= np.linalg.norm(a)
    expected = function(
        *(projector(psi) if keep is None else pyforq.partial_trace(psi, dims, keep=keep) for psi in (a, b))
    )
    for one, two in product((a, projector(a)), (b, projector(b))):
        for first, second in [*zip(STORES, STORES, strict=True), STORES[::2], STORES[2:0:-1]]:
            assert function(first(one), second(two), dims, keep=keep) == near(expected, 1e-9)
        assert function(np.array([one.reshape(size, -1)] * 2), two, dims, keep=keep) == near([expected] * 2, 1e-9)


def test_most_of_two_long_kets_needs_only_small_matrices(rng):
    a, b = random_ket(rng, 2**20), random_ket(rng, 2**20)
    keep, b = [*range(1, 10), *range(11, 20)], (a + b) / np.linalg.norm(a + b)
    index = basis_index([2] * 20, keep)
    found = fidelity(a, b, 2, keep=keep)
    assert found == near(np.linalg.norm(dagger(a[index]) @ b[index], "nuc") ** 2)
    assert 1 - found**0.5 < trace_distance(a, b, 2, keep=keep) <= (1 - found) ** 0.5
    assert relative_entropy(a, b, 2, keep=keep) == np.inf
    ghz, zeros = (sparse.coo_array((values, ([0, 2**60 - 1],)), (2**60,)) for values in ([0.6, 0.8], [1, 0]))
    assert [function(zeros, ghz, 2, keep=range(40)) for function in ALL] == near([0.36, 0.64, -np.log2(0.36)])
    assert fidelity(np.full(2**20, 2**-10), sparse.eye_array(2**20) / 2**20) == pytest.approx(2**-20)


@pytest.mark.parametrize("function", ALL)
@pytest.mark.parametrize("rank", [1, 4, 80])
def test_stacks_and_lists_broadcast(rng, function, rank):
    side = max(rank, 4)
    states = np.array([random_state(rng, side, rank) for _ in range(3)])
    expected = np.array([[function(a, b) for b in states] for a in states[:2]])
    np.testing.assert_allclose(function(states[:2, None], states), expected, atol=1e-10)
    listed = [qutip.Qobj(state) for state in states]
    np.testing.assert_allclose(function(states[:2, None], listed), expected, atol=1e-10)
    np.testing.assert_allclose(function(listed[0], listed), expected[0], atol=1e-10)
    assert function(states[:0], states[0]).shape == (0,)
    with pytest.raises(ValueError, match="do not broadcast"):
        function(listed[:2], listed)


@pytest.mark.parametrize("function", ALL)
def test_the_rule_for_states(rng, function):
    psi, rho = random_ket(rng, 4), random_state(rng, 4)
    assert function(1e200 * psi, 1e-200 * rho, normalize=True) == near(function(psi, rho))
    assert function(1.0004 * psi, 1.0009 * rho) == near(function(psi, rho))
    assert function(np.diag([1.01, -0.01, 0, 0]), rho, tol=0.1) == near(function([1, 0, 0, 0], rho))
    assert function(projector(psi).astype(np.complex64), rho) == near(function(psi, rho), 1e-5)
    for spoiled in (
        (np.nan * psi, rho),
        (psi, np.nan * rho),
        (rho, np.inf * psi),
        (np.nan * psi, psi),
        (np.nan * rho, rho),
    ):
        assert np.isnan(function(*spoiled))
    with pytest.raises(ValueError, match="nearest_state"):
        function(psi, np.diag([1.1, -0.1, 0, 0]))
    with pytest.raises(ValueError, match=r"trace 2, not 1 \(in sigma\)"):
        function(rho, 2 * rho)
    doubled = function(2 * rho, rho, normalize=False)
    assert doubled == near({fidelity: 2, trace_distance: 0.5, relative_entropy: 2}[function])
    assert function(0 * rho, rho, normalize=False) == near(0.5 * (function is trace_distance))


def test_an_array_takes_an_object_s_subsystems_and_unlike_ones_are_refused(rng):
    a, b = random_ket(rng, 6), random_ket(rng, 6)
    assert fidelity(a, qi.Statevector(b, [3, 2]), keep=0) == near(fidelity(a, b, [2, 3], keep=1))
    assert fidelity(qutip.Qobj(a), qutip.Qobj(b, [[2, 3], [1]]), keep=1) == near(fidelity(a, b, [2, 3], keep=1))
    with pytest.raises(ValueError, match="unlike dimensions 6 and 4"):
        fidelity(a, np.eye(4) / 4)
    with pytest.raises(ValueError, match=r"unlike dimensions \[2, 3\] and \[3, 2\]"):
        fidelity(qutip.Qobj(a, [[2, 3], [1]]), qutip.Qobj(b, [[3, 2], [1]]))
    ours, theirs = qutip.basis([2, 2], [1, 0]), qi.Statevector.from_label("01")
    with pytest.raises(ValueError, match=r"do not line up.*reverse_qargs"):
        fidelity(ours, theirs)
    assert fidelity(ours, theirs.reverse_qargs().data) == 1
