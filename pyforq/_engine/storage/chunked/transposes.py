"""Partial transposes: the array is sliced into pieces that are whole smaller systems, and each moves as one."""

from functools import partial
from itertools import product
from math import isqrt, prod
from typing import Any

import numpy as np
from dask.base import tokenize

from ...._model.core.numbers import Array
from ...._model.shapes.state_shapes import TRANSPOSE, StateShape
from ...._model.subsystems.selections import Selection
from .. import dense
from ..pieces import TransposedPieces
from .chunks import from_tasks, largest_chunk, name_of
from .traces import MIN_DIMENSION

# A ket's chunk would make a piece of its length squared.
_MAX_KET_DIMENSION = 2048
_MAX_TASKS = 2**22


def transposed(array: Any, shape: StateShape, selection: Selection) -> Any:
    axes = len(shape.stack)
    chunk = prod(largest_chunk(array)[axes:])
    pieces = TransposedPieces(
        selection, max(min(chunk, _MAX_KET_DIMENSION) if shape.has_kets else isqrt(chunk), MIN_DIMENSION)
    )
    if (count := prod(array.numblocks[:axes]) * pieces.count**2) > _MAX_TASKS:
        raise ValueError(f"the partial transpose would have {count:,} chunks, over the limit of {_MAX_TASKS:,}")
    sides = pieces.sides
    array = array.rechunk(dict.fromkeys(range(axes, array.ndim), sides))
    if shape.has_kets:
        array = array[..., :, None] * array.conj()[..., None, :]

    name, tasks = "partial-transpose-" + tokenize(array.name, selection.dims, selection.keep), {}
    source_name = name_of(array)
    for row, column in np.ndindex(len(sides), len(sides)):
        transpose, source = (
            partial(_transposed_piece, pieces.selection, sides[row], sides[column]),
            pieces.source(row, column),
        )
        for stack in product(*map(range, array.numblocks[:axes])):
            tasks[(name, *stack, row, column)] = (transpose, (source_name, *stack, *source))
    return from_tasks(name, tasks, array, array.chunks, array.dtype)


def _transposed_piece(selection: Selection, height: int, width: int, piece: Array) -> Array:
    if piece.shape[-2:] != (selection.size,) * 2:
        piece = np.pad(piece, [(0, 0)] * (piece.ndim - 2) + [(0, selection.size - side) for side in piece.shape[-2:]])
    return dense.compute(piece, StateShape(TRANSPOSE, piece.shape[:-2], selection.size), selection)[
        ..., :height, :width
    ]
