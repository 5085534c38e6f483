"""Define `Space`, which says what a state's entries mean where they are not those of the full product basis."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import TypedDict

import numpy as np

from ..checks.arguments import (
    BasisStates,
    Dims,
    Fermionic,
    Integer,
    as_list,
    check_dims,
    check_unbounded_dims,
    short_repr,
)
from ..core.numbers import Array
from .basis_states import check_basis
from .determinants import check_strings
from .isometries import check_isometry
from .occupations import SPINFUL_PARITIES
from .quspin.protocols import QuSpinBasis
from .quspin.reading import is_quspin_basis, read_quspin_basis, regroup_quspin_basis, with_levels_reversed_if_spins
from .sectors import Parities, Sector

_SPIN_HINT = (
    "Most solvers put all up modes before all down modes: for QuSpin pass its basis as dims, for PySCF or ffsim use "
    "Space.determinants, and otherwise make each mode a subsystem and keep [i, i + sites]. Only if each site's own "
    "modes are side by side, list its levels' parities: fermionic=[(0, 1, 1, 0)] * sites"
)

# Hashing only the first states keeps the hash of a large basis fast.
_HASHED_STATES = 64
# A list of equal entries is printed as `[x] * n` if it is longer than this.
_MAX_REPEATS_PRINTED = 3


class _PickledIsometry(TypedDict):
    """A pickle stores the fields of a Space's `Isometry` under these keys."""

    size: int
    sources: Array
    weights: Array


