"""Describe the parts of QuSpin that are used here, since QuSpin has no type information.

The private members are only ever read. QuSpin has no public way to ask for a basis's symmetries.
"""

from collections.abc import Mapping, Sequence
from typing import Protocol

from numpy.typing import DTypeLike

from ...core.numbers import Array


class CooMatrix(Protocol):
    """A SciPy sparse matrix in coordinate format lists the row, column and value of each stored entry."""

    row: Array
    col: Array
    data: Array
    shape: tuple[int, int]


class SparseMatrix(Protocol):
    """A SciPy sparse matrix in any format converts to coordinate format."""

    def tocoo(self) -> CooMatrix: ...


class QuSpinBasis(Protocol):
    """A QuSpin basis of one lattice has these members."""

    N: int  # the number of sites; with spinful fermions, of modes
    Ns: int  # the number of states
    sps: int  # states per site
    states: Array  # as integers; with symmetries, one representative of each orbit
    blocks: Mapping[str, object]  # the quantum number of each symmetry
    noncommuting_bits: Sequence[tuple[Array, complex]]  # groups of sites, each with its exchange phase


class BitOperations(Protocol):
    """These move the states of a 1d basis in place. The inversions, `py_flip_…`, are called as the reflection is."""

    def py_shift(self, states: Array, distance: int, sites: int, parameters: Array, signs: Array, /) -> None: ...
    def py_fliplr(self, states: Array, sites: int, parameters: Array, signs: Array, /) -> None: ...


class Basis1d(QuSpinBasis, Protocol):
    """A 1d basis has a fixed set of symmetries, each with its own keyword."""

    L: int  # the number of sites
    _basis: Array  # the array that `states` is a view of
    _blocks_1d: Mapping[str, int | None]  # under the names that spins have, with the unit cell as "a"
    _bitops: BitOperations
    _pars: Array  # the masks or powers that `_bitops` needs
    _Nps: Sequence[int | tuple[int, int]]  # the particle numbers, if they are fixed
    _N: Array  # with a momentum and a reflection, each state's period, which is negative for a sine


class GeneralBasis(QuSpinBasis, Protocol):
    """A general basis has any symmetries that the user gives it."""

    _basis: Array  # the array that `states` is a view of
    _maps: Array  # (symmetries, sites)
    _maps_dict: Mapping[str, Array]  # the same by name
    _pers: Array  # each symmetry's period
    _qs: Array  # and its quantum number
    _n: Array  # the squared norm of the sum over each orbit, divided by the order of the group

    def get_proj(self, dtype: DTypeLike) -> SparseMatrix: ...


class CompiledMap(Protocol):
    """Numba compiles a user's map to a C function."""

    address: int


class UserBasis(GeneralBasis, Protocol):
    """A user's basis has compiled functions in the place of maps of sites."""

    map_funcs: Sequence[CompiledMap]
    map_args: Sequence[Array]
