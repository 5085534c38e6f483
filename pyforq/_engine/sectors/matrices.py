"""Square matrices that are mostly zeros, as their diagonal blocks."""

from typing import NamedTuple

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.core.numbers import Array
from .blocks import Blocks, Lines, number_indices

# Looking for zeros pays from this side, if at most this share of the entries are not zero. Two equal blocks have half.
MIN_SPLIT_DIMENSION = 128
MAX_FILLED = 0.55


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
    if side < MIN_SPLIT_DIMENSION or not 0 < matrices.size <= MAX_STATES or matrices[..., :: side // 3, :].all():
        return None
    filled = filled_places(matrices, 2)
    return entries_of(matrices, filled) if np.count_nonzero(filled) <= MAX_FILLED * side**2 else None


def entries_of(matrices: Array, filled: Array) -> Entries:
    rows, columns = np.nonzero(filled)
    return Entries(rows, columns, matrices[..., rows, columns])


def entries_along_diagonal(matrices: Array) -> Entries:
    """Of one large matrix that has a stack's items as its diagonal blocks."""
    height, width = matrices.shape[-2:]
    lines = matrices.reshape(-1, width)
    rows, columns = np.nonzero(lines)
    return Entries(rows, rows // height * width + columns, lines[rows, columns])


def diagonal_blocks(*matrices: Entries) -> tuple[list[Array], ...]:
    """For each side of block, their indices (count, side); then each matrix's entries (..., count, side, side)."""
    # Index 0 makes sure of one block, and the diagonal that rows and columns fall into the same blocks.
    lines, indices = number_indices(np.concatenate([*(m.rows for m in matrices), *(m.columns for m in matrices), [0]]))
    diagonal, (rows, columns) = np.arange(lines.size, dtype=np.int32), lines.numbers[:-1].reshape(2, -1)
    blocks = Blocks(Lines(np.r_[rows, diagonal], lines.size), Lines(np.r_[columns, diagonal], lines.size))
    stacks, start = [], 0
    for entries in matrices:
        own, start = slice(start, start + len(entries.rows)), start + len(entries.rows)
        stacks.append(blocks.gather(rows[own], columns[own], entries.values))
    return [indices[members] for members in blocks.members()], *stacks


def entries_of_blocks(members: list[Array], stacks: list[Array]) -> Entries:
    """The way back from `diagonal_blocks`."""
    found = []
    for indices, stack in zip(members, stacks, strict=True):
        blocks, rows, columns = np.nonzero(filled_places(stack, 3))
        found.append((indices[blocks, rows], indices[blocks, columns], stack[..., blocks, rows, columns]))
    return Entries(*(np.concatenate(arrays, -1) for arrays in zip(*found, strict=True)))
