"""Finds the blocks of a matrix that is given by its entries, and gathers the entries into them."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.core.memory import as_double, require_memory
from ..._model.core.numbers import Array
from ..native.extension import call_sectors

# A table with a slot for every possible value is quicker than hashing, while it has no more slots than this many
# for each state, plus a few that fit in the cache anyway.
_SLOTS_PER_STATE = 4
_FREE_SLOTS = 4096
_NO_SIGNS, _NO_PLACES = np.ones(1, np.int8), np.zeros(0, np.int64)


class Numbering(NamedTuple):
    """The row, or the column, of each entry of a matrix. Every number below `size` occurs."""

    numbers: Array
    size: int


def number_masked(words: Array, mask: Array) -> tuple[Numbering, Array]:
    """Number the distinct values of `words & mask`, for n states packed in words (width, n).

    Return each state's number, and for each number the index of one state that has it.
    """
    width, size = words.shape
    if size > MAX_STATES:
        raise ValueError(f"a state can have at most {MAX_STATES:,} entries that are not zero; got {size:,}")
    numbers, examples, count = np.empty(size, np.int32), np.empty(size + 1, np.int32), np.empty(1, np.int64)
    possible = 2 ** int(np.bitwise_count(mask).sum())
    table = np.empty(possible if possible <= min(_SLOTS_PER_STATE * size + _FREE_SLOTS, MAX_STATES) else size, np.int32)
    call_sectors("number_parts", size, width, words, mask, len(table), table, numbers, examples, count)
    return Numbering(numbers, int(count[0])), examples[: count[0]]


def number_indices(indices: Array) -> tuple[Numbering, Array]:
    """Number the distinct indices. Return each one's number, and the index that each number stands for."""
    indices = indices.astype(np.int64, copy=False)
    numbering, examples = number_masked(indices[None], np.bitwise_or.reduce(indices, keepdims=True))
    return numbering, indices[examples]


class BlockLayout(NamedTuple):
    """Where the rows and columns of a matrix go among its blocks."""

    row_blocks: Array  # the block of each row
    row_positions: Array  # each row's index within its block
    column_positions: Array  # each column's index within its block
    heights: Array  # of each block
    widths: Array


def find_blocks(rows: Numbering, columns: Numbering) -> BlockLayout:
    """Return the blocks of a matrix with entries in these rows and columns: the connected components of its graph."""
    # The kernel takes the shorter axis first.
    step = 1 if rows.size <= columns.size else -1
    shorter, longer = (rows, columns)[::step]
    blocks_and_positions = [
        (np.empty(axis.size, np.int32), np.empty(axis.size, np.int32)) for axis in (shorter, longer)
    ]
    sizes = np.empty((2, shorter.size), np.int32)
    outputs = (*blocks_and_positions[0], *blocks_and_positions[1], *sizes)
    call_sectors("find_blocks", len(rows.numbers), shorter.numbers, longer.numbers, shorter.size, longer.size, *outputs)
    (row_blocks, row_positions), (_, column_positions) = blocks_and_positions[::step]
    return BlockLayout(
        row_blocks, row_positions, column_positions, *sizes[::step, : np.count_nonzero(sizes[0])].astype(np.int64)
    )


def number_within_rows(rows: Array, firsts: Array) -> Array:
    """Return a number for each entry, counting up from `firsts[row]` through the entries of its row, in order."""
    numbers = np.empty(len(rows), np.int32)
    call_sectors("number_in_turn", len(rows), rows, len(firsts), firsts.astype(np.int32), numbers)
    return numbers


class _StackShape(NamedTuple):
    """The shape of a stack of equally shaped blocks."""

    blocks: int
    height: int
    width: int


class Blocks:
    """The blocks of a matrix, in which rows and columns keep their order.

    Blocks of the same shape make a stack, so that many small ones cost one call.
    """

    def __init__(self, rows: Numbering, columns: Numbering, layout: BlockLayout | None = None) -> None:
        row_blocks, row_positions, self._column_positions, heights, widths = layout or find_blocks(rows, columns)
        order = np.lexsort((widths, heights))
        ends, starts = np.cumsum((heights * widths)[order]), np.empty(len(order), np.int64)
        starts[order] = ends - (heights * widths)[order]
        self._row_starts = starts[row_blocks] + row_positions * widths[row_blocks]
        self.size_with_zeros = int(ends[-1])
        shapes, counts = np.unique(heights << 32 | widths, return_counts=True)
        self.shapes = [
            _StackShape(int(count), int(shape >> 32), int(shape % 2**32))
            for count, shape in zip(counts, shapes, strict=True)
        ]

    def gather(
        self, rows: Array, columns: Array, values: Array, signs: Array | None = None, places: Array | None = None
    ) -> list[Array]:
        """Return a stack (..., count, height, width) for each shape of block, in double precision.

        `values` (..., n) are the entries at `rows` and `columns`, and are multiplied by `signs`. With `places`, only
        the values at those are.
        """
        values, stack = as_double(values), values.shape[:-1]
        size = prod(stack) * self.size_with_zeros
        require_memory(size * values.itemsize, f"a set of blocks of up to {self.shapes[-1].height:,} rows")
        allocate = np.empty if self.size_with_zeros == len(rows) else np.zeros
        flat = allocate((*stack, self.size_with_zeros), values.dtype)
        if values.size and len(rows):
            signs = _NO_SIGNS if signs is None else signs
            places = _NO_PLACES if places is None else places
            numbers = (values.itemsize // 8, values.shape[-1], prod(stack), values, len(places), places)
            entries = (*numbers, len(rows), rows, columns, len(signs), signs)
            starts, positions = self._row_starts, self._column_positions
            call_sectors("gather", *entries, len(starts), starts, len(positions), positions, self.size_with_zeros, flat)
        return _split(flat, self.shapes)

    def block_rows(self) -> list[Array]:
        """Return, for each shape of block, the matrix's rows (count, height) that make up those blocks."""
        return _split(np.argsort(self._row_starts), [(shape.blocks, shape.height) for shape in self.shapes])


def _split(flat: Array, shapes: Sequence[tuple[int, ...]]) -> list[Array]:
    """Split the last axis into consecutive arrays of these shapes."""
    stacks, start = [], 0
    for shape in shapes:
        stacks.append(flat[..., start : start + prod(shape)].reshape(*flat.shape[:-1], *shape))
        start += prod(shape)
    return stacks
