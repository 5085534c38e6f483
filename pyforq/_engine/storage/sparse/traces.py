"""Takes partial traces of sparse arrays in any format, from their stored entries."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...._model.core.codes import Operation
from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array, double_type, result_type
from ...._model.core.state_data import SparseArray
from ...._model.shapes.state_shapes import StateShape
from ...._model.subsystems.indices import kept_part, result_index
from ...._model.subsystems.selections import Selection
from ...sectors.cuts import Cut, cut_of
from .stored import BATCH, add_duplicates, batches, coo_array

# Duplicates are added up whenever new entries outnumber the sums by this factor, to keep memory near the result's size.
_MAX_PENDING_PER_SUM = 4
# A complex value and two indices, in the product and in the copies that follow it.
_BYTES_PER_ENTRY = 64


class IndexMaps(NamedTuple):
    """The functions of a state's indices that a partial trace needs."""

    traced: Callable[[Array], Array]  # to a key that is equal where the traced subsystems' levels are
    kept: Callable[[Array], Array]  # to the index in the result
    dimension: int  # of the result
    signs: Callable[[Array], Array] | None = None  # to the fermionic sign
    cut: Cut | None = None


def index_maps(matrix: SparseArray, selection: Selection, *, compact: bool = False) -> IndexMaps:
    """Return the index maps of a selection. With `compact`, the result has only the rows of the cut."""
    if selection.sector is None:
        kept = partial(result_index, selection=selection)
        return IndexMaps(lambda index: index - kept_part(index, selection), kept, selection.kept_size)
    if selection.kept_size >= 2**63 and not compact:
        raise MemoryError("the reduced state has more than 2**63 rows")
    support = None
    if selection.sector.size is None:  # the full basis can be far too long to list
        support = np.unique(np.concatenate([np.r_[rows, columns, 0] for rows, columns, _ in batches(matrix)]))
    cut = cut_of(selection, matrix.shape[0], support)

    def look_up(table: Array) -> Callable[[Array], Array]:
        return lambda index: table[index if support is None else np.searchsorted(support, index)]

    rows, dimension = (
        (cut.rows.numbers, cut.rows.size) if compact else (cut.product_indices[cut.rows.numbers], selection.kept_size)
    )
    signs = None if cut.signs is None else look_up(cut.signs.astype(float))
    return IndexMaps(look_up(cut.columns.numbers), look_up(rows), dimension, signs, cut)


def trace(matrix: SparseArray, shape: StateShape, maps: IndexMaps, double_precision: bool) -> SparseArray:
    """Return the partial trace of a sparse ket or operator, as a COO array."""
    with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
        if shape.has_kets:
            rows, columns, values = _ket_entries(matrix, maps)
        else:
            rows, columns, values = _operator_entries(matrix, maps, shape.operation)
        if shape.operation is not Operation.GENERAL:
            off_diagonal = rows != columns
            rows, columns = np.r_[rows, columns[off_diagonal]], np.r_[columns, rows[off_diagonal]]
            values = np.r_[np.where(off_diagonal, values, values.real), values[off_diagonal].conj()]
        values = values if double_precision else values.astype(result_type(matrix.dtype), copy=False)
    return coo_array(rows, columns, values, (maps.dimension,) * 2)


def _operator_entries(matrix: SparseArray, maps: IndexMaps, operation: Operation) -> tuple[Array, Array, Array]:
    """Return the result's entries, each once; for a Hermitian operation, one of each conjugate pair."""
    dimension = maps.dimension
    entry_batches, pending = [], 0
    for rows, columns, values in batches(matrix):
        summed = maps.traced(rows) == maps.traced(columns)
        if operation is Operation.HERMITIAN:
            summed &= rows <= columns
        selected = np.flatnonzero(summed)
        rows, columns, values = rows[selected], columns[selected], values[selected]
        if maps.signs:
            values = values * maps.signs(rows) * maps.signs(columns)
        entry_batches.append((maps.kept(rows), maps.kept(columns), values))
        pending += len(selected)
        if pending > max(BATCH, _MAX_PENDING_PER_SUM * len(entry_batches[0][0])):
            entry_batches, pending = [add_duplicates(entry_batches, dimension)], 0
    return add_duplicates(entry_batches, dimension)


def _ket_entries(ket: SparseArray, maps: IndexMaps) -> tuple[Array, Array, Array]:
    """Return the upper triangle of M M†, where M is the ket as a (kept, traced) matrix with no empty row or column."""
    index, _, values = map(np.concatenate, zip(*batches(ket), strict=True))
    if maps.signs:
        values = values * maps.signs(index)
    kept, rows = np.unique(maps.kept(index), return_inverse=True)
    traced, columns, counts = np.unique(maps.traced(index), return_inverse=True, return_counts=True)
    max_entries = int(min(len(kept) ** 2, np.square(counts, dtype=float).sum()))
    require_memory(_BYTES_PER_ENTRY * max_entries, f"a sparse result with up to {max_entries} entries")
    values = values.astype(double_type(values.dtype))
    m = sparse.csr_array((values, (rows, columns)), shape=(max(len(kept), 1), max(len(traced), 1)))
    gram = sparse.triu(m @ m.conj().T, format="coo")
    return kept[gram.row], kept[gram.col], gram.data