class Space:
    """A space describes subsystems that have a restricted basis, or fermions among them.

    It goes wherever `dims` goes, and says which basis state each entry of a state belongs to. Time and memory
    then follow the basis, not the full space. A reduced state is in the full product basis of the kept
    subsystems. A Space is immutable, hashable and picklable. It remembers the index maps of recent cuts, up to
    256 MiB, so make it once for many calls.

    Parameters
    ----------
    dims : int, sequence of int or QuSpin basis
        The subsystems' dimensions, or one integer if all are equal and `basis` is not a list of integers.
        A QuSpin basis, alone, gives its sites, levels, fermionic signs and symmetries; it can also stand
        for `dims` in a call, with no Space. Its highest spin is level 0, and occupations ascend.
    basis : array_like or QuSpin basis, optional
        The basis state that each entry of a state belongs to, in any order. Integers (n,) are positions in
        the full vector, whose subsystems are numbered by the call's ``endian``. Occupations (n, sites) have
        the level of subsystem j in column j. A QuSpin basis is regrouped into `dims`, so that
        ``Space(2, basis=basis)`` makes each mode of spinful fermions a subsystem. The default is the full
        product basis.
    fermionic : bool or sequence of sequences of {0, 1}, default False
        True makes each subsystem one fermionic mode. Otherwise list, for each subsystem, the parity of each
        of its levels: (0, 0, 0) is a boson or spin among fermions. A basis state has its creation operators
        in the order of the subsystems' numbers, so (0, 1, 1, 0) suits a site with spin only if its two modes
        are adjacent.

    See Also
    --------
    Space.determinants : The full CI space of PySCF and ffsim.

    Notes
    -----
    With fermions, the modes are reordered to the kept ones and then the rest, and each exchange of two odd
    sites gives a sign. Every operator on the kept modes then has the same expectation in the reduced state.
    `partial_transpose` and `bloch_reduce` refuse a Space that has a basis or fermions.

    Examples
    --------
    One particle on three sites, and the state of the two ends:

    >>> space = pyforq.Space([2, 2, 2], basis=[0b100, 0b010, 0b001])
    >>> pyforq.partial_trace([1, 2, 3], space, keep=[0, 2])
    array([[4., 0., 0., 0.],
           [0., 9., 3., 0.],
           [0., 3., 1., 0.],
           [0., 0., 0., 0.]])
    """

    __slots__ = ("_sector",)
    _sector: Sector

    def __init__(
        self, dims: Dims | QuSpinBasis, *, basis: BasisStates | QuSpinBasis | None = None, fermionic: Fermionic = False
    ) -> None:
        if is_quspin_basis(dims):
            if basis is not None:
                raise TypeError("dims is a QuSpin basis, which lists its own states; write pyforq.Space(basis)")
            sector = _with_fermions(dims, read_quspin_basis(dims), fermionic)
        elif is_quspin_basis(basis):
            sector = _with_fermions(basis, regroup_quspin_basis(basis, check_unbounded_dims(dims)), fermionic)
        else:
            checked, states = check_unbounded_dims(dims), None
            if basis is not None:
                checked, states = check_basis(checked, basis)
            checked, parities = _check_parities(checked, fermionic)
            if basis is None:
                check_dims(checked)
            sector = Sector(checked, states, parities)
        object.__setattr__(self, "_sector", sector)

    @classmethod
    def determinants(cls, orbitals: Integer, electrons: Iterable[Integer]) -> Space:
        """Return the full CI space of some electrons in some orbitals, in PySCF's and ffsim's order.

        Each spatial orbital is one subsystem, with the four levels empty, down (β), up (α), and both. A
        state in this space is the CI matrix, with a row for each α string and a column for each β string,
        a stack of such matrices, or the flat vector.

        Parameters
        ----------
        orbitals : int
            The number of spatial orbitals.
        electrons : pair of int
            The numbers of electrons of each spin, ``(n_alpha, n_beta)``.

        Returns
        -------
        Space
            The space, to pass as ``dims``. It includes the fermionic signs.

        Raises
        ------
        ValueError
            If the electrons do not fit, or there are over 4,096 orbitals or 2³¹ − 1 determinants.

        Examples
        --------
        Two electrons that are both in the first orbital, or both in the second:

        >>> space = pyforq.Space.determinants(2, (1, 1))
        >>> pyforq.partial_trace([[0.8, 0], [0, -0.6]], space, keep=0).diagonal()
        array([0.36, 0.  , 0.  , 0.64])
        """
        strings = check_strings(orbitals, electrons)
        count = strings.alpha.shape[1]
        space = object.__new__(cls)
        object.__setattr__(space, "_sector", Sector((4,) * count, None, (SPINFUL_PARITIES,) * count, strings=strings))
        return space

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("a Space cannot be changed; make a new one")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Space cannot be changed; make a new one")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Space):
            return NotImplemented
        ours, theirs = self._sector, other._sector
        if ours.strings and theirs.strings:
            return ours.strings.arguments == theirs.strings.arguments
        if ours.strings or theirs.strings:
            return False
        if (ours.dims, ours.parities) != (theirs.dims, theirs.parities):
            return False
        if not (ours.isometry.equals(theirs.isometry) if ours.isometry else theirs.isometry is None):
            return False
        return ours.basis is theirs.basis or np.array_equal(np.asarray(ours.basis), np.asarray(theirs.basis))

    def __hash__(self) -> int:
        sector = self._sector
        return hash(
            (sector.dims, sector.parities, None if sector.basis is None else sector.basis[:_HASHED_STATES].tobytes())
        )

    def __repr__(self) -> str:
        sector = self._sector
        if sector.strings:
            return f"pyforq.Space.determinants{sector.strings.arguments}"
        parts = [_compact_repr(sector.dims)]
        if sector.size is not None:
            parts.append(
                f"basis=<{sector.size:,} states{'' if sector.is_product_basis else ' with signs or symmetries'}>"
            )
        if sector.parities:
            parts.append(f"fermionic={_compact_repr(sector.parities)}")
        return f"pyforq.Space({', '.join(parts)})"

    def __reduce__(self) -> tuple[object, ...]:
        # A pickle names only public things, so later releases read it. NumPy's own pickles name private modules.
        sector = self._sector
        if sector.strings:
            return Space.determinants, sector.strings.arguments
        basis = None if sector.basis is None else _PickledArray(sector.basis)
        # The basis is an array again by the time that the constructor is called.
        constructor = partial(Space, sector.dims, basis=basis, fermionic=sector.parities)  # type: ignore[arg-type]
        isometry = sector.isometry
        if isometry is None:
            return constructor, ()
        sources, weights = _PickledArray(isometry.sources), _PickledArray(isometry.weights)
        return constructor, (), {"size": isometry.size, "sources": sources, "weights": weights}

    def __setstate__(self, state: _PickledIsometry) -> None:
        isometry = check_isometry(state["size"], state["sources"], state["weights"], self._sector.size)
        object.__setattr__(self, "_sector", replace(self._sector, isometry=isometry, cache={}))

    def __copy__(self) -> Space:
        return self

    def __deepcopy__(self, memo: object) -> Space:
        return self


