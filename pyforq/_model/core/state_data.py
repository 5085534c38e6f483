"""The kinds of array that hold a state's numbers. SciPy and Dask are optional, so theirs are known by their methods."""

from __future__ import annotations

from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from .numbers import Array

if TYPE_CHECKING:
    from typing_extensions import Self, TypeIs


class _OtherArray(Protocol):
    @property
    def shape(self) -> tuple[int, ...]: ...
    @property
    def ndim(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def dtype(self) -> np.dtype[np.generic]: ...
    def astype(self, dtype: DTypeLike, /, *, copy: bool = ...) -> Self: ...
    def reshape(self, shape: tuple[int, ...], /) -> Self: ...


class SparseArray(_OtherArray, Protocol):
    """A SciPy sparse array or matrix, in any format."""

    data: Array

    def __matmul__(self, other: Array, /) -> Array: ...
    def tocoo(self, copy: bool = ...) -> SparseArray: ...
    def tocsr(self) -> SparseArray: ...


class DaskArray(_OtherArray, Protocol):
    """A Dask array."""

    def __dask_graph__(self) -> object: ...


# A ket, a matrix or a stack of either. A `numpy.memmap` is an `Array`.
StateData: TypeAlias = Array | SparseArray | DaskArray


def is_sparse(data: StateData) -> TypeIs[SparseArray]:
    return not isinstance(data, np.ndarray) and not is_dask(data)


def is_dask(data: StateData) -> TypeIs[DaskArray]:
    return hasattr(data, "__dask_graph__")
