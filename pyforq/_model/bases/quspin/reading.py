"""Read a QuSpin basis without ever changing it. QuSpin is imported only when one is met."""

import sys
from dataclasses import replace
from importlib import import_module
from math import prod
from types import ModuleType
from typing import NamedTuple, TypeGuard, cast
from weakref import WeakKeyDictionary

import numpy as np

from ...core.numbers import Array
from ..basis_states import check_basis
from ..isometries import Isometry, with_signs
from ..occupations import SPINFUL_PARITIES, interleave_spins, to_occupations
from ..sectors import Parities, Sector
from .protocols import Basis1d, QuSpinBasis
from .states import integer_states


class _Reading(NamedTuple):
    """A sector is stored with the basis's array of states, which `make` replaces each time that it is called."""

    states: object
    sector: Sector


# This caches the sector of each basis that has been read.
_SECTOR_CACHE: WeakKeyDictionary[QuSpinBasis, _Reading] = WeakKeyDictionary()
# A subsystem that joins several fermionic modes has the parity of each of its levels listed, so it must be small.
_MAX_JOINED_DIMENSION = 2**20


def is_quspin_basis(value: object) -> TypeGuard[QuSpinBasis]:
    """Return whether `value` is a QuSpin basis, without importing QuSpin."""
    library = sys.modules.get("quspin.basis")
    return library is not None and bool(library.isbasis(value))


def read_quspin_basis(basis: QuSpinBasis) -> Sector:
    """Return the basis's sector, with one subsystem for each site. It is cached until the basis dies or is remade."""
    states, reading = getattr(basis, "_basis", None), _SECTOR_CACHE.get(basis)
    if reading is None or reading.states is not states:
        modes = _read_modes(basis)
        reading = _SECTOR_CACHE[basis] = _Reading(states, _join_spin_modes(modes) if _is_spinful(basis) else modes)
    return reading.sector


def regroup_quspin_basis(basis: QuSpinBasis, dims: int | tuple[int, ...]) -> Sector:
    """Return the basis's sector for the caller's `dims`, which can be the sites, the modes, or runs of modes."""
    sites = read_quspin_basis(basis)
    assert isinstance(sites.dims, tuple)
    if dims in (sites.dims, sites.dims[0]):
        return sites
    modes = _read_modes(basis)
    if dims in (modes.dims, basis.sps):
        return modes
    if isinstance(dims, tuple) and modes.basis is not None and modes.basis.ndim == 1:
        if not sites.parities:
            return replace(modes, dims=check_basis(dims, modes.basis)[0], cache={})
        if prod(dims) == 2**basis.N and max(dims) <= _MAX_JOINED_DIMENSION:
            level_parities: Parities = tuple(tuple((np.bitwise_count(np.arange(dim)) & 1).tolist()) for dim in dims)
            return replace(modes, dims=dims, parities=level_parities, cache={})
    raise ValueError("dims do not match the QuSpin basis, which knows its own; write pyforq.Space(basis)")


def _is_spinful(basis: QuSpinBasis) -> bool:
    """Return whether the basis is of fermions with spin, which have two modes on each site."""
    library = import_module("quspin.basis")
    return isinstance(basis, library.spinful_fermion_basis_1d | library.spinful_fermion_basis_general)


def _join_spin_modes(modes: Sector) -> Sector:
    """Return the sector whose subsystems are sites of four levels, given that of all up and then all down modes."""
    assert modes.basis is not None
    assert isinstance(modes.dims, tuple)
    sites = len(modes.dims) // 2
    occupations = modes.basis if modes.basis.ndim == 2 else to_occupations(modes.basis, 2, 2 * sites)
    levels, signs = interleave_spins(occupations[:, :sites], occupations[:, sites:])
    return Sector((4,) * sites, levels, (SPINFUL_PARITIES,) * sites, with_signs(modes.isometry, signs))


