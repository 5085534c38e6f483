"""A reduced state gives QuSpin's own expectation values, with the textbook's matrices."""

import pickle
from functools import reduce
from itertools import product

import numpy as np
import pytest
from definition import projector, random_ket
from qiskit.quantum_info import Statevector

import pyforq

bases, operators = pytest.importorskip("quspin.basis"), pytest.importorskip("quspin.operators")
QUIET = {"check_symm": False, "check_herm": False, "check_pcon": False}
LOWER, PARITY = np.array([[0, 1], [0, 0]]), np.diag([1, -1])


def expectation(basis, psi, letters, sites):
    return operators.hamiltonian([[letters, [[1, *sites]]]], [], basis=basis, **QUIET).expt_value(psi)


@pytest.mark.parametrize("kind", [bases.spin_basis_1d, bases.spin_basis_general])
def test_the_bloch_vector_of_a_spin(rng, kind):
    basis, psi = kind(3), random_ket(rng, 8)
    np.testing.assert_allclose(
        pyforq.bloch_vector(psi, basis, keep=0), [expectation(basis, psi, p, [0]) for p in "zxy"]
    )
    assert pyforq.bloch_vector(np.eye(8)[basis.index("111")], basis, keep=1).tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    "basis",
    [
        bases.spin_basis_1d(6, Nup=2),
        bases.spin_basis_1d(6, Nup=2, kblock=1),
        bases.spin_basis_1d(4, S="1", Nup=3),
        bases.spin_basis_general(4, S="3/2"),
        bases.spin_basis_general(70, Nup=1),
    ],
    ids=str,
)
def test_spins_have_quspins_reduced_state(rng, basis):
    psi = random_ket(rng, basis.Ns)
    reduced, spin = pyforq.partial_trace(psi, basis, keep=[0, 2]), (basis.sps - 1) / 2
    if basis.N < 10:
        np.testing.assert_allclose(reduced, basis.partial_trace(psi, [0, 2], enforce_pure=False), atol=1e-14)
    if "kblock" not in basis.blocks:
        z = np.diag(np.arange(spin, -spin - 1, -1)) * (2 if basis.sps == 2 else 1)
        assert np.trace(reduced @ np.kron(z, np.eye(basis.sps))) == pytest.approx(expectation(basis, psi, "z", [0]))


def test_the_charges_of_spins_count_down_from_the_highest():
    basis = bases.spin_basis_1d(3, Nup=2)
    psi = np.eye(3)[basis.index("110")]
    assert pyforq.entanglement_spectrum(psi, basis, keep=[0, 1], charges=True)[0] == [1]
    assert pyforq.entanglement_spectrum(psi, basis, keep=[0, 1], charges=[(1, -1)] * 3)[2] == [1]
    as_fermions = pyforq.Space(basis, fermionic=True)
    assert pyforq.entanglement_spectrum(psi, as_fermions, keep=[0, 1], charges=True)[2] == [1]


@pytest.mark.parametrize("basis", [bases.boson_basis_1d(3, sps=3), bases.boson_basis_general(3, sps=2)], ids=str)
def test_bosons_keep_ascending_occupations(rng, basis):
    psi = random_ket(rng, basis.Ns)
    lower = np.diag(np.arange(1, basis.sps) ** 0.5, 1)
    assert np.trace(pyforq.partial_trace(psi, basis, keep=1) @ lower) == pytest.approx(
        expectation(basis, psi, "-", [1])
    )


def annihilators(modes):
    return [reduce(np.kron, [PARITY] * j + [LOWER] + [np.eye(2)] * (modes - 1 - j)) for j in range(modes)]


@pytest.mark.parametrize("kind", [bases.spinless_fermion_basis_1d, bases.spinless_fermion_basis_general])
@pytest.mark.parametrize("numbers", [None, [0, 2, 4], [1, 2]])
@pytest.mark.parametrize("keep", [[1], [0, 3], [3, 1]])
def test_fermions_without_a_fixed_number(rng, kind, numbers, keep):
    basis = kind(5, Nf=numbers)
    psi, c = random_ket(rng, basis.Ns), annihilators(len(keep))
    for state, space in ((psi, basis), (projector(psi), pickle.loads(pickle.dumps(pyforq.Space(basis))))):
        reduced = pyforq.partial_trace(state, space, keep=keep)
        for count in (1, 2):
            for letters, modes in product(product("+-", repeat=count), product(range(len(keep)), repeat=count)):
                matrix = reduce(np.matmul, [c[j].T if s == "+" else c[j] for s, j in zip(letters, modes, strict=True)])
                theirs = expectation(basis, psi, "".join(letters), [keep[j] for j in modes])
                assert np.trace(reduced @ matrix) == pytest.approx(theirs, abs=1e-14)


@pytest.mark.parametrize("kind", [bases.spinful_fermion_basis_1d, bases.spinful_fermion_basis_general])
def test_a_pair_of_fermions_with_spin(rng, kind):
    basis = kind(3)
    psi, (up, down) = random_ket(rng, basis.Ns), annihilators(2)
    for reduced in (
        pyforq.partial_trace(psi, basis, keep=1),
        pyforq.partial_trace(psi, pyforq.Space(2, basis=basis), keep=[1, 4]),
    ):
        for letters, sites, matrix in [
            ("-|", [1], up),
            ("|-", [1], down),
            ("-|-", [1, 1], up @ down),
            ("+|-", [1, 1], up.T @ down),
        ]:
            assert np.trace(reduced @ matrix) == pytest.approx(expectation(basis, psi, letters, sites), abs=1e-14)


def test_a_qiskit_object_would_reverse_the_sites():
    basis, psi = bases.spin_basis_1d(3, Nup=1), Statevector([0.6, 0.8, 0])
    with pytest.raises(ValueError, match=r"pass the object's \.data"):
        pyforq.entanglement_entropy(psi, basis, keep=0)
    expected = basis.ent_entropy(psi.data, [0], density=False)["Sent_A"]
    assert pyforq.entanglement_entropy(psi.data, basis, keep=0, base=np.e) == pytest.approx(expected)
