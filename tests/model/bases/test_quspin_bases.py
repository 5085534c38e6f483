"""Test QuSpin's bases in the place of dims, against QuSpin itself."""

import gc
import pickle
import tracemalloc
import weakref
from itertools import combinations, product

import numpy as np
import pytest
from definition import assert_close, from_upper, projector, random, random_ket
from quspin_reference import KINDS, in_our_levels, is_spinful, qs, shift
from scipy import sparse

import pyforq
from pyforq import Space, entanglement_entropy, partial_trace

hamiltonian = pytest.importorskip("quspin.operators").hamiltonian


BASES = {
    "spins": lambda: qs.spin_basis_1d(6),
    "several numbers": lambda: qs.spin_basis_1d(6, Nup=[0, 2, 3], kblock=1),
    "complex momentum": lambda: qs.spin_basis_1d(8, Nup=3, kblock=1),
    "momentum and reflection": lambda: qs.spin_basis_1d(8, Nup=4, kblock=1, pblock=-1),
    "reflection and flip": lambda: qs.spin_basis_1d(6, pblock=1, zblock=-1),
    "unit cell": lambda: qs.spin_basis_1d(8, Nup=4, kblock=1, a=2),
    "spin 1": lambda: qs.spin_basis_1d(5, S="1", Nup=4, kblock=2),
    "general spin 3/2": lambda: qs.spin_basis_general(4, S="3/2", Nup=5, a=(shift(4), 1)),
    "bosons": lambda: qs.boson_basis_1d(5, Nb=3, sps=3, pblock=-1),
    "general bosons": lambda: qs.boson_basis_general(5, Nb=2, k=(shift(5), 2)),
    "fermions": lambda: qs.spinless_fermion_basis_1d(6, Nf=3),
    "fermions with momentum": lambda: qs.spinless_fermion_basis_1d(6, Nf=2, kblock=1),
    "general fermions": lambda: qs.spinless_fermion_basis_general(7, Nf=4, k=(shift(7), 3)),
    "spinful": lambda: qs.spinful_fermion_basis_1d(4, Nf=(2, 1)),
    "spinful with momentum": lambda: qs.spinful_fermion_basis_1d(4, Nf=(2, 2), kblock=1),
    "general spinful": lambda: qs.spinful_fermion_basis_general(4, Nf=(1, 2), k=(shift(4), 1), double_occupancy=False),
}


@pytest.fixture(params=BASES)
def basis(request):
    return BASES[request.param]()


def test_entropies_and_reduced_states_are_quspin_s(rng, basis):
    psi, keep = random_ket(rng, basis.Ns), [0, 2]
    sites = (keep, keep) if is_spinful(basis) else keep
    expected = basis.ent_entropy(psi, sites, density=False)["Sent_A"]
    assert entanglement_entropy(psi, basis, keep=keep, base=np.e) == pytest.approx(expected, abs=1e-11)
    assert pyforq.entropy(projector(psi), np.e, dims=basis, keep=keep) == pytest.approx(expected, abs=1e-11)
    has_one_sign = not basis.noncommuting_bits or np.ptp(np.bitwise_count(np.array(basis.states))) == 0
    if not is_spinful(basis) and has_one_sign:
        assert_close(partial_trace(psi, basis, keep=keep), in_our_levels(basis.partial_trace(psi, keep), basis))


def test_every_form_of_a_state_agrees(rng, basis):
    kets, keep = random(rng, (2, basis.Ns), float), [3, 0, 1]
    expected = partial_trace(kets[..., None] + 0j, basis, keep=keep)
    for stack in (kets[..., None], projector(kets), np.asfortranarray(projector(kets))):
        assert_close(partial_trace(stack, basis, keep=keep) + 0j, expected)
    for state in (kets[0], projector(kets[0])):
        assert_close(partial_trace(sparse.coo_array(state), basis, keep=keep).toarray() + 0j, expected[0])
    x = random(rng, (basis.Ns,) * 2)
    hermitian = pyforq.partial_trace_he(x, basis, keep=keep)
    assert (hermitian == hermitian.conj().T).all()
    assert_close(hermitian, partial_trace(from_upper(x), basis, keep=keep))
    assert_close(hermitian, pyforq.partial_trace_he(sparse.csr_array(x), basis, keep=keep).toarray())
    psi = random_ket(rng, basis.Ns)
    values, kept, _ = pyforq.schmidt_decomposition(psi, basis, keep=keep)
    assert_close((kept * values**2) @ kept.conj().T, partial_trace(psi, basis, keep=keep))
    assert_close(pyforq.entropy_profile(sparse.coo_array(psi), basis), pyforq.entropy_profile(projector(psi), basis))


