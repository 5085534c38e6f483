"""Describe the parts of QuSpin's public interface that are used here, since QuSpin has no type information."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from numpy.typing import DTypeLike

from ..core.numbers import Array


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

    def get_proj(self, dtype: DTypeLike, pcon: bool = ...) -> SparseMatrix: ...
    def Op(self, opstr: str, indx: Sequence[int], J: complex, dtype: DTypeLike) -> object: ...
