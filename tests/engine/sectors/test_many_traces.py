"""Many subsets at once in a dilute basis, and the reduced states of CI matrices, against the definition."""

from itertools import combinations, product

import numpy as np
import pytest
from definition import random, random_ket, random_state

import pyforq
from pyforq._engine.sectors import dilute, many_traces
from pyforq._engine.spectra import many_parts
from pyforq._model.shapes.state_shapes import GENERAL, KET, StateShape
from pyforq._model.subsystems.selections import Selection


def with_particles(sites, *counts):
    chosen = (occupied for count in counts for occupied in combinations(range(sites), count))
    return np.array([[int(site in occupied) for site in range(sites)] for occupied in chosen])


def mixed_sites(fermionic):
    dims, vacuum = (2, 3, 1, 4, 2, 3, 2), (0, 2, 0, 1, 1, 0, 0)
    basis = np.array([state for state in product(*map(range, dims)) if np.not_equal(state, vacuum).sum() <= 2])
    parities = [[0, 1], [0, 1, 1], [1], [0, 1, 1, 0], [0, 1], [0, 0, 0], [0, 1]]
    return pyforq.Space(dims, basis=basis[::-1][3:], fermionic=parities if fermionic else False)


SPACES = {
    "one particle": lambda fermionic: pyforq.Space(2, basis=with_particles(9, 1), fermionic=fermionic),
    "up to three": lambda fermionic: pyforq.Space(2, basis=with_particles(8, 3, 0, 2, 1), fermionic=fermionic),
    "holes": lambda fermionic: pyforq.Space(2, basis=1 - with_particles(8, 1, 2), fermionic=fermionic),
    "integers": lambda fermionic: pyforq.Space([2] * 8, basis=[6, 0, 129, 3, 16, 130, 2], fermionic=fermionic),
    "one state": lambda fermionic: pyforq.Space([2] * 8, basis=[6], fermionic=fermionic),
    "mixed sites": mixed_sites,
}


@pytest.fixture
def both_routes(monkeypatch):
    """Return a function that makes a call with all subsets at once, and then with one at a time."""

    def call(function):
        taken = []

        def spy(*arguments):
            taken.append(many_traces.traces_at_once(*arguments))
            return taken[-1]

        monkeypatch.setattr(many_parts, "traces_at_once", spy)
        at_once = function()
        assert taken[0] is not None
        monkeypatch.setattr(many_parts, "traces_at_once", lambda *_: None)
        return at_once, function()

    return call


@pytest.mark.parametrize("name", SPACES)
@pytest.mark.parametrize("fermionic", [False, True])
@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("has_kets", [False, True])
def test_reduced_states_equal_single_traces(rng, monkeypatch, name, fermionic, endian, has_kets):
    monkeypatch.setattr(many_traces, "_ENTRIES_PER_CALL", 2**40)
    monkeypatch.setattr(dilute, "_BATCH", 2**11)
    space, step = SPACES[name](fermionic), -1 if endian == "little" else 1
    sector = space._sector
    size, sites = sector.size, len(sector.dims)
    states = random(rng, (2, size, 1 if has_kets else size))
    subsets = tuple(subset for count in range(4) for subset in combinations(range(sites), count))
    shape = StateShape(KET if has_kets else GENERAL, (2,), size)
    seen = []
    for indices, reduced in many_traces.traces_at_once(
        states, shape, Selection(sector.dims[::step], (), sector, endian), subsets
    ):
        seen += indices
        for index, actual in zip(indices, reduced.swapaxes(0, 1), strict=True):
            keep = sorted(range(sites)[::step][position] for position in subsets[index])
            operators = states * states.conj().mT if has_kets else states
            expected = pyforq.partial_trace(operators, space, keep=keep, endian=endian)
            np.testing.assert_allclose(actual, expected, atol=1e-12)
    assert sorted(seen) == list(range(len(subsets)))


@pytest.mark.parametrize("fermionic", [False, True])
def test_one_particle_on_many_sites(rng, fermionic):
    def entropy(p):
        return -p * np.log2(p) - (1 - p) * np.log2(1 - p)

    psi = random_ket(rng, 300)
    p = abs(psi) ** 2
    expected = entropy(p[:, None]) + entropy(p) - entropy(p[:, None] + p)
    np.fill_diagonal(expected, 0)
    space = pyforq.Space(2, basis=np.eye(300, dtype=int), fermionic=fermionic)
    np.testing.assert_allclose(pyforq.mutual_information_matrix(psi, space), expected, atol=1e-11)


@pytest.mark.parametrize("alpha", [0.5, 1, 2, [1, 3]])
@pytest.mark.parametrize("kind", ["ket", "single precision", "stack", "matrix"])
def test_mutual_information_is_the_same_by_both_routes(rng, both_routes, kind, alpha):
    space = pyforq.Space(2, basis=with_particles(9, 1, 2), fermionic=True)
    state = {
        "ket": random_ket(rng, 45),
        "single precision": random_ket(rng, 45).astype(np.complex64),
        "stack": np.array([random_ket(rng, 45) for _ in range(6)]).reshape(2, 3, 45, 1),
        "matrix": random_state(rng, 45),
    }[kind]
    results = both_routes(lambda: pyforq.mutual_information_matrix(state, space, alpha=alpha))
    np.testing.assert_allclose(*results, atol=1e-11)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_ket_spoils_no_other(rng, both_routes, bad):
    space = pyforq.Space(2, basis=with_particles(10, 2))
    kets = np.array([random_ket(rng, 45) for _ in range(3)])[..., None]
    kets[0] *= 2
    kets[1, 0] = bad

    with pytest.raises(ValueError, match=r"trace 4, not 1 \(at \[0\]"):
        pyforq.entropy_profile(kets, space, 2)
    actual, expected = both_routes(lambda: pyforq.entropy_profile(kets, space, 2, normalize=False))
    np.testing.assert_allclose(actual, expected, atol=1e-11)
    assert np.isfinite(actual[[0, 2]]).all()


@pytest.mark.parametrize("kind", ["spins", "fermions", "momentum"])
def test_quspin_bases(rng, both_routes, kind):
    bases = pytest.importorskip("quspin.basis")
    make = bases.spinless_fermion_basis_1d if kind == "fermions" else bases.spin_basis_1d
    basis = make(14, 2, **({"kblock": 1} if kind == "momentum" else {}))
    psi = random_ket(rng, basis.Ns)
    np.testing.assert_allclose(*both_routes(lambda: pyforq.mutual_information_matrix(psi, basis)), atol=1e-11)


@pytest.mark.parametrize("electrons", [(2, 2), (3, 1), (0, 5)])
@pytest.mark.parametrize("keep", [[], [2], [3, 0], [1, 4, 2]])
@pytest.mark.parametrize("endian", ["big", "little"])
def test_ci_kets_reduce_as_their_projectors_do(rng, electrons, keep, endian):
    space = pyforq.Space.determinants(5, electrons)
    kets = random(rng, (2, space._sector.size, 1))
    actual = pyforq.partial_trace_ket(kets[..., 0], space, keep=keep, endian=endian)
    expected = pyforq.partial_trace(kets * kets.conj().mT, space, keep=keep, endian=endian)
    np.testing.assert_allclose(actual, expected, atol=1e-12)
