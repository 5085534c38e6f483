"""Reads a QuSpin basis, through its public interface alone. QuSpin is imported only when one is met."""

from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from math import log, prod
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from .bases import check_basis
from .numbers import Array
from .occupations import SPINFUL, by_site, with_total
from .projectors import Projector, signed
from .sectors import Parities, Sector

_READ: WeakKeyDictionary[Any, Sector] = WeakKeyDictionary()
# A smaller weight in a projector is what rounding left of terms that cancel.
_LEAST_WEIGHT, _MOST_ERROR = 1e-14, 1e-9
# A subsystem that joins several fermionic modes has the parity of each of its levels listed.
_LARGEST_JOINED = 2**20


@lru_cache(maxsize=64)
def is_basis(kind: type) -> bool:
    return any((base.__module__, base.__name__) == ("quspin.basis.base", "basis") for base in kind.__mro__)


def sector_of(basis: Any) -> Sector:
    """With one subsystem for each site. It is remembered for as long as the basis lives."""
    if (sector := _READ.get(basis)) is None:
        sector = _of_modes(basis)
        sector = _READ[basis] = _of_sites(sector) if _is_spinful(basis) else sector
    return sector


def regrouped(basis: Any, dims: int | tuple[int, ...]) -> Sector:
    """For a caller's own `dims`, which can be the sites, the modes, or runs of modes."""
    sites = sector_of(basis)
    assert isinstance(sites.dims, tuple)
    if dims in (sites.dims, sites.dims[0]):
        return sites
    modes, parities = _of_modes(basis), sites.parities and True
    if dims in (modes.dims, basis.sps):
        return modes
    if isinstance(dims, tuple) and modes.basis is not None and modes.basis.ndim == 1:
        if not parities:
            return replace(modes, dims=check_basis(dims, modes.basis)[0], memory={})
        if prod(dims) == 2**basis.N and max(dims) <= _LARGEST_JOINED:
            listed: Parities = tuple(tuple((np.bitwise_count(np.arange(dim)) & 1).tolist()) for dim in dims)
            return replace(modes, dims=dims, parities=listed, memory={})
    raise ValueError("dims do not match the QuSpin basis, which knows its own; write pyforq.Space(basis)")


def _is_spinful(basis: Any) -> bool:
    library = import_module("quspin.basis")
    return isinstance(basis, library.spinful_fermion_basis_1d | library.spinful_fermion_basis_general)


def _of_sites(modes: Sector) -> Sector:
    assert modes.basis is not None
    assert isinstance(modes.dims, tuple)
    sites = len(modes.dims) // 2
    occupied = modes.basis if modes.basis.ndim == 2 else _digits(modes.basis, 2, 2 * sites)
    levels, signs = by_site(occupied[:, :sites], occupied[:, sites:])
    return Sector((4,) * sites, levels, (SPINFUL,) * sites, signed(modes.projector, signs))


def _of_modes(basis: Any) -> Sector:
    """`basis.states` is a view that does not keep its basis alive, so it is copied while this function holds that."""
    library = import_module("quspin.basis")
    _refuse_unreadable(basis, library)
    sites, levels, projector = int(basis.N), int(basis.sps), None
    states = basis.states
    if states.dtype.kind != "u":
        convert = int if states.dtype == object else library.basis_int_to_python_int
        states = np.array([convert(state) for state in states], object)
    states = np.array(states, np.uint64) if levels**sites <= 2**64 else _digits(states, levels, sites)
    is_1d = isinstance(basis, library.base_1d.basis_1d)
    if any(value is not None and not (is_1d and name == "a") for name, value in basis.blocks.items()):
        states, projector = _product_states(basis, states)
    return Sector(*check_basis((levels,) * sites, states), bool(len(basis.noncommuting_bits)), projector)


def _refuse_unreadable(basis: Any, library: Any) -> None:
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
    if basis.Ns < 1:
        raise ValueError(f"the QuSpin {name} has no states")
    if basis.Ns == 1 and hasattr(basis, "make"):
        try:
            basis.Op("I", [0], 1, np.float64)
        except AttributeError:
            raise ValueError(f"the QuSpin {name} has not been made yet; call basis.make() first") from None
        except (ValueError, TypeError):
            pass  # a user's basis need not know this operator


def _digits(integers: Array, levels: int, sites: int) -> Array:
    """Python's long integers are first cut into as many sites as 64 bits hold."""
    occupations, run = (
        np.empty((len(integers), sites), np.min_scalar_type(levels - 1)),
        max(1, int(62 / log(max(levels, 2), 2))),
    )
    for end in range(sites, 0, -run):
        word, integers = (integers % levels**run).astype(np.uint64), integers // levels**run
        for site in reversed(range(max(end - run, 0), end)):
            above = word // np.uint64(levels)
            occupations[:, site], word = word - above * np.uint64(levels), above
    return occupations


def _product_states(basis: Any, representatives: Array) -> tuple[Array, Projector]:
    """Those that occur in the orbits. A projector is stored by columns, so its empty rows cost nothing.

    Its rows name their states themselves, unless there are too many to number; only then is `pcon` needed.
    """
    full = int(basis.sps) ** int(basis.N)
    try:
        matrix = basis.get_proj(np.complex128, pcon=full >= 2**63).tocoo()
    except (TypeError, ValueError, OverflowError) as error:
        if full < 2**63:
            raise
        raise _too_long(basis) from error
    is_term = abs(matrix.data) > _LEAST_WEIGHT
    order = np.flatnonzero(is_term)[np.argsort(matrix.row[is_term], kind="stable")]
    rows, sources, weights = matrix.row[order], matrix.col[order], matrix.data[order]
    is_first = np.r_[True, rows[1:] != rows[:-1]][: len(rows)]
    occurring, rows = rows[is_first], np.cumsum(is_first) - 1
    compact = import_module("scipy.sparse").csr_array((weights, (rows, sources)), (len(occurring), basis.Ns))
    products = compact.conj().T @ compact
    error = max(
        abs(products.diagonal() - 1).max(), abs(import_module("scipy.sparse").triu(products, 1).data).max(initial=0)
    )
    if not error <= _MOST_ERROR:
        raise ValueError(
            f"QuSpin's projector for this basis is at fault: P†P is off the identity by {error:.3g}, so it does not "
            f"keep norms. Use a basis with fewer symmetry blocks"
        )
    if full < 2**63:
        states = np.uint64(full - 1) - occurring.astype(np.uint64)
    else:
        states = _with_same_numbers(basis, representatives, matrix.shape[0])[occurring]
    return states, Projector.of_entries(int(basis.Ns), rows, sources, weights)


def _with_same_numbers(basis: Any, representatives: Array, expected: int) -> Array:
    """The plain sector of their particle numbers, in QuSpin's falling order."""
    occupied = representatives if representatives.ndim == 2 else _digits(representatives, int(basis.sps), int(basis.N))
    states = np.zeros((1, 0), occupied.dtype)
    for species in np.hsplit(occupied, 2 if _is_spinful(basis) else 1):
        if len(totals := np.unique(species.sum(1))) > 1:
            raise _too_long(basis)
        own = with_total(int(basis.sps), species.shape[1], int(totals[0]))
        states = np.hstack([np.repeat(states, len(own), 0), np.tile(own, (len(states), 1))])
    if len(states) != expected:
        raise _too_long(basis)
    return states


def _too_long(basis: Any) -> ValueError:
    return ValueError(
        f"beyond 62 bits, QuSpin can project this {type(basis).__name__} only onto the whole sector of one particle "
        f"number; use such a basis, or one without symmetry blocks"
    )
