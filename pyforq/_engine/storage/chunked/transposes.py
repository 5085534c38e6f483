"""Builds the Dask graph of a partial transpose, from pieces that are whole smaller systems and move as one."""

from functools import partial
from itertools import product
from math import isqrt, prod

import numpy as np
from dask.base import tokenize

from ...._model.core.numbers import Array
from ...._model.core.state_data import DaskArray
from ...._model.shapes.state_shapes import TRANSPOSE, StateShape
from ...._model.subsystems.selections import Selection
from .. import dense
from ..pieces import TransposedPieces
from .chunks import Key, Task, from_tasks, key_name, largest_chunk
from .traces import MIN_DIMENSION

# A ket's chunk would make a piece of its length squared, so that is capped, at 64 MiB of complex128.
_MAX_KET_DIMENSION = 2048
# Each task costs about a millisecond, so this many take over an hour.
_MAX_TASKS = 2**22


def transposed(array: DaskArray, shape: StateShape, selection: Selection) -> DaskArray:
    """Return the lazy partial transpose of operators, or of |ψ⟩⟨ψ| for kets."""
    stack_ndim = len(shape.stack)
    chunk_size = prod(largest_chunk(array)[stack_ndim:])
    pieces = TransposedPieces(
        selection, max(min(chunk_size, _MAX_KET_DIMENSION) if shape.has_kets else isqrt(chunk_size), MIN_DIMENSION)
    )
    if (count := prod(array.numblocks[:stack_ndim]) * pieces.count**2) > _MAX_TASKS:
        raise ValueError(f"the partial transpose would have {count:,} chunks, over the limit of {_MAX_TASKS:,}")
    sizes = pieces.sizes
    array = array.rechunk(dict.fromkeys(range(stack_ndim, array.ndim), sizes))
    if shape.has_kets:
        array = array[..., :, None] * array.conj()[..., None, :]

    name, source_name = "partial-transpose-" + tokenize(array.name, selection.dims, selection.keep), key_name(array)
    tasks: dict[Key, Task] = {}
    for row, column in np.ndindex(len(sizes), len(sizes)):
        transpose = partial(_transposed_piece, pieces.selection, sizes[row], sizes[column])
        source = pieces.source(row, column)
        for stack in product(*map(range, array.numblocks[:stack_ndim])):
            tasks[(name, *stack, row, column)] = (transpose, (source_name, *stack, *source))
    return from_tasks(name, tasks, [array], array.chunks, array.dtype)


def _transposed_piece(selection: Selection, height: int, width: int, piece: Array) -> Array:
    """Return the partial transpose of a piece, padded with zeros before and trimmed to (height, width) after."""
    if piece.shape[-2:] != (selection.size,) * 2:
        piece = np.pad(piece, [(0, 0)] * (piece.ndim - 2) + [(0, selection.size - size) for size in piece.shape[-2:]])
    result = dense.compute(piece, StateShape(TRANSPOSE, piece.shape[:-2], selection.size), selection)
    return result[..., :height, :width]
