"""Takes partial traces of dense states in a Space."""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..._model.core.memory import as_double, new_array
from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import HERMITIAN, StateShape
from ..._model.subsystems.selections import Selection
from ..native.extension import call_sectors
from ..native.in_place import gram_matrix
from .cuts import Cut, cut_of
from .kets import blocks_of, ket_cut
from .strings import StringCut


def cut_for(shape: StateShape, selection: Selection) -> Cut | StringCut:
    """Return the cut that suits a ket or an operator."""
    return (ket_cut if shape.has_kets else cut_of)(selection, shape.dimension)


def write_reduced_state(
    state: Array, shape: StateShape, cut: Cut | StringCut, product_indices: Array, result: Array
) -> None:
    """Write the reduced state into the C-ordered `result`, where row i of the cut goes to `product_indices[i]`."""
    sums = result if result.dtype == double_type(result.dtype) else new_array(result.shape, double_type(result.dtype))
    sums[...] = 0
    if shape.has_kets:
        kets, flat = state.reshape(-1, shape.dimension), sums.reshape(-1, *sums.shape[-2:])
        for start in range(0, len(kets), cut.batch_size):
            batch = slice(start, start + cut.batch_size)
            for members, grams in _reduced_blocks(cut, kets[batch]):
                indices = product_indices[members]
                flat[batch, indices[:, :, None], indices[:, None, :]] = grams
    elif result.size:
        assert isinstance(cut, Cut)
        _add_operator_traces(state, shape, cut, product_indices, sums)
    if sums is not result:
        with np.errstate(over="ignore"):
            result[...] = sums


def _reduced_blocks(cut: Cut | StringCut, kets: Array) -> Iterator[tuple[Array, Array]]:
    """Return the rows and the entries of each stack of blocks of the kets' reduced states."""
    if isinstance(cut, StringCut):
        return zip(cut.block_rows(), cut.gram_matrices(kets), strict=True)
    blocks, stacks = blocks_of(cut, kets, keeps_rows=True)
    return zip(blocks.block_rows(), (gram_matrix(stack, 0) for stack in stacks), strict=True)


def _run_starts(numbers: Array) -> Array:
    """Return where each number starts once they are sorted, and then their count."""
    return np.bincount(numbers + 1).cumsum()


def _add_operator_traces(state: Array, shape: StateShape, cut: Cut, product_indices: Array, sums: Array) -> None:
    """Add the partial traces of a stack of operators to `sums`, which is in double precision."""
    n, is_column_major = shape.dimension, state.strides[-1] > state.strides[-2]
    matrices, strides = (as_double(state.mT), (1, n)) if is_column_major else (as_double(state), (n, 1))
    rows, columns = cut.rows.numbers, cut.columns.numbers
    sources = np.arange(n, dtype=np.int32)
    weights = np.ones(len(rows)) if cut.signs is None else cut.signs.astype(float)
    if cut.isometry is not None:
        sources, weights = cut.isometry.sources, cut.isometry.weights * weights
        rows, columns = np.tile(rows, len(sources)), np.tile(columns, len(sources))
    # The kernel's arguments, in groups. A complex number counts as two reals.
    operators = (sums.itemsize // 8, n, prod(shape.stack), int(shape.operation is HERMITIAN), *strides, matrices)
    terms = (len(rows), sources, weights.itemsize // 8, weights)
    terms_by_row = (cut.rows.size, np.lexsort((columns, rows)), _run_starts(rows))
    terms_by_column = (cut.columns.size, np.argsort(columns), _run_starts(columns))
    result = (product_indices[rows], sums.shape[-1], sums)
    call_sectors("trace_in_basis", *operators, *terms, *terms_by_row, *terms_by_column, columns, *result)
    if cut.isometry is not None and shape.operation is HERMITIAN:  # whose weights round the two halves differently
        with np.errstate(all="ignore"):
            sums[...] = (sums + sums.conj().mT) / 2
