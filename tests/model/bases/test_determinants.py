"""Test full CI spaces against the modes that they stand for, and against PySCF."""

import pickle
import tracemalloc
from itertools import combinations, product

import numpy as np
import pytest
from definition import assert_close, projector, random, random_ket
from scipy import sparse

import pyforq
from pyforq import Space, partial_trace


def strings(orbitals, electrons):
    """Return the occupations of one spin's strings, in PySCF's order."""
    numbers = sorted(sum(2**orbital for orbital in chosen) for chosen in combinations(range(orbitals), electrons))
    return [[number >> orbital & 1 for orbital in range(orbitals)] for number in numbers]


def space_of_modes(orbitals, electrons):
    """Return the same full CI space with each mode as a subsystem, all α modes coming first."""
    return Space(2, basis=[a + b for a, b in product(*(strings(orbitals, n) for n in electrons))], fermionic=True)


@pytest.mark.parametrize("electrons", [(2, 2), (3, 1), (0, 2), (2, 5), (0, 0)])
@pytest.mark.parametrize("keep", [[3, 0, 2], [4], [], [1, 0, 2, 4, 3]])
def test_an_orbital_is_its_two_modes(rng, electrons, keep):
    space, shape = Space.determinants(5, electrons), [len(strings(5, n)) for n in electrons]
    matrix = random_ket(rng, shape)
    psi, modes = matrix.ravel(), [mode for orbital in keep for mode in (orbital, orbital + 5)]
    expected = partial_trace(psi, space_of_modes(5, electrons), keep=modes)
    for state in (matrix, np.asfortranarray(matrix), psi, *[projector(psi)] * (psi.size > 1)):
        assert_close(partial_trace(state, space, keep=keep), expected)
    assert_close(partial_trace(sparse.csr_array(matrix), space, keep=keep).toarray(), expected)
    assert_close(pyforq.partial_trace_ket([matrix, 2 * matrix], space, keep=keep), np.array([expected, 4 * expected]))
    values, kept, _ = pyforq.schmidt_decomposition(matrix, space, keep=keep)
    assert_close((kept * values**2) @ kept.conj().T, expected)
    assert pyforq.entanglement_entropy(matrix, space, keep=keep) == pytest.approx(pyforq.entropy(expected), abs=1e-11)


def test_endian_only_orders_the_result(rng):
    space, matrix = Space.determinants(4, (2, 1)), random(rng, (6, 4))
    big = partial_trace(matrix, space, keep=[3, 1]).reshape([4] * 4).transpose(1, 0, 3, 2).reshape(16, 16)
    for state in (matrix, projector(matrix.ravel())):
        assert_close(partial_trace(state, space, keep=[3, 1], endian="little"), big)


def test_a_molecule_has_pyscf_s_density_matrices():
    pyscf = pytest.importorskip("pyscf")
    fci = pytest.importorskip("pyscf.fci")

    molecule = pyscf.M(atom="H 0 0 0; H 0 0.3 1.1; H 0.2 0 2.5; H 0 0 3.4; H 1 0 4", basis="sto-3g", spin=1, verbose=0)
    solver = fci.FCI(molecule.RHF().run())
    ci, space = solver.kernel()[1], Space.determinants(5, molecule.nelec)
    (up, down), (up_up, up_down, _) = solver.make_rdm12s(ci, 5, molecule.nelec)
    lowering = [
        sparse.kron(
            sparse.diags_array((-1.0) ** np.bitwise_count(np.arange(2**mode))),
            sparse.kron([[0, 1], [0, 0]], sparse.eye(2 ** (7 - mode))),
        ).tocsr()
        for mode in range(8)
    ]
    keep = [3, 0, 4, 1]
    rho, a, b = partial_trace(ci, space, keep=keep), lowering[::2], lowering[1::2]
    for p, q in product(range(4), repeat=2):
        actual = [np.trace(operators[p].T @ operators[q] @ rho) for operators in (a, b)]
        assert actual == pytest.approx([up[keep[q], keep[p]], down[keep[q], keep[p]]], abs=1e-12)
        for r, s in [(2, 3), (1, 0), (p, p)]:
            index, actual = (
                (keep[p], keep[q], keep[r], keep[s]),
                [np.trace(a[p].T @ operators[r].T @ operators[s] @ a[q] @ rho) for operators in (a, b)],
            )
            assert actual == pytest.approx([up_up[index], up_down[index]], abs=1e-12)
    spectrum = pyforq.entanglement_spectrum(ci, space, keep=2, charges=True)
    assert spectrum[2] == pytest.approx([up_down[2, 2, 2, 2]])


