"""The kinds of array that hold a state's numbers. SciPy and Dask are optional, so theirs are known by their methods."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import TYPE_CHECKING, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .memory import require_memory
from .numbers import Array

if TYPE_CHECKING:
    from typing_extensions import Self, TypeIs


# A larger state in a list takes longer to copy into a stack than to reduce where it lies.
MAX_COPIED_STATE = 512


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
    def compute(self) -> Array: ...
    def rechunk(self, chunks: object, /, *, block_size_limit: int = ...) -> DaskArray: ...
    def map_blocks(self, function: Callable[..., Array], /, *arguments: object, meta: Array) -> DaskArray: ...
    def __dask_graph__(self) -> Mapping[tuple[str | int, ...], object]: ...
    def __dask_keys__(self) -> list[object]: ...
    def __dask_postpersist__(self) -> tuple[Callable[..., DaskArray], object]: ...


class Sliceable(Protocol):
    """Whatever gives an array for slices of its first axes."""

    def __getitem__(self, index: tuple[slice, ...], /) -> ArrayLike: ...


@dataclass(frozen=True)
class ListedArrays:
    """Arrays of one shape, each in memory of its own."""

    arrays: Sequence[Array]
    numbers: Array  # of the arrays, in the shape of the lists that held them

    def entries(self) -> list[Array]:
        return [*map(self.arrays.__getitem__, self.numbers.ravel().tolist())]

    def __getitem__(self, index: tuple[slice, ...], /) -> Array:
        """Return them as one array, which is a view if there is only one. Column-major matrices stay so."""
        chosen, within = self.numbers[index[: self.numbers.ndim]], index[self.numbers.ndim :]
        entries = ListedArrays(self.arrays, chosen).entries()
        entries = [entry[within] for entry in entries] if within else entries
        if len(entries) == 1:
            return entries[0][(None,) * chosen.ndim]
        if entries[0].ndim == 2 and not entries[0].flags.c_contiguous and entries[0].flags.f_contiguous:
            return np.array([entry.T for entry in entries]).reshape(chosen.shape + entries[0].T.shape).mT
        return np.array(entries).reshape(chosen.shape + entries[0].shape)


@dataclass(frozen=True)
class LazyStack:
    """A list of arrays, or an array in a file, that is loaded slice by slice."""

    shape: tuple[int, ...]
    dtype: np.dtype[np.generic]
    source: Sliceable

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
        numbers = np.asarray(self.source[index], self.dtype)
        return numbers.reshape(numbers.shape[: len(index)] + self.shape[len(index) :])

    def listed(self, stack: tuple[int, ...]) -> ListedArrays | None:
        """Return the arrays if this is a list, and each is one state of a stack of this shape."""
        source = self.source
        return source if isinstance(source, ListedArrays) and source.numbers.shape == stack else None

    def sublist(self, index: tuple[int | slice, ...]) -> LazyStack:
        """Return a slice of a list's states, without loading them."""
        assert isinstance(self.source, ListedArrays)
        numbers = self.source.numbers[index]
        shape = numbers.shape + self.shape[self.source.numbers.ndim :]
        return LazyStack(shape, self.dtype, replace(self.source, numbers=numbers))

    def load(self) -> Array:
        """Return the whole as a NumPy array."""
        require_memory(self.size * self.dtype.itemsize, f"loading an array of shape {self.shape}")
        return self[()]


class GivenMixture:
    """The base of `pyforq.Mixture`, which holds what the caller gave, by which the lower layers know it."""

    __slots__ = ("_kets", "_weights")
    _kets: object
    _weights: Array


@dataclass(frozen=True)
class WeightedKets:
    """The matrices Σ w_j |ψ_j⟩⟨ψ_j|, which have the shape of a stack of matrices, but are not formed."""

    kets: Array | LazyStack  # (..., r, d)
    weights: Array  # (..., r); its first axes broadcast with those of the kets
    dtype: np.dtype[np.generic]

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.kets.shape[:-2], self.weights.shape[:-1]) + self.kets.shape[-1:] * 2

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        """The number of amplitudes."""
        return self.kets.size

    @property
    def rank(self) -> int:
        """The number of kets in each state."""
        return self.kets.shape[-2]

    def astype(self, dtype: DTypeLike, /, *, copy: bool = True) -> WeightedKets:
        return replace(self, dtype=np.dtype(dtype))

    def reshape(self, shape: tuple[int, ...], /) -> WeightedKets:
        assert shape == self.shape
        return self

    def __getitem__(self, index: tuple[int | slice, ...]) -> WeightedKets:
        """Return some of the states, given an index for each axis of their stack."""

        def within(stack: tuple[int, ...]) -> tuple[int | slice, ...]:
            own = zip(index[len(index) - len(stack) :], stack, strict=True)
            return tuple(at if length > 1 else slice(None) if isinstance(at, slice) else 0 for at, length in own)

        return WeightedKets(
            self.some_kets(within(self.kets.shape[:-2])), self.weights[within(self.weights.shape[:-1])], self.dtype
        )

    def some_kets(self, index: tuple[int | slice, ...]) -> Array | LazyStack:
        """Return `kets[index]` without loading them."""
        return self.kets.sublist(index) if isinstance(self.kets, LazyStack) else self.kets[index]


# A ket, a matrix or a stack of either. A `numpy.memmap` is an `Array`.
StateData: TypeAlias = Array | SparseArray | DaskArray | LazyStack | WeightedKets


def is_sparse(data: StateData) -> TypeIs[SparseArray]:
    """Return whether a state is a SciPy sparse array, without importing SciPy."""
    return not isinstance(data, np.ndarray) and hasattr(data, "tocoo")


def is_dask(data: StateData) -> TypeIs[DaskArray]:
    """Return whether a state is a Dask array, without importing Dask."""
    return hasattr(data, "__dask_graph__")
