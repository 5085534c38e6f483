"""Slices a state that cannot be read in one go into pieces that are whole smaller systems.

The slicing falls in one subsystem, the pivot. A piece is a range of consecutive indices: it has one value
of each subsystem left of the pivot, a range of levels of the pivot, and all of the subsystems to its right.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array
from ..._model.subsystems.indices import result_index
from ..._model.subsystems.selections import Selection

# With fewer terms in a piece of a ket, adding up the pieces' results would cost more than making them.
_MIN_TERMS = 256


class KetPiece(NamedTuple):
    """A smaller ket, made of these slices of the whole one joined end to end, and the selection that reduces it."""

    slices: list[slice]
    selection: Selection


class OperatorPiece(NamedTuple):
    """A submatrix of an operator, and the selection that reduces it."""

    rows: slice
    columns: slice
    selection: Selection


class _Span(NamedTuple):
    """A range of indices along one axis of a partial transpose."""

    start: int
    transposed_offset: int  # what the transposed subsystems add to `start`
    size: int


class _Slicing:
    """The pivot, and how many of its levels go into a piece."""

    def __init__(self, selection: Selection, limit: int, *, count_kept: bool) -> None:
        """Choose pieces with at most `limit` states of the traced subsystems, or of all of them if `count_kept`."""
        # A subsystem of dimension 1 on the left is the pivot when everything fits.
        self.dims = (1, *selection.dims)
        self.keep = tuple(subsystem + 1 for subsystem in selection.keep)
        self.pivot, counted = len(self.dims) - 1, 1
        while self.pivot > 0:
            factor = self.dims[self.pivot] if count_kept or self.pivot not in self.keep else 1
            if counted * factor > limit:
                break
            counted *= factor
            self.pivot -= 1
        self.pivot_levels = min(limit // counted, self.dims[self.pivot])
        self.inner_dims = self.dims[self.pivot + 1 :]
        self.inner_size = prod(self.inner_dims)

    def starts(self, *, kept: bool) -> Iterator[tuple[int, int]]:
        """Yield what the kept, or else the traced, subsystems add to a piece's start, and its levels of the pivot."""
        steps = [
            range(0, prod(self.dims[subsystem:]), prod(self.dims[subsystem + 1 :]))
            for subsystem in range(self.pivot)
            if (subsystem in self.keep) == kept
        ]
        extent = self.dims[self.pivot] if (self.pivot in self.keep) == kept else self.pivot_levels
        for offsets in product(*steps):
            for first in range(0, extent, self.pivot_levels):
                yield sum(offsets) + first * self.inner_size, min(self.pivot_levels, extent - first)


def ket_pieces(selection: Selection, entries: int) -> Iterator[KetPiece]:
    """Yield pieces of about `entries` entries, whose reduced states add up to the ket's.

    They are lists of contiguous ranges, so they can be taken from Dask's chunks or from a ket of any stride.
    """
    slicing = _Slicing(selection, max(entries // selection.kept_size, _MIN_TERMS), count_kept=False)
    subsystems = [s for s in range(len(slicing.dims)) if s >= slicing.pivot or s in slicing.keep]
    keep = tuple(subsystems.index(subsystem) for subsystem in slicing.keep)
    kept_starts = [start for start, _ in slicing.starts(kept=True)]
    for traced, pivot_levels in slicing.starts(kept=False):
        dims = tuple(
            pivot_levels if subsystem == slicing.pivot else slicing.dims[subsystem] for subsystem in subsystems
        )
        slices = [slice(traced + kept, traced + kept + pivot_levels * slicing.inner_size) for kept in kept_starts]
        yield KetPiece(slices, Selection(dims, keep))


class TransposedPieces:
    """An operator as a grid of pieces, each of which a partial transpose takes whole from another cell."""

    def __init__(self, selection: Selection, max_dimension: int) -> None:
        self._slicing = slicing = _Slicing(selection, max_dimension, count_kept=True)
        keep = tuple(subsystem - slicing.pivot for subsystem in slicing.keep if subsystem >= slicing.pivot)
        self.selection = Selection((slicing.pivot_levels, *slicing.inner_dims), keep)
        pieces_along_pivot = -(-slicing.dims[slicing.pivot] // slicing.pivot_levels)
        self.count = prod(slicing.dims[: slicing.pivot]) * pieces_along_pivot  # along each axis

    @cached_property
    def _spans(self) -> list[_Span]:
        """Return the pieces' ranges along one axis, in ascending order."""
        pairs = product(self._slicing.starts(kept=True), self._slicing.starts(kept=False))
        return sorted(
            _Span(transposed + rest, transposed, min(levels, other_levels) * self._slicing.inner_size)
            for (transposed, levels), (rest, other_levels) in pairs
        )

    @property
    def sizes(self) -> tuple[int, ...]:
        """Return the pieces' sizes along one axis of the grid."""
        return tuple(span.size for span in self._spans)

    def source(self, row: int, column: int) -> tuple[int, int]:
        """Return the cell whose partial transpose this one is, once padded with zeros to the size of `selection`."""
        rows, columns = self._spans[row], self._spans[column]
        shift = columns.transposed_offset - rows.transposed_offset
        return bisect_left(self._spans, (rows.start + shift,)), bisect_left(self._spans, (columns.start - shift,))


class OperatorPieces:
    """The reduced operator, with its subsystems in ascending order, as a grid of sums over pieces."""

    def __init__(self, selection: Selection, max_dimension: int) -> None:
        self._selection = selection
        self._slicing = slicing = _Slicing(selection, max_dimension, count_kept=True)
        self._kept = list(slicing.starts(kept=True))
        self._traced = list(slicing.starts(kept=False))
        self._keep = tuple(
            sorted(subsystem - slicing.pivot for subsystem in slicing.keep if subsystem >= slicing.pivot)
        )
        inner_size = prod(slicing.dims[subsystem] for subsystem in slicing.keep if subsystem > slicing.pivot)
        self.sizes = tuple(
            inner_size * (pivot_levels if slicing.pivot in slicing.keep else 1) for _, pivot_levels in self._kept
        )

    def terms(self, row: int, column: int) -> Iterator[OperatorPiece]:
        """Yield the pieces whose partial traces add up to this cell of the grid.

        A piece at the end of a kept pivot is smaller than its selection. Pad it with zeros, and
        trim its partial trace to `sizes`.
        """
        (top, height), (left, width) = self._kept[row], self._kept[column]
        inner_size = self._slicing.inner_size
        for start, pivot_levels in self._traced:
            yield OperatorPiece(
                slice(start + top, start + top + min(pivot_levels, height) * inner_size),
                slice(start + left, start + left + min(pivot_levels, width) * inner_size),
                Selection((pivot_levels, *self._slicing.inner_dims), self._keep),
            )

    def result_indices(self) -> Array:
        """Return, for each index along the grid, its index in the result, where `keep` sets the order."""
        ascending = Selection(self._selection.dims, tuple(sorted(self._selection.keep)))
        return result_index(np.arange(ascending.kept_size), self._selection.within(ascending))
