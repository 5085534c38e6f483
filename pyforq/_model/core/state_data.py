"""The kinds of array that hold a state's numbers. SciPy and Dask are optional, so theirs are known by their methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

from .memory import require_memory
from .numbers import Array

if TYPE_CHECKING:
    from typing_extensions import Self, TypeIs


class _OtherArray(Protocol):
    """The attributes that sparse and Dask arrays share with NumPy's."""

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

    @property
    def format(self) -> str: ...
    @property
    def nnz(self) -> int: ...
    def __matmul__(self, other: Array, /) -> Array: ...
    def transpose(self) -> SparseArray: ...
    def toarray(self) -> Array: ...
    def tocoo(self, copy: bool = ...) -> CooArray: ...
    def tocsr(self) -> CompressedArray: ...


class CooArray(SparseArray, Protocol):
    """A SciPy sparse array in COO format, which lists the row and the column of each entry."""

    row: Array
    col: Array


class CompressedArray(SparseArray, Protocol):
    """A SciPy sparse array in CSR or CSC format."""

    indptr: Array
    indices: Array


class DaskArray(_OtherArray, Protocol):
    """A Dask array."""

    @property
    def name(self) -> str: ...
    @property
    def chunks(self) -> tuple[tuple[int, ...], ...]: ...
    @property
    def numblocks(self) -> tuple[int, ...]: ...
    @property
    def _meta(self) -> object: ...  # an empty array of the chunks' class
    def __getitem__(self, index: object, /) -> DaskArray: ...
    def __mul__(self, other: DaskArray, /) -> DaskArray: ...
    def conj(self) -> DaskArray: ...
    def rechunk(self, chunks: object, /, *, block_size_limit: int = ...) -> DaskArray: ...
    def map_blocks(self, function: Callable[..., Array], /, *arguments: object, meta: Array) -> DaskArray: ...
    def __dask_graph__(self) -> Mapping[tuple[str | int, ...], object]: ...
    def __dask_keys__(self) -> list[object]: ...
    def __dask_postpersist__(self) -> tuple[Callable[..., DaskArray], object]: ...


@dataclass(frozen=True)
class LazyStack:
    """A long list of arrays, or an array in a file, that a measure loads slice by slice."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    read: Callable[[tuple[slice, ...]], Array]  # given slices of the first axes

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return prod(self.shape)

    def astype(self, dtype: DTypeLike, /, *, copy: bool = True) -> LazyStack:
        return replace(self, dtype=np.dtype(dtype))

    def reshape(self, shape: tuple[int, ...], /) -> LazyStack:
        """Return it with other axes for each state. Those of the stack have to stay."""
        return replace(self, shape=shape)

    def __getitem__(self, index: tuple[slice, ...]) -> Array:
        numbers = np.asarray(self.read(index), self.dtype)
        return numbers.reshape(numbers.shape[: len(index)] + self.shape[len(index) :])

    def load(self) -> Array:
        """Return the whole as a NumPy array."""
        require_memory(self.size * self.dtype.itemsize, f"loading an array of shape {self.shape}")
        return self[()]


# A ket, a matrix or a stack of either. A `numpy.memmap` is an `Array`.
StateData: TypeAlias = Array | SparseArray | DaskArray | LazyStack


def is_sparse(data: StateData) -> TypeIs[SparseArray]:
    """Return whether a state is a SciPy sparse array, without importing SciPy."""
    return not isinstance(data, np.ndarray) and hasattr(data, "tocoo")


def is_dask(data: StateData) -> TypeIs[DaskArray]:
    """Return whether a state is a Dask array, without importing Dask."""
    return hasattr(data, "__dask_graph__")
