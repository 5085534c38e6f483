"""Reads slices of an array that is in a file, or that Dask has yet to compute."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from math import prod
from typing import Any

import numpy as np

from ..._model.checks.arrays import as_array
from ..._model.core.numbers import Array
from ..._model.core.state_data import LazyStack, StateData

# A file's chunks are kept for the next slice if they have no more entries than this, 128 MiB of complex numbers.
_MAX_KEPT_ENTRIES = 2**23


class StoredArray:
    """A chunk is decompressed or computed whole, so the chunks of the latest slice are kept for the next.

    Only one thread may read at a time, which netCDF demands too.
    """

    def __init__(self, array: Any) -> None:
        self._array, self.shape = array, tuple(array.shape)
        self._ends = _ends_of_chunks(array)
        self._kept: tuple[list[range], Array] | None = None

    def __getitem__(self, index: tuple[slice, ...], /) -> Array:
        whole = (*index, *(slice(None),) * (len(self.shape) - len(index)))
        wanted = [range(length)[part] for part, length in zip(whole, self.shape, strict=True)]
        if self._kept is None or not all(map(_holds, self._kept[0], wanted)):
            self._kept, around = None, [*map(_whole_chunks, self._ends, wanted)]
            is_too_large = prod(map(len, around)) > _MAX_KEPT_ENTRIES and not _is_dask_array(self._array)
            if not self._ends or around == wanted or is_too_large:
                return self._read(wanted)
            self._kept = around, self._read(around)
        spans, numbers = self._kept
        return numbers[tuple(slice(w.start - s.start, w.stop - s.start) for w, s in zip(wanted, spans, strict=True))]

    def _read(self, spans: list[range]) -> Array:
        """An error of the file's library passes as it is, and masked entries are refused."""
        numbers = self._array[tuple(slice(span.start, span.stop) for span in spans)]
        return as_array(numbers if _is_dask_array(numbers) else np.asanyarray(numbers))


def is_stored(data: StateData) -> bool:
    return isinstance(data, LazyStack) and isinstance(data.source, StoredArray)


def as_stored(data: StateData) -> LazyStack:
    """Return a Dask array as one that is computed as its slices are read."""
    return LazyStack(data.shape, data.dtype, StoredArray(data))


def _is_dask_array(array: object) -> bool:
    return hasattr(type(array), "numblocks")


def _ends_of_chunks(array: Any) -> list[Sequence[int]]:
    """Return where the chunks begin and end along each axis, or nothing if the array has none."""
    if _is_dask_array(array):
        return [[*accumulate(sizes, initial=0)] for sizes in array.chunks]
    # The names are those of netCDF4, xarray, and h5py and zarr.
    sizes = array.chunking() if hasattr(type(array), "chunking") else getattr(array, "chunks", None)
    if isinstance(encoding := getattr(array, "encoding", None), dict):
        sizes = encoding.get("chunksizes", encoding.get("chunks"))
    if not isinstance(sizes, list | tuple) or len(sizes) != len(array.shape):
        return []
    return [[*range(0, length, size), length] for size, length in zip(sizes, array.shape, strict=True)]


def _holds(outer: range, inner: range) -> bool:
    return outer.start <= inner.start and inner.stop <= outer.stop


def _whole_chunks(ends: Sequence[int], span: range) -> range:
    return range(ends[bisect_right(ends, span.start) - 1], ends[bisect_left(ends, span.stop)])