def lowering(mode, modes):
    """Return a mode's annihilation operator in the full basis, whose creation operators are in the modes' order."""
    matrix = np.ones((1, 1))
    for factor in [np.diag([1, -1])] * mode + [[[0, 1], [0, 0]]] + [np.eye(2)] * (modes - mode - 1):
        matrix = np.kron(matrix, factor)
    return matrix


@pytest.mark.parametrize("kind", ["1d", "general"])
@pytest.mark.parametrize("spins", [1, 2])
def test_hopping_and_pairing_have_their_signs(rng, kind, spins):
    basis = getattr(qs, f"{'spinless' if spins == 1 else 'spinful'}_fermion_basis_{kind}")(4)
    psi = random_ket(rng, basis.Ns) * (np.bitwise_count(np.array(basis.states)) % 2)
    rho, keep = partial_trace(psi, basis, keep=[3, 1]), [3, 1]
    for (first, second), one, other in product(["+-", "--"], range(spins), range(spins)):
        name = (
            first + second
            if spins == 1
            else [[f"{first}{second}|", f"{first}|{second}"], [None, f"|{first}{second}"]][one][other]
        )
        if name is None:
            continue
        checks = {"check_herm": False, "check_pcon": False, "check_symm": False}
        expected = hamiltonian([[name, [[1, *keep]]]], [], basis=basis, **checks).expt_value(psi)
        a, b = lowering(one, 2 * spins), lowering(spins + other, 2 * spins)
        assert np.trace(rho @ (a.T if first == "+" else a) @ b) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    "make",
    [
        lambda: qs.spin_basis_1d(40, Nup=1, kblock=3),
        lambda: qs.spin_basis_1d(64, Nup=1, kblock=3),
        lambda: qs.spin_basis_1d(70, Nup=1, kblock=3),
        lambda: qs.spin_basis_general(40, Nup=1, k=(shift(40), 3)),
        lambda: qs.spinless_fermion_basis_general(70, Nf=1, k=(shift(70), 3)),
        lambda: qs.boson_basis_general(50, Nb=1, sps=3, k=(shift(50), 3)),
        lambda: qs.spinful_fermion_basis_general(40, Nf=(0, 1), k=(shift(40), 3)),
    ],
)
def test_a_plane_wave_on_a_long_ring(make):
    basis = make()
    sites = basis.N // (1 + is_spinful(basis))
    rho = partial_trace([1], basis, keep=[2, 7])
    coherence = rho[1, round(len(rho) ** 0.5)] * sites
    assert [abs(coherence), coherence.real] == pytest.approx([1, np.cos(2 * np.pi * 15 / sites)])


@pytest.mark.parametrize("make", [qs.spinless_fermion_basis_1d, qs.spinless_fermion_basis_general])
def test_free_fermions_beyond_64_bits(rng, make):
    basis, orbitals = make(70, Nf=2), np.linalg.qr(random(rng, (70, 2))).Q
    occupied = list(combinations(range(70), 2))
    keep = [1, 30, 66, 68]
    x = np.linalg.eigvalsh(orbitals[keep].conj().T @ orbitals[keep])
    expected = -x @ np.log2(x) - (1 - x) @ np.log2(1 - x)
    assert entanglement_entropy(np.linalg.det(orbitals[np.array(occupied)]), basis, keep=keep) == pytest.approx(
        expected
    )


def test_a_basis_given_as_basis(rng):
    assert entanglement_entropy(
        [1], Space([2] * 4, basis=qs.spin_basis_1d(4, Nup=1, kblock=0)), keep=[0, 1]
    ) == pytest.approx(1)
    fermions, spins = qs.spinless_fermion_basis_1d(6, Nf=3), qs.spin_basis_1d(6, Nup=3)
    assert Space([2] * 6, basis=fermions) == Space(2, basis=spins, fermionic=True) == Space(fermions)
    assert Space([4, 16], basis=spins) == Space([4, 16], basis=63 - spins.states)
    spinful = BASES["spinful with momentum"]()
    psi, modes = random_ket(rng, spinful.Ns), Space([2] * 8, basis=spinful, fermionic=True)
    assert_close(partial_trace(psi, spinful, keep=[2, 0]), partial_trace(psi, modes, keep=[2, 6, 0, 4]))
    assert Space([4] * 4, basis=spinful, fermionic=[(0, 1, 1, 0)] * 4) == Space(spinful)
    assert_close(
        partial_trace(psi, Space([16, 16], basis=spinful), keep=1), partial_trace(psi, modes, keep=range(4, 8))
    )
    for keywords in ({"dims": [3] * 9}, {"dims": 4, "fermionic": [(0, 1, 0, 1)] * 4}, {"dims": spinful}):
        with pytest.raises((TypeError, ValueError), match=r"write pyforq.Space\(basis\)"):
            Space(basis=spinful, **keywords)


