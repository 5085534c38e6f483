"""Sums of entropies, against their definitions and against exactly solved models."""

from itertools import combinations

import dask.array as da
import numpy as np
import pytest
import qutip
from definition import dagger, projector, random, random_ket, random_state, trace_operator
from qiskit.quantum_info import DensityMatrix
from quspin.basis import spin_basis_1d
from scipy import sparse

import pyforq
from pyforq import (
    Space,
    conditional_entropy,
    conditional_mutual_information,
    mutual_information,
    tripartite_information,
)

# For each measure, the sign of the entropy of each union of its parts.
SIGNS = {
    mutual_information: {"a": 1, "b": 1, "ab": -1},
    conditional_entropy: {"ab": 1, "b": -1},
    conditional_mutual_information: {"ac": 1, "bc": 1, "abc": -1, "c": -1},
    tripartite_information: {"a": 1, "b": 1, "c": 1, "ab": -1, "ac": -1, "bc": -1, "abc": 1},
}
DIMS, PARTS = [2, 3, 2, 2, 3], ([4], [2, 0], [1])
each_measure = pytest.mark.parametrize("measure", SIGNS, ids=lambda measure: measure.__name__)


def parts_for(measure, parts):
    return parts[: len(max(SIGNS[measure], key=len))]


def summed(measure, parts, entropy_of):
    named = dict(zip("abc", parts, strict=True))
    return sum(sign * entropy_of([s for name in names for s in named[name]]) for names, sign in SIGNS[measure].items())


def renyi(rho, alpha):
    p = np.linalg.eigvalsh(rho)
    p = p[p > 1e-14]
    return -p @ np.log2(p) if alpha == 1 else np.log2(np.sum(p**alpha)) / (1 - alpha)


def by_definition(measure, rho, dims, parts, alpha=1):
    return summed(measure, parts, lambda keep: renyi(trace_operator(rho, dims, keep), alpha))


@each_measure
@pytest.mark.parametrize("alpha", [0.5, 1, 2, 3])
def test_every_container_gives_the_definition(rng, measure, alpha):
    psi, rho, parts = random_ket(rng, 72), random_state(rng, 72, 5), parts_for(measure, PARTS)
    for state, matrix in ((psi, projector(psi)), (rho, rho)):
        expected = pytest.approx(by_definition(measure, matrix, DIMS, PARTS, alpha), abs=1e-10)
        column = state.reshape(72, -1)
        for held in (state, sparse.csr_array(column), da.from_array(state, 24)):
            assert measure(held, DIMS, *parts, alpha=alpha) == expected
        assert (
            measure(qutip.Qobj(column, [DIMS, DIMS if state.ndim == 2 else [1]]), None, *parts, alpha=alpha) == expected
        )
        mirrored = [[4 - s for s in part] for part in parts]
        assert measure(DensityMatrix(matrix, DIMS[::-1]), None, *mirrored, alpha=alpha) == expected
        assert measure(state, DIMS[::-1], *mirrored, endian="little", alpha=alpha) == expected


@each_measure
def test_stacks_lists_and_lists_of_orders(rng, measure):
    kets, parts, orders = [random_ket(rng, 72) for _ in range(3)], parts_for(measure, PARTS), [2, 0.5, 1]
    expected = [[by_definition(measure, projector(psi), DIMS, PARTS, alpha) for alpha in orders] for psi in kets]
    unlike = [qutip.Qobj(psi, [DIMS, [1]]) for psi in kets[:2]] + [qutip.Qobj(projector(kets[2]), [DIMS, DIMS])]
    for states in (np.array(kets)[..., None], projector(kets), unlike):
        found = measure(states, DIMS, *map(iter, parts), alpha=orders, base=4)
        np.testing.assert_allclose(2 * found, expected, atol=1e-10)


@each_measure
def test_a_symmetric_sector(rng, measure):
    basis, parts = spin_basis_1d(8, Nup=4, kblock=1), ([0, 5], [2], [3, 7])
    isometry, psi, rho = basis.get_proj(complex).toarray()[::-1], random_ket(rng, basis.Ns), random_state(rng, basis.Ns)
    for state, matrix in ((psi, projector(psi)), (rho, rho)):
        expected = by_definition(measure, isometry @ matrix @ dagger(isometry), [2] * 8, parts)
        assert measure(state, basis, *parts_for(measure, parts)) == pytest.approx(expected, abs=1e-10)


def test_the_toric_code_has_one_bit_of_topological_entropy():
    def right(x, y):
        return 2 * (x % 3 + 3 * (y % 3))

    def up(x, y):
        return right(x, y) + 1

    loops = np.zeros(1, int)
    for x, y in np.ndindex(3, 3):
        star = sum(1 << edge for edge in (right(x, y), right(x - 1, y), up(x, y), up(x, y - 1)))
        loops = np.union1d(loops, loops ^ star)
    psi = np.zeros(2**18)
    psi[loops] = len(loops) ** -0.5
    # Three regions make up a disc of two plaquettes, and all meet at the first.
    regions = [right(0, 0), up(0, 0)], [right(0, 1)], [up(1, 0), right(1, 0), up(2, 0), right(1, 1)]
    for state, dims in ((psi, 2), (psi[loops], Space([2] * 18, basis=loops))):
        found = tripartite_information(state, dims, *regions, endian="little", alpha=[0.5, 1, 2])
        np.testing.assert_allclose(found, -1, atol=1e-10)


