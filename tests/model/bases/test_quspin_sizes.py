"""Test every kind of QuSpin basis on both sides of 32 and 64 bits, against the definition."""

import tracemalloc

import numpy as np
import pytest
from definition import assert_close, random_ket
from quspin_reference import KINDS, amplitudes, qs, reduced_state, shift

from pyforq import Space, partial_trace

pytestmark = pytest.mark.filterwarnings("ignore:using non-commuting")

BLOCKS = {
    "momentum": {"k": 3},
    "no symmetry": {},
    "reflection": {"p": -1},
    "momentum and reflection": {"k": 0, "p": -1},
}


@pytest.mark.parametrize(
    "blocks", [name if name == "momentum" else pytest.param(name, marks=pytest.mark.slow) for name in BLOCKS]
)
@pytest.mark.parametrize(("kind", "sites"), [(kind, sites) for kind, (_, sizes) in KINDS.items() for sites in sizes])
def test_a_reduced_state_is_the_definition_s(rng, kind, sites, blocks):
    blocks = BLOCKS[blocks]
    basis = KINDS[kind][0](sites, **blocks)
    if not basis.Ns:  # two like particles at rest have only one parity
        blocks = blocks | {"p": 1}
        basis = KINDS[kind][0](sites, **blocks)
    # On exactly 32 or 64 sites, the symmetries of this basis miscount the fermions, and so give no signs.
    signed = not (kind == "1d fermions" and sites in (32, 64))
    psi, keep = random_ket(rng, basis.Ns), [sites - 1, 0, 5]
    expected = reduced_state(amplitudes(psi, basis, **blocks, signed=signed), basis, keep)
    assert_close(partial_trace(psi, basis, keep=keep), expected)


@pytest.mark.parametrize("sites", [16, 31, 32, 33])
def test_a_ring_without_doublons_has_each_spin_on_each_site_alike(sites):
    basis = qs.spinful_fermion_basis_1d(sites, Nf=(1, 1), double_occupancy=False, kblock=0)
    rho = partial_trace(np.full(basis.Ns, basis.Ns**-0.5), basis, keep=0)
    assert_close(rho.diagonal(), np.array([sites - 2, 1, 1, 0]) / sites)


@pytest.mark.parametrize("sites", [32, 64])
def test_states_that_overflowed_in_quspin_are_refused(sites):
    with pytest.raises(ValueError, match="Use spinful_fermion_basis_general"):
        Space(qs.spinful_fermion_basis_1d(sites, Nf=(0, 1)))
    rho = partial_trace(np.full(sites, sites**-0.5), qs.spinful_fermion_basis_general(sites, Nf=(0, 1)), keep=0)
    assert_close(rho.diagonal(), np.array([sites - 1, 1, 0, 0]) / sites)


@pytest.mark.parametrize(("count", "level"), [(0, 0), (32, 1)])
def test_an_empty_or_full_band_does_not_overflow(count, level):
    assert partial_trace([1], qs.spinful_fermion_basis_1d(32, Nf=(0, count)), keep=0)[level, level] == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda sites: qs.spin_basis_1d(sites, Nup=2, kblock=1),
        lambda sites: qs.spin_basis_general(sites, Nup=2, k=(shift(sites), 1)),
    ],
)
@pytest.mark.parametrize("sites", [31, 32, 62, 64, 65])
def test_memory_follows_the_basis(make, sites):
    Space(make(6))  # which imports what is needed
    basis = make(sites)
    tracemalloc.start()
    Space(basis)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * basis.Ns * sites