def _read_modes(basis: QuSpinBasis) -> Sector:
    """Return the basis's sector, with one subsystem for each mode."""
    from .symmetries import product_states  # which needs SciPy, as QuSpin does

    _check_supported(basis, import_module("quspin.basis"))
    sites, levels, isometry = int(basis.N), int(basis.sps), None
    if orbits := product_states(basis):
        states, isometry = orbits
    else:
        states = integer_states(basis)
        states = np.asarray(states, np.uint64) if levels**sites <= 2**64 else to_occupations(states, levels, sites)
    dims, states = check_basis((levels,) * sites, states)
    if len(basis.noncommuting_bits):
        return Sector(dims, states, True, _in_our_order_of_fermions(states, isometry))
    return with_levels_reversed_if_spins(basis, Sector(dims, states, False, isometry))


def with_levels_reversed_if_spins(basis: QuSpinBasis, sector: Sector) -> Sector:
    """QuSpin stores the lowest spin as 0, but its matrices, like the textbook's, start with the highest."""
    library = import_module("quspin.basis")
    if not isinstance(basis, library.spin_basis_1d | library.spin_basis_general):
        return sector
    assert sector.basis is not None
    assert isinstance(sector.dims, tuple)
    highest = prod(sector.dims) - 1 if sector.basis.ndim == 1 else [dim - 1 for dim in sector.dims]
    states = np.array(highest, sector.basis.dtype) - sector.basis
    states.flags.writeable = False
    return replace(sector, basis=states, cache={})


def _in_our_order_of_fermions(states: Array, isometry: Isometry | None) -> Isometry | None:
    """QuSpin orders creation operators from the last mode to the first. Reversing N of them takes N(N − 1)/2 swaps."""
    numbers = np.bitwise_count(states) if states.ndim == 1 else states.sum(-1)
    is_odd = numbers % 4 > 1
    return isometry if is_odd.all() or not is_odd.any() else with_signs(isometry, 1 - 2 * is_odd.astype(np.int8))


def _check_supported(basis: QuSpinBasis, library: ModuleType) -> None:
    """Raise unless the basis has been made, has states, and is one lattice of only spins, bosons or fermions."""
    name = type(basis).__name__
    if not isinstance(basis, library.lattice_basis):
        raise TypeError(
            f"a QuSpin {name} is not one lattice, so it cannot stand for dims. Without fermions, "
            f"basis.project_from(psi, sparse=False) gives the ket in the full product basis; pass that, and list the "
            f"dimensions of all sites and modes as dims. To cut between the two factors of a tensor_basis, pass "
            f"dims=[basis.basis_left.Ns, basis.basis_right.Ns]"
        )
    groups = [(len(sites), phase) for sites, phase in basis.noncommuting_bits]
    if groups and (groups != [(basis.N, -1)] or basis.sps != 2):
        raise TypeError(
            f"this QuSpin {name} has anyons, or fermions on only some sites. For the latter, without symmetry blocks, "
            f"write pyforq.Space([basis.sps] * basis.N, basis=basis.states, fermionic=...), with each level's parity"
        )
    if not getattr(basis, "_made_basis", True):  # until then, a general basis reports one state
        raise ValueError(f"the QuSpin {name} has not been made yet; call basis.make() first")
    if isinstance(basis, library.spinful_fermion_basis_1d) and _has_overflowed(cast(Basis1d, basis)):
        raise ValueError(
            f"QuSpin's states for this {name} are garbage: with no up fermions on exactly {basis.N // 2} sites, its "
            f"integers overflow. Use spinful_fermion_basis_general, and find the state again"
        )
    if basis.Ns < 1:
        raise ValueError(f"the QuSpin {name} has no states")


def _has_overflowed(spinful: Basis1d) -> bool:
    """Return whether the down modes fill the basis's integers, so that QuSpin's shifts to the up modes go wrong.

    The vacuum is not affected, nor is a full band without symmetries, since QuSpin finds that without a shift.
    """
    if spinful.states.dtype.kind != "u" or 8 * spinful.states.itemsize != spinful.L:
        return False
    has_blocks = any(name.endswith("block") and value is not None for name, value in spinful.blocks.items())
    return spinful._Nps != [(0, 0)] and (has_blocks or spinful._Nps != [(0, spinful.L)])