@each_measure
@pytest.mark.parametrize("alpha", [1, 2])
def test_free_fermions_against_the_correlation_matrix(rng, measure, alpha):
    orbitals, parts = np.linalg.qr(random(rng, (8, 3))).Q, ([0, 5], [3], [7, 2])
    occupied = list(combinations(range(8), 3))
    psi = np.array([np.linalg.det(orbitals[list(sites)]) for sites in occupied])
    space = Space(2, basis=[[site in sites for site in range(8)] for sites in occupied], fermionic=True)

    def entropy_of(sites):
        numbers = np.linalg.eigvalsh(orbitals[sites] @ dagger(orbitals[sites]))
        return sum(renyi(np.diag([n, 1 - n]), alpha) for n in numbers)

    for state in (psi, projector(psi)):
        found = measure(state, space, *parts_for(measure, parts), alpha=alpha)
        assert found == pytest.approx(summed(measure, parts, entropy_of), abs=1e-10)


def test_strong_subadditivity_survives_noise(rng):
    noise = random(rng, (200, 8, 8))
    noise += dagger(noise)
    noise -= np.trace(noise, 0, 1, 2)[:, None, None] * np.eye(8) / 8
    states = projector([np.kron(random_ket(rng, 2), random_ket(rng, 4)) for _ in noise]) + 3e-5 * noise
    by_hand = pyforq.entropy_profile(states, 2, [[0, 2], [1, 2], [0, 1, 2], [2]]) @ [1, 1, -1, -1]
    assert by_hand.min() < -1e-4

    values, vectors = np.linalg.eigh(states)
    repaired = (vectors * values.clip(0)[:, None]) @ dagger(vectors) / values.clip(0).sum(1)[:, None, None]
    expected = [by_definition(conditional_mutual_information, rho, [2] * 3, ([0], [1], [2])) for rho in repaired]
    assert min(expected) > 0
    np.testing.assert_allclose(conditional_mutual_information(states, 2, 0, 1, 2), expected, atol=1e-10)


def test_only_order_one_is_clipped():
    rho = np.diag([0.6, 0.2, 0.2, 0])
    expected = [by_definition(mutual_information, rho, [2, 2], ([0], [1], []), alpha) for alpha in (1, 2)]
    assert expected[1] < -0.05
    np.testing.assert_allclose(mutual_information(rho, 2, 0, 1, alpha=[1, 2]), expected)
    np.testing.assert_allclose(
        pyforq.mutual_information_matrix(rho, 2, alpha=[1, 2]), [[[0, 0], expected], [expected, [0, 0]]]
    )


@pytest.mark.parametrize("alpha", [0.5, 2, [1, 3]])
def test_the_matrix_has_each_pair_at_any_order(rng, alpha):
    noisy = random_state(rng, 16, 1) + 1e-6 * random(rng, (2, 16, 16))
    for states in (random(rng, (2, 16, 1)), noisy):
        matrix = pyforq.mutual_information_matrix(states, 2, alpha=alpha, normalize=True)
        for a, b in combinations(range(4), 2):
            expected = mutual_information(states, 2, a, b, alpha=alpha, normalize=True)
            np.testing.assert_allclose([matrix[:, a, b], matrix[:, b, a]], [expected] * 2, atol=1e-9)


@each_measure
def test_a_wrong_trace_is_refused(rng, measure):
    for state in (random(rng, 72), 2 * random_state(rng, 72)):
        with pytest.raises(ValueError, match="not 1; pass normalize=True"):
            measure(state, DIMS, *parts_for(measure, PARTS), alpha=[1, 2])


def test_overlapping_and_missing_parts_are_refused():
    psi = np.eye(16)[0]
    with pytest.raises(ValueError, match=r"b=\[1, 3\] and c=-1 overlap"):
        tripartite_information(psi, 2, 0, [1, 3], -1)
    with pytest.raises(ValueError, match="a=0 and c=0 overlap"):
        conditional_mutual_information(psi, 2, 0, 1, 0)
    with pytest.raises(ValueError, match="a=2 and b=2 overlap"):
        conditional_entropy(psi, 2, 2, 2)
    for state in (psi, qutip.basis([2] * 3, [0] * 3)):
        with pytest.raises(TypeError, match=r"needs the argument b$"):
            conditional_mutual_information(state, 0, 1)
    with pytest.raises(TypeError, match=r"needs the argument c$"):
        conditional_mutual_information(psi, [2] * 4, 0, 1)
    with pytest.raises(TypeError, match=r"write tripartite_information\(state, None, 0, 1, 2\)"):
        tripartite_information(qutip.basis([2] * 3, [0] * 3), 0, 1, 2)