def test_all_orbitals_of_a_slater_determinant_in_three_times_its_memory(rng):
    orbitals, rows = np.linalg.qr(random(rng, (11, 5), float)).Q, np.nonzero(strings(11, 5))[1].reshape(-1, 5)
    ci = np.outer(*[np.linalg.det(orbitals[rows])] * 2)

    def peschel_entropy(keep):
        x = np.linalg.eigvalsh(orbitals[keep] @ orbitals[keep].T)
        return -2 * (x @ np.log2(x) + (1 - x) @ np.log2(1 - x))

    tracemalloc.start()
    actual = pyforq.mutual_information_matrix(ci, Space.determinants(11, (5, 5)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * ci.nbytes
    for i, j in combinations(range(11), 2):
        assert actual[i, j] == pytest.approx(
            peschel_entropy([i]) + peschel_entropy([j]) - peschel_entropy([i, j]), abs=1e-11
        )
    assert pyforq.entropy_profile([ci, ci], Space.determinants(11, (5, 5)))[1, 4] == pytest.approx(
        peschel_entropy([*range(5)])
    )


def test_it_is_a_value_of_two_short_lists():
    space = Space.determinants(16, (8, 8))
    assert len(stored := pickle.dumps(space)) < 200
    assert len({space, pickle.loads(stored), eval(repr(space))}) == 1
    assert Space(4, fermionic=[(0, 1, 1, 0)] * 16) != space != Space.determinants(16, (8, 7))
    assert pyforq.entanglement_entropy(np.eye(100) / 10, Space.determinants(100, (1, 1)), keep=range(50)) > 0.99


@pytest.mark.parametrize(
    ("orbitals", "electrons", "message"),
    [
        (4, (5, 1), "cannot fit"),
        (4, (-1, 1), "at least 0"),
        (4, 4, "the pair"),
        (4, (1, 1, 1), "the pair"),
        (4, (1.0, 1), "integer"),
        (0, (0, 0), "at least 1"),
        (40, (20, 20), "at most"),
        (10**12, (10**11, 1), "at most"),
    ],
)
def test_impossible_counts(orbitals, electrons, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Space.determinants(orbitals, electrons)


@pytest.mark.parametrize("function", [partial_trace, pyforq.entanglement_entropy])
def test_a_ci_matrix_that_does_not_fit_is_told_the_way(function):
    for electrons, shape in (((2, 1), (6, 4)), ((2, 2), (6, 6))):
        with pytest.raises(ValueError, match=r"CI matrix.*ravel\(\)"):
            function(np.ones(shape), space_of_modes(4, electrons), keep=0)
    with pytest.raises(ValueError, match="order of electrons"):
        function(np.ones((6, 4)), Space.determinants(4, (1, 2)), keep=0)


def test_the_hint_about_spin_leads_a_hubbard_dimer_to_two_bits():
    with pytest.raises(ValueError, match=r"Space.determinants.*keep \[i, i \+ sites\]. Only if"):
        Space([4, 4], fermionic=True)
    assert pyforq.entanglement_entropy(np.full((2, 2), 0.5), Space.determinants(2, (1, 1)), keep=0) == pytest.approx(2)
    assert pyforq.entanglement_entropy(np.full(4, 0.5), space_of_modes(2, (1, 1)), keep=[0, 2]) == pytest.approx(2)
