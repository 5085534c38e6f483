"""Finds the blocks of a matrix that is given by its entries, and gathers the entries into them."""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.core.memory import in_double, require_memory
from ..._model.core.numbers import Array
from ..native.extension import call_sectors

# A table with a place for every possible part is quicker than hashing, while it is no larger than this.
_PLACES_PER_STATE = 4
_NO_SIGNS = np.ones(1, np.int8)


class Lines(NamedTuple):
    """The row, or the column, of each entry. Every number below `size` occurs."""

    numbers: Array
    size: int


def number(words: Array, mask: Array) -> tuple[Lines, Array]:
    """Number what occurs under the mask in words (width, n), and give an entry as an example of each number."""
    width, size = words.shape
    if size > MAX_STATES:
        raise ValueError(f"a state can have at most {MAX_STATES:,} entries that are not zero; got {size:,}")
    numbers, examples, found = np.empty(size, np.int32), np.empty(size + 1, np.int32), np.empty(1, np.int64)
    possible = 2 ** int(np.bitwise_count(mask).sum())
    table = np.empty(possible if possible <= min(_PLACES_PER_STATE * size + 4096, MAX_STATES) else size, np.int32)
    call_sectors("number_parts", size, width, words, mask, len(table), table, numbers, examples, found)
    return Lines(numbers, int(found[0])), examples[: found[0]]


def number_indices(indices: Array) -> tuple[Lines, Array]:
    """The same for plain indices, with the index that each number stands for."""
    indices = indices.astype(np.int64, copy=False)
    lines, examples = number(indices[None], np.bitwise_or.reduce(indices, keepdims=True))
    return lines, indices[examples]


class Layout(NamedTuple):
    """Each row's block, each line's place in its block, and the blocks' shapes."""

    row_blocks: Array
    row_places: Array
    column_places: Array
    heights: Array
    widths: Array


def layout_of(rows: Lines, columns: Lines) -> Layout:
    step = 1 if rows.size <= columns.size else -1
    fewer, more = (rows, columns)[::step]
    found = [(np.empty(lines.size, np.int32), np.empty(lines.size, np.int32)) for lines in (fewer, more)]
    sizes = np.empty((2, fewer.size), np.int32)
    outputs = (*found[0], *found[1], *sizes)
    call_sectors("find_blocks", len(rows.numbers), fewer.numbers, more.numbers, fewer.size, more.size, *outputs)
    (row_blocks, row_places), (_, column_places) = found[::step]
    return Layout(row_blocks, row_places, column_places, *sizes[::step, : np.count_nonzero(sizes[0])].astype(np.int64))


def in_turn(rows: Array, firsts: Array) -> Array:
    """The entries of each row are numbered in their order, from its first number."""
    numbers = np.empty(len(rows), np.int32)
    call_sectors("number_in_turn", len(rows), rows, len(firsts), firsts.astype(np.int32), numbers)
    return numbers


class Blocks:
    """The blocks of one shape make a stack, so that many small ones cost one call. Lines keep their order."""

    def __init__(self, rows: Lines, columns: Lines, layout: Layout | None = None) -> None:
        row_blocks, row_places, self._column_places, heights, widths = layout or layout_of(rows, columns)
        order = np.lexsort((widths, heights))
        ends, starts = np.cumsum((heights * widths)[order]), np.empty(len(order), np.int64)
        starts[order] = ends - (heights * widths)[order]
        self._row_starts = starts[row_blocks] + row_places * widths[row_blocks]
        self.total = int(ends[-1])  # entries, zeros included
        shapes, counts = np.unique(heights << 32 | widths, return_counts=True)
        self.shapes = [
            (int(count), int(shape >> 32), int(shape % 2**32)) for count, shape in zip(counts, shapes, strict=True)
        ]

    def gather(self, rows: Array, columns: Array, values: Array, signs: Array | None = None) -> list[Array]:
        """For each shape, the blocks (..., count, height, width) that hold values (..., n), in double precision."""
        values, stack = in_double(values), values.shape[:-1]
        size = prod(stack) * self.total
        require_memory(size * values.itemsize, f"a set of blocks of up to {self.shapes[-1][1]:,} rows")
        flat = (np.empty if self.total == len(rows) else np.zeros)((*stack, self.total), values.dtype)
        if values.size:
            signs = _NO_SIGNS if signs is None else signs
            entries = (values.itemsize // 8, len(rows), prod(stack), values, rows, columns, len(signs), signs)
            starts, places = self._row_starts, self._column_places
            call_sectors("gather", *entries, len(starts), starts, len(places), places, self.total, flat)
        return _split(flat, self.shapes)

    def members(self) -> list[Array]:
        """For each shape, the blocks' rows (count, height)."""
        return _split(np.argsort(self._row_starts), [shape[:2] for shape in self.shapes])


def _split(flat: Array, shapes: Sequence[tuple[int, ...]]) -> list[Array]:
    stacks, start = [], 0
    for shape in shapes:
        stacks.append(flat[..., start : start + prod(shape)].reshape(*flat.shape[:-1], *shape))
        start += prod(shape)
    return stacks