class _PickledArray:
    """This wrapper unpickles as the array that it wraps, and its pickle names only `numpy.ndarray`."""

    def __init__(self, array: Array) -> None:
        self._array = array

    def __reduce__(self) -> tuple[object, ...]:
        return np.ndarray, (self._array.shape, self._array.dtype.str, self._array.tobytes())


def _with_fermions(basis: QuSpinBasis, sector: Sector, fermionic: object) -> Sector:
    """Return a QuSpin basis's sector with the caller's parities.

    A caller can make fermions of the basis's spins, whose levels then ascend as occupations do, but cannot change the
    fermions that it has.
    """
    _, parities = _check_parities(sector.dims, fermionic)
    if not parities or parities == sector.parities:
        return sector
    if sector.parities:
        raise ValueError("fermionic contradicts the QuSpin basis, which knows its own signs; write pyforq.Space(basis)")
    return replace(with_levels_reversed_if_spins(basis, sector), parities=parities, cache={})


def _check_parities(dims: int | tuple[int, ...], fermionic: object) -> tuple[int | tuple[int, ...], Parities]:
    """Return the dimensions, and `fermionic` in the canonical form that `Parities` describes.

    One integer for `dims` becomes a tuple if the parities are listed, since they count the subsystems.
    """
    if isinstance(fermionic, bool | np.bool_):
        if fermionic and not set(dims if isinstance(dims, tuple) else [dims]) <= {2}:
            raise ValueError(
                f"fermionic=True makes each subsystem one mode, of dimension 2, but dims={_compact_repr(dims)}. "
                f"{_SPIN_HINT}"
            )
        return dims, bool(fermionic)
    entries = [as_list("fermionic", site) for site in as_list("fermionic", fermionic) or [None]]
    sites = [site for site in entries if site is not None]
    if len(sites) < len(entries):
        raise TypeError(
            f"fermionic must be True, False, or the parities of each subsystem's levels; got {short_repr(fermionic)}. "
            f"{_SPIN_HINT}"
        )
    dims = dims if isinstance(dims, tuple) else (dims,) * len(sites)
    if len(sites) != len(dims):
        raise ValueError(f"fermionic has the parities of {len(sites)} subsystems, but there are {len(dims)}")
    parities = []
    for number, (site, dim) in enumerate(zip(sites, dims, strict=True)):
        if len(site) != dim or not all(isinstance(p, int | np.integer | np.bool_) and p in (0, 1) for p in site):
            raise ValueError(
                f"fermionic has the parities {short_repr(site)} for subsystem {number}, but expected a 0 or a 1 for "
                f"each of its {dim} levels"
            )
        parities.append(tuple(1 if parity else 0 for parity in site))
    if set(parities) == {(0, 1)}:
        return dims, True
    has_odd_level = any(map(any, parities))
    return dims, tuple(parities) if has_odd_level else False


def _compact_repr(value: object) -> str:
    """Return a short repr that writes a tuple as a list, and a long one of equal entries as `[x] * n`."""
    if not isinstance(value, tuple):
        return repr(value)
    if len(value) > _MAX_REPEATS_PRINTED and len(set(value)) == 1:
        return f"[{short_repr(value[0])}] * {len(value)}"
    return short_repr(list(value))
