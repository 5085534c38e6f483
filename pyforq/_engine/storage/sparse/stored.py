"""Reads a sparse array's stored entries."""

from collections.abc import Iterator
from typing import TypeGuard

import numpy as np
from scipy import sparse

from ...._model.core.numbers import Array, double_type
from ...._model.core.state_data import CompressedArray, SparseArray

# Stored entries handled at a time, so that the temporary arrays stay in cache.
BATCH = 2**16


def batches(matrix: SparseArray) -> Iterator[tuple[Array, Array, Array]]:
    """Yield the rows, columns and values of the stored entries, duplicates included, in at least one batch."""
    if matrix.ndim == 1:
        matrix = matrix.tocoo().reshape((-1, 1))
    if not _is_compressed(matrix):
        matrix = matrix.tocoo()
    integer = index_type(matrix)
    for start in range(0, max(matrix.nnz, 1), BATCH):
        stop = min(start + BATCH, matrix.nnz)
        rows, columns = _positions(matrix, start, stop)
        for index, extent in zip((rows, columns), matrix.shape, strict=True):
            if index.size and not 0 <= index.min() <= index.max() < extent:
                raise bad_index_error(matrix)
        yield rows.astype(integer, copy=False), columns.astype(integer, copy=False), matrix.data[start:stop]


def _positions(matrix: SparseArray, start: int, stop: int) -> tuple[Array, Array]:
    """Return the rows and the columns of the stored entries `start:stop` of a COO, CSR or CSC array."""
    if not _is_compressed(matrix):
        coo = matrix.tocoo()
        return coo.row[start:stop], coo.col[start:stop]
    first, last = np.searchsorted(matrix.indptr, np.array([start, stop], matrix.indptr.dtype), "right") - 1
    bounds = matrix.indptr[first : last + 2].clip(start, stop)
    major = np.repeat(np.arange(first, first + len(bounds) - 1, dtype=index_type(matrix)), np.diff(bounds))
    minor = matrix.indices[start:stop]
    return (major, minor) if matrix.format == "csr" else (minor, major)


def _is_compressed(matrix: SparseArray) -> TypeGuard[CompressedArray]:
    return matrix.format in ("csr", "csc")


def coo_array(rows: Array, columns: Array, values: Array, shape: tuple[int, ...]) -> SparseArray:
    """Return a SciPy COO array with these entries."""
    array: SparseArray = sparse.coo_array((values, (rows, columns)), shape=shape)
    return array


def bad_index_error(matrix: SparseArray) -> ValueError:
    """Return the error for a sparse array that stores an index outside its shape."""
    return ValueError(f"the sparse state stores an index outside its shape {matrix.shape}; rebuild it")


def index_type(matrix: SparseArray) -> type[np.int32 | np.int64]:
    """Return the smaller integer type that can hold the matrix's indices."""
    return np.int32 if max(matrix.shape) < 2**31 else np.int64


def add_duplicates(entry_batches: list[tuple[Array, Array, Array]], dimension: int) -> tuple[Array, Array, Array]:
    """Return the rows, columns and values of all batches, with duplicates added in double precision and no zeros."""
    rows, columns, values = map(np.concatenate, zip(*entry_batches, strict=True))
    values = values.astype(double_type(values.dtype), copy=False)
    if dimension**2 <= max(BATCH, len(values)):
        flat_indices = rows.astype(np.int64) * dimension + columns
        sums = np.bincount(flat_indices, values.real, dimension**2).astype(values.dtype)
        if values.dtype.kind == "c":
            sums.imag = np.bincount(flat_indices, values.imag, dimension**2)
        flat_indices = np.flatnonzero(sums)
        return flat_indices // dimension, flat_indices % dimension, sums[flat_indices]
    entries = sparse.coo_array((values, (rows, columns)), shape=(dimension, dimension))
    if dimension <= len(values):  # CSR is much faster than one sort, and its `indptr` is affordable
        entries = entries.tocsr().tocoo()
    else:
        entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries.row, entries.col, entries.data
