from itertools import product
from math import comb

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import projector, random, random_ket, trace_ket
from scipy import sparse

import pyforq
from pyforq import entanglement_spectrum

DIMS = [3, 2, 4, 2, 3]
LEVELS = np.array([*product(*map(range, DIMS))])
STORES = [np.asarray, sparse.coo_array, lambda state: da.from_array(state, 48)]


def by_definition(psi, keep, tables):
    rho = trace_ket(psi, DIMS, keep)
    rows = [
        sum(np.array(tables[s][n]) for s, n in zip(keep, own, strict=True))
        for own in np.ndindex(*[DIMS[s] for s in keep])
    ]
    rows = [tuple(row.tolist()) if np.ndim(row) else int(row) for row in rows]
    places = {charge: [i for i, row in enumerate(rows) if row == charge] for charge in sorted(set(rows))}
    return {charge: np.linalg.eigvalsh(rho[np.ix_(own, own)])[::-1] for charge, own in places.items()}


def assert_same(found, expected):
    assert list(found) == list(expected)
    for charge, values in expected.items():
        np.testing.assert_allclose(found[charge], values, rtol=0, atol=1e-12, strict=True)


def conserving(rng, is_allowed):
    psi = random(rng, len(LEVELS)) * is_allowed
    return psi / np.linalg.norm(psi)


@pytest.mark.parametrize("store", STORES)
@pytest.mark.parametrize("keep", [[2, 0], [4, 0, 2, 1], [], [1, 0, 2, 3, 4]])
def test_kets_and_mixed_states_in_every_storage(rng, store, keep):
    psi = conserving(rng, LEVELS.sum(1) == 4)
    for state in (store(psi), store(projector(psi))):
        found = entanglement_spectrum(state, DIMS, keep=keep)
        np.testing.assert_allclose(found, np.linalg.eigvalsh(trace_ket(psi, DIMS, keep))[::-1], atol=1e-14)
        assert found.min() >= 0
        assert_same(
            entanglement_spectrum(state, DIMS, keep=keep, charges=True), by_definition(psi, keep, [*map(range, DIMS)])
        )


def test_tuples_of_charges_endian_noise_and_a_sector(rng):
    tables = [[(n - 1, n % 2 * (s < 3)) for n in range(dim)] for s, dim in enumerate(DIMS)]
    is_allowed = (LEVELS.sum(1) == 4) & ((LEVELS[:, :3] % 2).sum(1) == 1)
    psi = conserving(rng, is_allowed)
    expected = by_definition(psi, [0, 3, 4], tables)
    assert_same(entanglement_spectrum(psi + 1e-15, DIMS, keep=[0, 3, 4], charges=tables), expected)
    assert_same(entanglement_spectrum(psi, DIMS[::-1], keep=[4, 1, 0], endian="little", charges=tables[::-1]), expected)
    space = pyforq.Space(DIMS, basis=LEVELS[is_allowed])
    for state in (psi[is_allowed], projector(psi[is_allowed]), sparse.csr_array(projector(psi[is_allowed]))):
        assert_same(entanglement_spectrum(state, space, keep=[0, 3, 4], charges=tables), expected)


def test_stacks_and_lists_add_first_axes(rng):
    kets = np.array([conserving(rng, LEVELS.sum(1) == total) for total in (2, 5)])
    each = [by_definition(psi, [0, 1], [*map(range, DIMS)]) for psi in kets]
    expected = {charge: np.array([own[charge] for own in each]) for charge in each[0]}
    for states in (kets[..., None], projector(kets), [qutip.Qobj(rho, [DIMS, DIMS]) for rho in projector(kets)]):
        assert_same(entanglement_spectrum(states, DIMS, keep=[0, 1], charges=True), expected)


def test_a_spinful_site_counts_electrons():
    space = pyforq.Space(4, fermionic=[(0, 1, 1, 0)] * 2)
    found = entanglement_spectrum(np.eye(4)[::-1].ravel() / 2, space, keep=0, charges=True)
    assert_same(found, {0: [0.25], 1: [0.25, 0.25], 2: [0.25]})


def test_a_long_chain_has_only_the_values_that_occur():
    space = pyforq.Space(2, basis=np.eye(100, dtype=int))
    assert_same(entanglement_spectrum(np.full(100, 0.1), space, keep=range(70), charges=True), {0: [0.3], 1: [0.7]})
    found = entanglement_spectrum(np.full(100, 0.1), space, keep=range(6), charges=True)
    assert [len(values) for values in found.values()] == [comb(6, n) for n in range(7)]


def test_small_eigenvalues_of_a_ket_survive(rng):
    left, right = (np.linalg.qr(random(rng, (3, 3))).Q for _ in range(2))
    psi = (left * [1, 1e-6, 1e-12]) @ right
    np.testing.assert_allclose(entanglement_spectrum(psi.ravel(), 3, keep=0), [1, 1e-12, 1e-24], rtol=1e-3)


@pytest.mark.parametrize("store", STORES)
def test_mixing_is_refused_beyond_tol(store):
    psi = np.array([1, 0, 0.01, 0])
    for state in (store(psi), store(projector(psi))):
        with pytest.raises(ValueError, match=r"mixes different charges.*norm 0.0141"):
            entanglement_spectrum(state, 2, keep=0, charges=True)
        assert entanglement_spectrum(state, 2, keep=0, charges=True, tol=0.02)[1] == pytest.approx([1e-4 / 1.0001])
        assert np.isnan(entanglement_spectrum(state * np.nan, 2, keep=0, charges=True)[0]).all()


@pytest.mark.parametrize(
    "charges",
    [1, "N", [0, 1], [(0, 1)], [(0, 1, 2)] * 2, [(0.5, -0.5)] * 2, [(0, (1, 1))] * 2, [((), ())] * 2, [(0, 2**62)] * 2],
)
def test_bad_charges(rng, charges):
    with pytest.raises((TypeError, ValueError), match="charges"):
        entanglement_spectrum(random_ket(rng, 4), 2, keep=0, charges=charges)


def test_a_nan_does_not_hide_that_its_neighbour_mixes_charges():
    stack = np.array([np.full((2, 2), np.nan), np.full((2, 2), 0.5)])
    with pytest.raises(ValueError, match="mixes different charges"):
        pyforq.entanglement_spectrum(stack, [2], keep=0, charges=True)
    found = pyforq.entanglement_spectrum(stack, [2], keep=0, charges=True, tol=1)
    np.testing.assert_array_equal([found[0], found[1]], [[[np.nan], [0.5]]] * 2)
    assert np.isnan(pyforq.entanglement_spectrum([[0, np.nan], [0, 0]], [2], keep=0, charges=True)[0])
