"""Splits square matrices that are mostly zeros into their diagonal blocks."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from .blocks import Blocks, Numbering, number_indices

# Looking for zeros pays from this dimension, if at most this fraction of the entries are non-zero.
# Two equal blocks fill half.
MIN_SPLIT_DIMENSION = 128
MAX_DENSITY = 0.55


class Entries(NamedTuple):
    """The entries of a matrix, or of a stack of matrices with one sparsity pattern. No position is repeated."""

    rows: Array
    columns: Array
    values: Array  # (..., n)


def nonzero_mask(stack: Array, axes: int) -> Array:
    """Return a mask of where any item of a stack is non-zero. An item has the last `axes` axes."""
    return np.asarray(stack.any(tuple(range(stack.ndim - axes))))


def entries_of(matrices: Array, filled: Array) -> Entries:
    """Return the entries where the mask `filled` is true."""
    if matrices.mT.flags.c_contiguous and not matrices.flags.c_contiguous:
        columns, rows, values = entries_of(matrices.mT, filled.T)
        return Entries(rows, columns, values)
    rows, columns = np.nonzero(filled)
    if not matrices.flags.c_contiguous:
        return Entries(rows, columns, matrices[..., rows, columns])
    # Unlike indexing, `take` reads one matrix after another, and gives a C-ordered result.
    return Entries(rows, columns, matrices.reshape(*matrices.shape[:-2], filled.size).take(np.flatnonzero(filled), -1))


def matrices_of(entries: Entries, shape: tuple[int, ...]) -> Array:
    """Return the dense matrices that have these entries. This inverts `entries_of`."""
    require_memory(prod(shape) * entries.values.itemsize, f"an array of shape {shape}")
    matrices, places = np.zeros(shape, entries.values.dtype), entries.rows * shape[-1] + entries.columns
    for index in np.ndindex(shape[:-2]):  # all at once, NumPy would run along the stack for each entry
        matrices[index].put(places, entries.values[index])
    return matrices


def block_diagonal_entries(matrices: Array) -> Entries:
    """Return the entries of the block-diagonal matrix whose blocks are the matrices of a stack."""
    height, width = matrices.shape[-2:]
    stacked_rows = matrices.reshape(-1, width)
    rows, columns = np.nonzero(stacked_rows)
    return Entries(rows, rows // height * width + columns, stacked_rows[rows, columns])


def diagonal_blocks(*matrices: Entries) -> tuple[list[Array], ...]:
    """Return the diagonal blocks that the matrices share, as lists with one stack for each dimension n of block.

    The first list has the blocks' indices (count, n). Then each matrix has a list of its blocks (..., count, n, n).
    """
    # Index 0 makes sure of one block, and the diagonal that rows and columns fall into the same blocks.
    numbering, indices = number_indices(
        np.concatenate([*(m.rows for m in matrices), *(m.columns for m in matrices), [0]])
    )
    diagonal, (rows, columns) = np.arange(numbering.size, dtype=np.int32), numbering.numbers[:-1].reshape(2, -1)
    blocks = Blocks(
        Numbering(np.r_[rows, diagonal], numbering.size), Numbering(np.r_[columns, diagonal], numbering.size)
    )
    stacks, start = [], 0
    for entries in matrices:
        span, start = slice(start, start + len(entries.rows)), start + len(entries.rows)
        stacks.append(blocks.gather(rows[span], columns[span], entries.values))
    return [indices[members] for members in blocks.block_rows()], *stacks


def rectangular_blocks(entries: Entries) -> tuple[list[Array], list[Array]]:
    """Return, for each shape of block, the blocks' rows (count, height) and their entries (count, height, width)."""
    (rows, indices), (columns, _) = number_indices(entries.rows), number_indices(entries.columns)
    blocks = Blocks(rows, columns)
    members = [indices[numbers] for numbers in blocks.block_rows()]
    return members, blocks.gather(rows.numbers, columns.numbers, entries.values)


def entries_of_blocks(members: list[Array], stacks: list[Array]) -> Entries:
    """Return the entries of the matrix with these diagonal blocks. This inverts `diagonal_blocks`."""
    per_stack = []
    for indices, stack in zip(members, stacks, strict=True):
        filled = nonzero_mask(stack, 3)
        blocks, rows, columns = np.nonzero(filled)
        values = stack.reshape(*stack.shape[:-3], filled.size).take(np.flatnonzero(filled), -1)
        per_stack.append((indices[blocks, rows], indices[blocks, columns], values))
    return Entries(*(np.concatenate(arrays, -1) for arrays in zip(*per_stack, strict=True)))
