"""Partial traces from the stored entries."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ...._model.core.codes import Operation
from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array, double_type, result_type
from ...._model.shapes.state_shapes import StateShape
from ...._model.subsystems.indices import kept_part, result_index
from ...._model.subsystems.selections import Selection
from ...sectors.cuts import Cut, cut_of
from .stored import BATCH, add_duplicates, batches


class Parts(NamedTuple):
    """What a selection makes of indices: a key to their traced part, their index in the result, and their signs."""

    traced: Callable[[Array], Array]
    kept: Callable[[Array], Array]
    side: int
    signs: Callable[[Array], Array] | None = None
    cut: Cut | None = None


def parts_of(matrix: Any, selection: Selection, *, compact: bool = False) -> Parts:
    """A `compact` result has only the rows of the cut."""
    if selection.sector is None:
        kept = partial(result_index, selection=selection)
        return Parts(lambda index: index - kept_part(index, selection), kept, selection.kept_size)
    if selection.kept_size >= 2**63 and not compact:
        raise MemoryError("the reduced state has more than 2**63 rows; the measures do not need to form it")
    support = None
    if selection.sector.size is None:  # the full basis can be far too long to list
        support = np.unique(np.concatenate([np.r_[rows, columns, 0] for rows, columns, _ in batches(matrix)]))
    cut = cut_of(selection, matrix.shape[0], support)

    def look_up(table: Array) -> Callable[[Array], Array]:
        return lambda index: table[index if support is None else np.searchsorted(support, index)]

    rows, side = (cut.rows.numbers, cut.rows.size) if compact else (cut.targets[cut.rows.numbers], selection.kept_size)
    signs = None if cut.signs is None else look_up(cut.signs.astype(float))
    return Parts(look_up(cut.columns.numbers), look_up(rows), side, signs, cut)


def trace(matrix: Any, shape: StateShape, parts: Parts, double_precision: bool) -> Any:
    with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
        if shape.has_kets:
            rows, columns, values = _ket_entries(matrix, parts)
        else:
            rows, columns, values = _operator_entries(matrix, parts, shape.operation)
        if shape.operation is not Operation.GENERAL:
            apart = rows != columns
            rows, columns = np.r_[rows, columns[apart]], np.r_[columns, rows[apart]]
            values = np.r_[np.where(apart, values, values.real), values[apart].conj()]
        values = values if double_precision else values.astype(result_type(matrix.dtype), copy=False)
    return sparse.coo_array((values, (rows, columns)), shape=(parts.side,) * 2)


def _operator_entries(matrix: Any, parts: Parts, operation: Operation) -> tuple[Array, Array, Array]:
    """The result's entries, each once; for a Hermitian operation, one of each mirrored pair."""
    side = parts.side
    found, waiting = [], 0
    for rows, columns, values in batches(matrix):
        summed = parts.traced(rows) == parts.traced(columns)
        if operation is Operation.HERMITIAN:
            summed &= rows <= columns
        at = np.flatnonzero(summed)
        rows, columns, values = rows[at], columns[at], values[at]
        if parts.signs:
            values = values * parts.signs(rows) * parts.signs(columns)
        found.append((parts.kept(rows), parts.kept(columns), values))
        waiting += len(at)
        # Adding up whenever new entries far outnumber the sums keeps memory near the result's size.
        if waiting > max(BATCH, 4 * len(found[0][0])):
            found, waiting = [add_duplicates(found, side)], 0
    return add_duplicates(found, side)


def _ket_entries(ket: Any, parts: Parts) -> tuple[Array, Array, Array]:
    """The upper triangle of M M†, where M is the ket as a (kept, traced) matrix without its empty lines."""
    index, _, values = map(np.concatenate, zip(*batches(ket), strict=True))
    if parts.signs:
        values = values * parts.signs(index)
    kept, rows = np.unique(parts.kept(index), return_inverse=True)
    traced, columns, counts = np.unique(parts.traced(index), return_inverse=True, return_counts=True)
    most = int(min(len(kept) ** 2, np.square(counts, dtype=float).sum()))
    require_memory(64 * most, f"a sparse result with up to {most} entries")
    values = values.astype(double_type(values.dtype))
    m = sparse.csr_array((values, (rows, columns)), shape=(max(len(kept), 1), max(len(traced), 1)))
    product = sparse.triu(m @ m.conj().T, format="coo")
    return kept[product.row], kept[product.col], product.data
