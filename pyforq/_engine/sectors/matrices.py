"""Splits square matrices that are mostly zeros into their diagonal blocks."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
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


class EntriesInPlace(NamedTuple):
    """The same, with the values left among other numbers. Only their blocks can be made of them."""

    rows: Array
    columns: Array
    numbers: Array  # (..., any length)
    places: Array  # of each entry along that last axis


AnyEntries: TypeAlias = Entries | EntriesInPlace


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


def entries_in_place(matrices: Array, filled: Array) -> AnyEntries:
    """Return `entries_of`, with no copy if the matrices lie as the kernel reads them."""
    if matrices.dtype != double_type(matrices.dtype) or not (matrices.flags.c_contiguous and matrices.flags.aligned):
        return entries_of(matrices, filled)
    places, numbers = np.flatnonzero(filled), matrices.reshape(*matrices.shape[:-2], filled.size)
    return EntriesInPlace(*np.divmod(places, len(filled)), numbers, places)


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


def diagonal_blocks(*matrices: AnyEntries) -> tuple[list[Array], ...]:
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
        places = entries.places if isinstance(entries, EntriesInPlace) else None
        stacks.append(blocks.gather(rows[span], columns[span], entries[2], places=places))
    return [indices[members] for members in blocks.block_rows()], *stacks


def rectangular_blocks(entries: Entries) -> tuple[list[Array], list[Array]]:
    """Return, for each shape of block, the blocks' rows (count, height) and their entries (count, height, width)."""
    (rows, indices), (columns, _) = number_indices(entries.rows), number_indices(entries.columns)
    blocks = Blocks(rows, columns)
    members = [indices[numbers] for numbers in blocks.block_rows()]
    return members, blocks.gather(rows.numbers, columns.numbers, entries.values)


def entries_of_blocks(members: Sequence[Array], stacks: Sequence[Array]) -> Entries:
    """Return the entries of the matrix with these diagonal blocks. This inverts `diagonal_blocks`."""
    rows, columns, numbers, places = entries_in_blocks(members, stacks)
    return Entries(rows, columns, numbers if len(places) == numbers.shape[-1] else numbers.take(places, -1))


def entries_in_blocks(members: Sequence[Array], stacks: Sequence[Array]) -> EntriesInPlace:
    """Return the same among the zeros of those blocks."""
    numbers = np.concatenate([stack.reshape(*stack.shape[:-3], prod(stack.shape[-3:])) for stack in stacks], -1)
    places = np.flatnonzero(nonzero_mask(numbers, 1))
    rows = np.concatenate([indices.repeat(indices.shape[1]) for indices in members])
    columns = np.concatenate([np.tile(indices, indices.shape[1]).ravel() for indices in members])
    return EntriesInPlace(rows[places], columns[places], numbers, places)
