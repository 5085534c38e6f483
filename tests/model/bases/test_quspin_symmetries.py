"""Test QuSpin's symmetry blocks in all their combinations, against its projectors and its Hamiltonians."""

import re
from itertools import combinations, product

import numpy as np
import pytest
from definition import assert_close, random_ket
from quspin_reference import KINDS, amplitudes, full_ket, qs, reduced_state, shift, user_basis

from pyforq import Space, entanglement_entropy, partial_trace

hamiltonian = pytest.importorskip("quspin.operators").hamiltonian

pytestmark = pytest.mark.filterwarnings("ignore:using non-commuting", "ignore:identity mapping")


def matrix(terms, basis):
    checks = {"check_herm": False, "check_pcon": False, "check_symm": False}
    return hamiltonian(terms, [], basis=basis, **checks).toarray()


def heisenberg(basis):
    bonds = [[1, site, (site + 1) % basis.N] for site in range(basis.N)]
    return matrix([[name, bonds] for name in ("xx", "yy", "zz")], basis)


def heisenberg_energy(psi, basis):
    """Return the energy from the reduced states of the bonds, on each of which σ·σ = 2 SWAP − 1."""
    swap, bonds = np.eye(4)[[0, 2, 1, 3]], zip(range(basis.N), shift(basis.N), strict=True)
    return sum(np.trace(partial_trace(psi, basis, keep=bond) @ (2 * swap - np.eye(4))) for bond in bonds)


@pytest.mark.filterwarnings("error")
def test_the_heisenberg_ring_s_ground_state():
    """QuSpin's own projector is infinite in this block."""
    block, sector = (qs.spin_basis_1d(14, Nup=7, kblock=7, **more) for more in ({"pblock": -1, "zblock": -1}, {}))
    psi, phi = (np.linalg.eigh(heisenberg(basis)).eigenvectors[:, 0] for basis in (block, sector))
    assert_close(partial_trace(psi, block, keep=[0, 1, 5]), sector.partial_trace(phi, [0, 1, 5]))
    expected = sector.ent_entropy(phi, range(7), density=False)["Sent_A"]
    assert entanglement_entropy(psi, block, keep=range(7), base=np.e) == pytest.approx(expected)


@pytest.mark.parametrize(
    "blocks",
    [
        *({"kblock": k, "pblock": p, "zblock": z} for k, p, z in product((0, 2, 5, 6), (1, -1), (1, -1))),
        {"kblock": 3, "a": 2, "pblock": 1},
        {"kblock": -1, "pzblock": -1},
        # QuSpin's operators ignore one block of each of these, and its projector does not.
        {"kblock": 1, "pblock": 1, "pzblock": -1},
        {"pblock": 1, "pzblock": -1},
        {"zblock": 1, "pzblock": -1},
    ],
    ids=str,
)
def test_reduced_states_give_quspin_s_energy(rng, blocks):
    basis = qs.spin_basis_1d(12, Nup=6, **blocks)
    psi = random_ket(rng, basis.Ns)
    assert heisenberg_energy(psi, basis) == pytest.approx(psi.conj() @ heisenberg(basis) @ psi)


@pytest.mark.parametrize(
    ("make", "sets"),
    [
        (lambda **blocks: qs.spin_basis_1d(6, **blocks), ["p", "z", "pz", "zA", "zB", "p z", "zA zB"]),
        (lambda **blocks: qs.spin_basis_1d(6, S="1", **blocks), ["p", "z", "pz", "zA", "zB", "p z", "zA zB"]),
        (lambda **blocks: qs.boson_basis_1d(6, sps=2, **blocks), ["p", "c", "pc", "cA", "cB", "p c", "cA cB"]),
        (lambda **blocks: qs.spinless_fermion_basis_1d(6, **blocks), ["p"]),
        (lambda **blocks: qs.spinful_fermion_basis_1d(6, Nf=(3, 3), **blocks), ["p", "s", "ps", "p s"]),
    ],
)
def test_every_set_of_1d_blocks_gives_quspin_s_ket(rng, make, sets):
    for names, momentum, sign in product(sets, (None, 0, 1), (1, -1)):
        basis = make(kblock=momentum, a=2, **{f"{name}block": sign**i for i, name in enumerate(names.split(), 1)})
        psi, dims = random_ket(rng, basis.Ns), [basis.sps] * basis.N
        full = Space(dims, fermionic=bool(basis.noncommuting_bits))
        expected = partial_trace(full_ket(psi, basis), full, keep=[0, 1, 4])
        assert_close(partial_trace(psi, Space(dims, basis=basis), keep=[0, 1, 4]), expected)


def torus(width, height):
    """Return the two translations of a torus."""
    sites = np.arange(width * height).reshape(height, width)
    return np.roll(sites, -1, 1).ravel(), np.roll(sites, -1, 0).ravel()