def test_a_space_is_a_value_that_outlives_its_basis(rng):
    basis = BASES["spinful with momentum"]()
    psi, space, alive = random_ket(rng, basis.Ns), Space(basis), weakref.ref(basis)
    assert Space(basis)._sector is space._sector
    expected = partial_trace(psi, basis, keep=1)
    del basis
    gc.collect()
    assert alive() is None
    restored = pickle.loads(pickle.dumps(pyforq.plan(space, keep=1)))
    assert_close(restored(psi), expected)
    assert len({space, pickle.loads(pickle.dumps(space)), Space(BASES["spinful with momentum"]())}) == 1
    assert Space(qs.spin_basis_1d(5, Nup=2, kblock=1)) != Space(qs.spin_basis_1d(5, Nup=2, kblock=2))


def test_all_eigenstates_are_expanded_in_batches(rng):
    basis = qs.spin_basis_1d(16, Nup=8, kblock=1)
    kets, space = random(rng, (2, 300, basis.Ns)), Space(basis)
    tracemalloc.start()
    actual = pyforq.entanglement_spectrum(kets[..., None], space, keep=[0, 1], charges=True, normalize=False)
    reduced = pyforq.partial_trace_ket(kets, space, keep=[0, 1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * kets.nbytes
    assert_close(actual[1], np.linalg.eigvalsh(reduced[..., 1:3, 1:3])[..., ::-1])
    assert_close(reduced[1, -1], partial_trace(kets[1, -1], space, keep=[0, 1]))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: qs.spin_basis_general(4, Nup=2, make_basis=False), r"basis.make\(\)"),
        (lambda: qs.spin_basis_1d(4, Nup=0, kblock=1), "no states"),
        (lambda: qs.photon_basis(qs.spin_basis_1d, 2, Ntot=2), "photon_basis is not one lattice"),
    ],
)
def test_what_cannot_be_read_is_refused(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Space(make())


@pytest.mark.parametrize("momentum", [None, 1])
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind.startswith("general")])
def test_a_basis_is_refused_until_it_is_made(kind, momentum):
    make = KINDS[kind][0]
    basis = make(6, momentum, make_basis=False)
    with pytest.raises(ValueError, match=r"call basis.make\(\)"):
        partial_trace([1], basis, keep=0)
    basis.make()
    assert Space(basis) == Space(make(6, momentum))


def test_a_basis_that_is_made_again_is_read_again():
    from numba import carray, cfunc

    is_allowed = cfunc(qs.pre_check_state_sig_32)(lambda state, _, mask: state & carray(mask, 1)[0] == 0)
    mask = np.array([0b100], np.uint32)
    operators = {"op": cfunc(qs.op_sig_32)(lambda a, b, c, d, e: 0), "op_args": mask}
    basis = qs.user_basis(np.uint32, 3, operators, allowed_ops={"n"}, pre_check_state=(is_allowed, mask))
    assert Space(basis) == Space([2] * 3, basis=[3, 2, 1, 0])
    mask[0] = 0b001
    basis.make()
    assert Space(basis) == Space([2] * 3, basis=[6, 4, 2, 0])


def test_the_ways_forward_for_tensor_and_photon_bases(rng):
    tensor = qs.tensor_basis(qs.spin_basis_1d(3, Nup=1), qs.boson_basis_1d(2, Nb=2))
    for basis, dims, left in (
        (tensor, [2, 2, 2, 3, 3], "left"),
        (qs.photon_basis(qs.spin_basis_1d, 3, Ntot=2), [2, 2, 2, 3], "particles"),
    ):
        psi = random_ket(rng, basis.Ns)
        with pytest.raises(TypeError, match="project_from"):
            entanglement_entropy(psi, basis, keep=0)
        actual = entanglement_entropy(basis.project_from(psi, sparse=False), dims, keep=range(3), base=np.e)
        assert actual == pytest.approx(basis.ent_entropy(psi, left)["Sent_A"])


def test_a_user_s_basis(rng):
    """The basis is of Rydberg atoms on a ring, of which no two neighbours are excited, at one momentum."""
    from numba import cfunc

    is_allowed = cfunc(qs.pre_check_state_sig_32)(lambda s, n, _: s & (s << 1 | s >> n - 1) == 0)
    move = cfunc(qs.map_sig_32)(lambda s, n, _, __: s << 1 & (1 << n) - 1 | s >> n - 1)
    no_arguments, operator = np.zeros(0, np.uint32), cfunc(qs.op_sig_32)(lambda a, b, c, d, e: 0)
    operators = {"op": operator, "op_args": no_arguments}
    basis = qs.user_basis(
        np.uint32,
        10,
        operators,
        allowed_ops={"x"},
        pre_check_state=(is_allowed, no_arguments),
        k=(move, 10, 1, no_arguments),
    )
    psi = random_ket(rng, basis.Ns)
    assert_close(partial_trace(psi, basis, keep=[0, 1, 5]), basis.partial_trace(psi, [0, 1, 5])[::-1, ::-1])
