"""Partial traces of dense states in a Space."""

from math import prod

import numpy as np

from ..._model.core.memory import in_double, new_array
from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import HERMITIAN, StateShape
from ..._model.subsystems.selections import Selection
from ..native.extension import call_sectors
from ..native.in_place import gram_matrix
from .cuts import Cut, cut_of
from .kets import blocks_of, ket_cut
from .strings import StringCut


def cut_for(shape: StateShape, selection: Selection) -> Cut | StringCut:
    return (ket_cut if shape.has_kets else cut_of)(selection, shape.dimension)


def fill(state: Array, shape: StateShape, cut: Cut | StringCut, targets: Array, result: Array) -> None:
    """Write the reduced state into a C-ordered result, in which each of the cut's rows has the index `targets`."""
    sums = result if result.dtype == double_type(result.dtype) else new_array(result.shape, double_type(result.dtype))
    sums[...] = 0
    if shape.has_kets:
        kets, flat = state.reshape(-1, shape.dimension), sums.reshape(-1, *sums.shape[-2:])
        for start in range(0, len(kets), cut.kets_at_a_time):
            some = slice(start, start + cut.kets_at_a_time)
            blocks, stacks = blocks_of(cut, kets[some], keeps_rows=True)
            for members, stack in zip(blocks.members(), stacks, strict=True):
                places = targets[members]
                flat[some, places[:, :, None], places[:, None, :]] = gram_matrix(stack, 0)
    elif result.size:
        assert isinstance(cut, Cut)
        _add_operators(state, shape, cut, targets, sums)
    if sums is not result:
        with np.errstate(over="ignore"):
            result[...] = sums


def _add_operators(state: Array, shape: StateShape, cut: Cut, targets: Array, sums: Array) -> None:
    n, by_columns = shape.dimension, state.strides[-1] > state.strides[-2]
    matrices, strides = (in_double(state.mT), (1, n)) if by_columns else (in_double(state), (n, 1))
    rows, columns = cut.rows.numbers, cut.columns.numbers
    sources, weights = (
        np.arange(n, dtype=np.int32),
        np.ones(len(rows)) if cut.signs is None else cut.signs.astype(float),
    )
    if cut.isometry is not None:
        sources, weights = cut.isometry.sources, cut.isometry.weights * weights
        rows, columns = np.tile(rows, len(sources)), np.tile(columns, len(sources))
    call_sectors(
        "trace_in_basis",
        *(sums.itemsize // 8, n, prod(shape.stack), int(shape.operation is HERMITIAN), *strides, matrices),
        *(len(rows), sources, weights.itemsize // 8, weights),
        *(cut.rows.size, np.lexsort((columns, rows)), np.r_[0, np.cumsum(np.bincount(rows))]),
        *(cut.columns.size, np.argsort(columns), np.r_[0, np.cumsum(np.bincount(columns))]),
        *(columns, targets[rows], sums.shape[-1], sums),
    )
    if cut.isometry is not None and shape.operation is HERMITIAN:  # whose weights round the two halves differently
        with np.errstate(all="ignore"):
            sums[...] = (sums + sums.conj().mT) / 2