@pytest.mark.parametrize(
    "make",
    [
        lambda: qs.spinless_fermion_basis_general(12, Nf=4, x=(torus(4, 3)[0], 1), y=(torus(4, 3)[1], 2)),
        lambda: qs.spinless_fermion_basis_general(8, Nf=4, k=(shift(8), 1), c=(-1 - np.arange(8), 1)),
        lambda: qs.spinless_fermion_basis_general(8, Nf=4, pc=(-1 - np.arange(8)[::-1], 1)),
        lambda: qs.spinful_fermion_basis_general(4, Nf=(2, 2), k=(shift(4), 1), s=(-1 - np.arange(4), 1)),
        lambda: qs.spin_basis_general(6, S="1", kz=(-1 - shift(6), 1)),
        lambda: qs.spin_basis_general(6, kz=(np.where(np.arange(6), shift(6), -2), 1), one=(np.arange(6), 0)),
        lambda: qs.spin_basis_general(6, k=(shift(6), 603), p=(np.arange(6)[::-1], 1)),
        lambda: user_basis(8, 0, -1, fermions=True),
    ],
)
def test_the_route_for_many_sites_gives_quspin_s_ket(rng, monkeypatch, make):
    basis = make()
    psi, dims = random_ket(rng, basis.Ns), [basis.sps] * basis.N
    full = Space(dims, fermionic=bool(basis.noncommuting_bits))
    expected = partial_trace(full_ket(psi, basis), full, keep=[0, 1, 4])
    assert_close(partial_trace(psi, Space(basis.sps, basis=basis), keep=[0, 1, 4]), expected)
    monkeypatch.setattr("pyforq._model.bases.quspin.general.MAX_PROJECTOR_ROWS", 0)
    assert_close(partial_trace(psi, Space(basis.sps, basis=make()), keep=[0, 1, 4]), expected)


@pytest.mark.parametrize("shape", [(8, 4), (8, 8), (9, 8)])
def test_fermions_on_a_torus_have_quspin_s_hopping_energy(rng, shape):
    x, y = torus(*shape)
    basis = qs.spinless_fermion_basis_general(len(x), Nf=2, x=(x, 1), y=(y, 2))
    hopping = matrix([["+-", [[1, site, target] for site, target in enumerate(y)]]], basis)
    psi = random_ket(rng, basis.Ns)
    actual = len(x) * partial_trace(psi, basis, keep=[0, y[0]])[1, 2]
    assert actual == pytest.approx(psi.conj() @ hopping @ psi)


@pytest.mark.parametrize("sites", [31, 32, 33, 63, 64, 65, pytest.param(130, marks=pytest.mark.slow)])
def test_standing_waves_on_a_long_ring_have_quspin_s_energy(rng, sites):
    basis = qs.spin_basis_1d(sites, Nup=2, kblock=sites // 2 - 1, pblock=-1)
    psi = random_ket(rng, basis.Ns)
    assert heisenberg_energy(psi, basis) == pytest.approx(psi.conj() @ heisenberg(basis) @ psi)


@pytest.mark.parametrize("sites", [9, 32, 64])
@pytest.mark.parametrize("kind", ["general spins", "general fermions", "user's spins"])
def test_the_block_to_drop_is_named(rng, kind, sites):
    make, blocks = KINDS[kind][0], {"k": 1, "p": 1}
    with pytest.raises(ValueError, match="p does not commute with k") as caught:
        Space(make(sites, **blocks, block_order=["p", "k"] if "user" in kind else None))
    del blocks[re.search(r"without (\w+),", str(caught.value))[1]]
    basis = make(sites, **blocks)
    psi = random_ket(rng, basis.Ns)
    assert_close(partial_trace(psi, basis, keep=[0, 3]), reduced_state(amplitudes(psi, basis, **blocks), basis, [0, 3]))


def test_a_1d_block_to_drop_has_the_caller_s_name(rng):
    with pytest.raises(ValueError, match="cAblock does not commute with kblock; make the basis without cAblock,"):
        Space(qs.boson_basis_1d(6, sps=2, kblock=1, cAblock=1, check_z_symm=False))
    basis = qs.boson_basis_1d(6, sps=2, kblock=1, check_z_symm=False)
    psi = random_ket(rng, basis.Ns)
    assert_close(partial_trace(psi, basis, keep=[0, 3]), np.flip(basis.partial_trace(psi, [0, 3])))


def test_a_wrong_period_is_named():
    with pytest.raises(ValueError, match="k is not the identity after its period of 3; make the basis without k,"):
        Space(user_basis(8, k=0, period=3))
    states = [2**first + 2**second for first, second in combinations(range(7, -1, -1), 2)]
    assert Space(user_basis(8)) == Space([2] * 8, basis=states)
