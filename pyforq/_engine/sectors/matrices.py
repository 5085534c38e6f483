"""Square matrices that are mostly zeros, as their diagonal blocks."""

from typing import NamedTuple

import numpy as np

from ..._model.bases import MOST_STATES
from ..._model.numbers import Array
from .blocks import Blocks, Lines, number_indices

# Looking for zeros pays from this side, if at most this share of the entries are not zero. Two equal blocks have half.
LEAST_SPLIT_SIDE = 128
MOST_FILLED = 0.55


class Entries(NamedTuple):
    """Of a matrix, or of a stack that shares their places. No place is repeated."""

    rows: Array
    columns: Array
    values: Array  # (..., n)


def filled_places(stack: Array, axes: int) -> Array:
    """Where any item of a stack is not zero. An item has the last `axes` axes."""
    return np.asarray(stack.any(tuple(range(stack.ndim - axes))))


def entries_if_few(matrices: Array) -> Entries | None:
    side = matrices.shape[-1]
    if side < LEAST_SPLIT_SIDE or not 0 < matrices.size <= MOST_STATES or matrices[..., :: side // 3, :].all():
        return None
    filled = filled_places(matrices, 2)
    return entries_of(matrices, filled) if np.count_nonzero(filled) <= MOST_FILLED * side**2 else None


def entries_of(matrices: Array, filled: Array) -> Entries:
    rows, columns = np.nonzero(filled)
    return Entries(rows, columns, matrices[..., rows, columns])


def diagonal_blocks(entries: Entries) -> tuple[list[Array], list[Array]]:
    """For each side of block, their indices (count, side) and their entries (..., count, side, side)."""
    rows, columns, values = entries
    # Index 0 makes sure of one block, and the diagonal that rows and columns fall into the same blocks.
    lines, indices = number_indices(np.concatenate([rows, columns, [0]]))
    diagonal, count = np.arange(lines.size, dtype=np.int32), len(rows)
    rows, columns = lines.numbers[:count], lines.numbers[count:-1]
    blocks = Blocks(Lines(np.r_[rows, diagonal], lines.size), Lines(np.r_[columns, diagonal], lines.size))
    return [indices[members] for members in blocks.members()], blocks.gather(rows, columns, values)
