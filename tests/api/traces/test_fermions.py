"""Fermions and sectors against physics: Jordan-Wigner operators, Slater determinants, QuSpin and QuTiP."""

from functools import reduce
from itertools import combinations, product

import numpy as np
import pytest
import qutip
from definition import assert_close, dagger, projector, random, random_ket, shannon
from quspin.basis import boson_basis_1d, spin_basis_1d, spinless_fermion_basis_1d

import pyforq
from pyforq import Space, entanglement_entropy, partial_trace


def annihilators(modes):
    lower, z, one = np.array([[0, 1], [0, 0]]), np.diag([1, -1]), np.eye(2)
    return [reduce(np.kron, [z] * mode + [lower] + [one] * (modes - mode - 1)) for mode in range(modes)]


@pytest.mark.parametrize("keep", [[0, 3], [4, 1, 2], [2]])
def test_every_operator_on_the_kept_modes_keeps_its_expectation(rng, keep):
    rho, space = random(rng, (32, 32)), Space(2, fermionic=True)
    reduced, whole, part = partial_trace(rho, space, keep=keep), annihilators(5), annihilators(len(keep))

    def monomial(operators, powers):
        return reduce(np.matmul, [[np.eye(len(c)), c, c.T, c.T @ c][p] for c, p in zip(operators, powers, strict=True)])

    for powers in product(range(4), repeat=len(keep)):
        expected = np.trace(rho @ monomial([whole[mode] for mode in keep], powers))
        assert np.trace(reduced @ monomial(part, powers)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keep", "right", "unsigned"),
    [([0, 1], 0.6896500166, 0.6896500166), ([0, 2], 2, 1.6990937857), ([0, 3], 1.7773766424, 1.7351936698)],
)
def test_a_slater_determinant(keep, right, unsigned):
    orbitals = np.linalg.eigh(-np.eye(6, k=1) - np.eye(6, k=-1)).eigenvectors[:, :3]
    filled = [list(sites) for sites in combinations(range(6), 3)]
    psi, basis = [np.linalg.det(orbitals[sites]) for sites in filled], [np.isin(range(6), sites) for sites in filled]
    filling = np.linalg.svd(orbitals[keep], compute_uv=False) ** 2
    assert shannon(np.diag([*filling, *(1 - filling)])) == pytest.approx(right, abs=1e-9)
    assert entanglement_entropy(psi, Space(2, basis=basis, fermionic=True), keep=keep) == pytest.approx(right, abs=1e-9)
    assert entanglement_entropy(psi, Space(2, basis=basis), keep=keep) == pytest.approx(unsigned, abs=1e-9)


def test_the_sides_of_a_ket_of_mixed_parity_differ():
    space = Space([2, 2], fermionic=True)
    assert [entanglement_entropy([0.5] * 4, space, keep=side) for side in (0, 1)] == pytest.approx([0, 1])


def test_a_hubbard_site_is_two_modes(rng):
    psi = random(rng, 4**3)
    sites = partial_trace(psi, Space(4, fermionic=[(0, 1, 1, 0)] * 3), keep=[2, 0])
    assert_close(sites, partial_trace(psi, Space(2, fermionic=True), keep=[4, 5, 0, 1]))


@pytest.mark.parametrize(
    ("basis", "fermionic"),
    [
        (spin_basis_1d(8, Nup=3), False),
        (spin_basis_1d(5, S="1", m=0), False),
        (boson_basis_1d(5, Nb=3), False),
        (spinless_fermion_basis_1d(8, Nf=4), True),
    ],
    ids=["spins", "spin 1", "bosons", "fermions"],
)
@pytest.mark.parametrize("keep", [[0, 1], [1, 3], [0, 2, 4]])
def test_quspin(rng, basis, fermionic, keep):
    psi, space = random_ket(rng, basis.Ns), Space([basis.sps] * basis.L, basis=basis.states, fermionic=fermionic)
    theirs = basis.ent_entropy(psi, keep, density=False, return_rdm="A", subsys_ordering=False)
    assert entanglement_entropy(psi, space, keep=keep, base=np.e) == pytest.approx(float(theirs["Sent_A"]))
    for state in (psi, projector(psi)):
        assert_close(partial_trace(state, space, keep=keep), theirs["rdm_A"][::-1, ::-1])


def test_qutips_restricted_spaces(rng):
    dims, cap = [3, 2, 3], 2
    modes = qutip.enr_destroy(dims, cap)
    hamiltonian = modes[0].dag() * modes[1] + 0.5j * modes[1].dag() * modes[2]
    start = (qutip.enr_fock(dims, cap, [2, 0, 0]) + qutip.enr_fock(dims, cap, [0, 0, 1])).unit()
    states = qutip.mesolve(hamiltonian + hamiltonian.dag(), start, [0, 1, 2], c_ops=[0.3 * modes[2]]).states
    listed = qutip.enr_state_dictionaries(dims, cap)[2]
    embedding = np.eye(18)[:, [np.ravel_multi_index(listed[i], dims) for i in range(len(listed))]]
    full = [qutip.Qobj(embedding @ state.full() @ dagger(embedding), [dims, dims]) for state in states]
    assert partial_trace(states, keep=[0, 2]) == [state.ptrace([0, 2]) for state in full]
    assert partial_trace(start, start.dims, keep=0) == full[0].ptrace(0)
    assert pyforq.negativity(states, None, 0) == pytest.approx(pyforq.negativity(full, None, 0))
    assert entanglement_entropy(start, keep=0) == pytest.approx(1)
    atom = qutip.rand_dm(2, seed=0)
    assert partial_trace(qutip.tensor(states[-1], atom), keep=[1, 3]) == qutip.tensor(full[-1].ptrace(1), atom)
    pair = qutip.enr_fock([2, 2], 1, [0, 1]) * 0.6 + qutip.enr_fock([2, 2], 1, [1, 0]) * 0.8
    assert pyforq.concurrence(pair) == pytest.approx(0.96)
    with pytest.raises(TypeError, match="Space"):
        pyforq.partial_transpose(states[0], subsystems=0)
    with pytest.raises(ValueError, match="contradicts"):
        partial_trace(start, Space(dims, fermionic=[(0, 1, 0), (0, 1), (0, 1, 0)]), keep=0)


def test_an_ordinary_object_takes_a_space(rng):
    psi, space = random_ket(rng, 3), Space([2] * 3, basis=[4, 1, 2], fermionic=True)
    result = partial_trace(qutip.Qobj(psi), space, keep=[2, 0])
    assert result == qutip.Qobj(partial_trace(psi, space, keep=[2, 0]), [[2, 2]] * 2)
    ket, modes = qutip.rand_ket([2] * 3, seed=0), Space(2, fermionic=True)
    assert_close(partial_trace(ket, modes, keep=[2, 0]).full(), partial_trace(ket.full(), modes, keep=[2, 0]))
