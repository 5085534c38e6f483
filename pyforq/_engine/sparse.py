"""SciPy sparse arrays and matrices, in time and memory that follow the stored entries."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._model.forms import BLOCH, HERMITIAN, KET, Form, Operation
from .._model.indices import kept_part, result_index
from .._model.memory import require_memory
from .._model.numbers import Array, double_type, result_type
from .._model.selections import Selection
from . import dense

# Stored entries handled at a time, so that the temporary arrays stay in cache.
_BATCH = 2**16


def densify(matrix: Any) -> Any:
    require_memory(16 * matrix.shape[0] * matrix.shape[-1] ** (matrix.ndim - 1), f"a dense array {matrix.shape}")
    return matrix.astype(result_type(matrix.dtype)).toarray()


def compute(matrix: Any, form: Form, selection: Selection, out: Array | None, widen: bool) -> Any:
    if form.has_kets and form.stack == (1,) and matrix.ndim == 2:
        return compute(matrix.tocoo().T, form._replace(stack=()), selection, out, widen)
    if form.stack:
        raise ValueError(f"a sparse state must be one operator or one ket; got a stack of shape {matrix.shape}")
    if form.transposes:
        return _transposed(matrix, form, selection, double_type(matrix.dtype) if widen else result_type(matrix.dtype))
    if form.operation is BLOCH:
        # The route goes on from the sums, and fills the diagonal.
        sums = densify(compute(matrix, form._replace(operation=HERMITIAN), selection, out, widen))
        return dense.compute(sums, Form(BLOCH, (), len(sums)), Selection((len(sums),), (0,)))

    with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
        if form.operation is Operation.KET:
            rows, columns, values = _ket_entries(matrix, selection)
        else:
            rows, columns, values = _operator_entries(matrix, selection, form.operation)
        if form.operation is not Operation.GENERAL:
            apart = rows != columns
            rows, columns = np.r_[rows, columns[apart]], np.r_[columns, rows[apart]]
            values = np.r_[np.where(apart, values, values.real), values[apart].conj()]
        values = values if widen else values.astype(result_type(matrix.dtype), copy=False)

    return sparse.coo_array((values, (rows, columns)), shape=(selection.kept_size,) * 2)


def _transposed(matrix: Any, form: Form, selection: Selection, dtype: np.dtype[Any]) -> Any:
    if form.has_kets:
        whole = Selection((form.size,), (0,))
        matrix = compute(matrix, Form(KET, (), form.size), whole, None, False)
    if matrix.format == "dia":
        matrix = matrix.tocoo()  # which drops its stored zeros
    rows, columns = (np.empty(matrix.nnz, _index_type(matrix)) for _ in range(2))
    values, start = np.empty(matrix.nnz, dtype), 0
    for old_rows, old_columns, old_values in _batches(matrix):
        some, start = slice(start, start + len(old_values)), start + len(old_values)
        shift = kept_part(old_columns, selection) - kept_part(old_rows, selection)
        rows[some], columns[some], values[some] = old_rows + shift, old_columns - shift, old_values
    return sparse.coo_array((values, (rows, columns)), shape=matrix.shape)


def _operator_entries(matrix: Any, selection: Selection, operation: Operation) -> tuple[Array, Array, Array]:
    """The result's entries, each once; for a Hermitian operation, one of each mirrored pair."""
    side = selection.kept_size
    found, waiting = [], 0
    for rows, columns, values in _batches(matrix):
        summed = rows - kept_part(rows, selection) == columns - kept_part(columns, selection)
        if operation is Operation.HERMITIAN:
            summed &= rows <= columns
        at = np.flatnonzero(summed)
        found.append((result_index(rows[at], selection), result_index(columns[at], selection), values[at]))
        waiting += len(at)
        # Adding up whenever new entries far outnumber the sums keeps memory near the result's size.
        if waiting > max(_BATCH, 4 * len(found[0][0])):
            found, waiting = [_add_duplicates(found, side)], 0
    return _add_duplicates(found, side)


def _ket_entries(ket: Any, selection: Selection) -> tuple[Array, Array, Array]:
    """The upper triangle of M M†, where M is the ket as a (kept, traced) matrix without its empty lines."""
    index, _, values = map(np.concatenate, zip(*_batches(ket), strict=True))
    kept, rows = np.unique(result_index(index, selection), return_inverse=True)
    traced, columns, counts = np.unique(index - kept_part(index, selection), return_inverse=True, return_counts=True)
    most = int(min(len(kept) ** 2, np.square(counts, dtype=float).sum()))
    require_memory(64 * most, f"a sparse result with up to {most} entries")
    values = values.astype(double_type(values.dtype))
    m = sparse.csr_array((values, (rows, columns)), shape=(max(len(kept), 1), max(len(traced), 1)))
    product = sparse.triu(m @ m.conj().T, format="coo")
    return kept[product.row], kept[product.col], product.data


def _batches(matrix: Any) -> Iterator[tuple[Array, Array, Array]]:
    """Rows, columns and values of the stored entries, duplicates included, in at least one batch."""
    if matrix.ndim == 1:
        matrix = matrix.tocoo().reshape(-1, 1)
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocoo()
    index_type = _index_type(matrix)
    for start in range(0, max(matrix.nnz, 1), _BATCH):
        stop = min(start + _BATCH, matrix.nnz)
        if matrix.format == "coo":
            rows, columns = matrix.row[start:stop], matrix.col[start:stop]
        else:
            first, last = np.searchsorted(matrix.indptr, np.array([start, stop], matrix.indptr.dtype), "right") - 1
            bounds = matrix.indptr[first : last + 2].clip(start, stop)
            lines = np.repeat(np.arange(first, first + len(bounds) - 1, dtype=index_type), np.diff(bounds))
            within = matrix.indices[start:stop]
            rows, columns = (lines, within) if matrix.format == "csr" else (within, lines)
        for index, extent in zip((rows, columns), matrix.shape, strict=True):
            if index.size and not 0 <= index.min() <= index.max() < extent:
                raise ValueError(f"the sparse state stores an index outside its shape {matrix.shape}; rebuild it")
        yield (
            rows.astype(index_type, copy=False),
            columns.astype(index_type, copy=False),
            matrix.data[start:stop],
        )


def _index_type(matrix: Any) -> type[np.signedinteger[Any]]:
    return np.int32 if max(matrix.shape) < 2**31 else np.int64


def _add_duplicates(found: list[tuple[Array, Array, Array]], side: int) -> tuple[Array, Array, Array]:
    """Add up, in double precision, the values that share a place, and drop the zeros."""
    rows, columns, values = map(np.concatenate, zip(*found, strict=True))
    values = values.astype(double_type(values.dtype), copy=False)
    if side**2 <= max(_BATCH, len(values)):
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
