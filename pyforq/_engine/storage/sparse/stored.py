"""Reads a sparse array's stored entries."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ...._model.core.numbers import Array, double_type

# Stored entries handled at a time, so that the temporary arrays stay in cache.
BATCH = 2**16


def batches(matrix: Any) -> Iterator[tuple[Array, Array, Array]]:
    """Rows, columns and values of the stored entries, duplicates included, in at least one batch."""
    if matrix.ndim == 1:
        matrix = matrix.tocoo().reshape(-1, 1)
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocoo()
    integer = index_type(matrix)
    for start in range(0, max(matrix.nnz, 1), BATCH):
        stop = min(start + BATCH, matrix.nnz)
        if matrix.format == "coo":
            rows, columns = matrix.row[start:stop], matrix.col[start:stop]
        else:
            first, last = np.searchsorted(matrix.indptr, np.array([start, stop], matrix.indptr.dtype), "right") - 1
            bounds = matrix.indptr[first : last + 2].clip(start, stop)
            lines = np.repeat(np.arange(first, first + len(bounds) - 1, dtype=integer), np.diff(bounds))
            within = matrix.indices[start:stop]
            rows, columns = (lines, within) if matrix.format == "csr" else (within, lines)
        for index, extent in zip((rows, columns), matrix.shape, strict=True):
            if index.size and not 0 <= index.min() <= index.max() < extent:
                raise broken(matrix)
        yield (
            rows.astype(integer, copy=False),
            columns.astype(integer, copy=False),
            matrix.data[start:stop],
        )


def broken(matrix: Any) -> ValueError:
    return ValueError(f"the sparse state stores an index outside its shape {matrix.shape}; rebuild it")


def index_type(matrix: Any) -> type[np.signedinteger[Any]]:
    return np.int32 if max(matrix.shape) < 2**31 else np.int64


def add_duplicates(found: list[tuple[Array, Array, Array]], side: int) -> tuple[Array, Array, Array]:
    """Add up, in double precision, the values that share a place, and drop the zeros."""
    rows, columns, values = map(np.concatenate, zip(*found, strict=True))
    values = values.astype(double_type(values.dtype), copy=False)
    if side**2 <= max(BATCH, len(values)):
        places = rows.astype(np.int64) * side + columns
        sums = np.bincount(places, values.real, side**2).astype(values.dtype)
        if values.dtype.kind == "c":
            sums.imag = np.bincount(places, values.imag, side**2)
        places = np.flatnonzero(sums)
        return places // side, places % side, sums[places]
    entries = sparse.coo_array((values, (rows, columns)), shape=(side, side))
    if side <= len(values):  # by rows is much faster than one sort, and its index is affordable
        entries = entries.tocsr().tocoo()
    else:
        entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries.row, entries.col, entries.data
