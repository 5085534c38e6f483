"""Slices a state that cannot be read in one go into pieces that are whole smaller systems.

The slicing falls in one subsystem, the pivot. A piece is a range of consecutive indices: it has one value
of each subsystem left of the pivot, a part of the pivot, and all of the subsystems to its right.
"""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from math import prod

import numpy as np

from ..._model.core.numbers import Array
from ..._model.subsystems.indices import result_index
from ..._model.subsystems.selections import Selection

# With fewer terms in a piece of a ket, adding up the pieces' results would cost more than making them.
_MIN_TERMS = 256


class _Slicing:
    def __init__(self, selection: Selection, limit: int, *, count_kept: bool) -> None:
        """Pieces have at most `limit` values of the traced subsystems, and of the kept ones if they count."""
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
        self.part = min(limit // counted, self.dims[self.pivot])
        self.inner_dims = self.dims[self.pivot + 1 :]
        self.inner = prod(self.inner_dims)

    def starts(self, *, kept: bool) -> Iterator[tuple[int, int]]:
        """What the kept, or the traced, subsystems add to each piece's start, and the pivot's part there."""
        steps = [
            range(0, prod(self.dims[subsystem:]), prod(self.dims[subsystem + 1 :]))
            for subsystem in range(self.pivot)
            if (subsystem in self.keep) == kept
        ]
        extent = self.dims[self.pivot] if (self.pivot in self.keep) == kept else self.part
        for offsets in product(*steps):
            for first in range(0, extent, self.part):
                yield sum(offsets) + first * self.inner, min(self.part, extent - first)


def ket_pieces(selection: Selection, entries: int) -> Iterator[tuple[list[slice], Selection]]:
    """Pieces of about `entries` entries, whose reduced states add up to the ket's.

    A piece is the ket's slices joined end to end, and comes with the selection that reduces it.
    """
    slicing = _Slicing(selection, max(entries // selection.kept_size, _MIN_TERMS), count_kept=False)
    subsystems = [s for s in range(len(slicing.dims)) if s >= slicing.pivot or s in slicing.keep]
    keep = tuple(subsystems.index(subsystem) for subsystem in slicing.keep)
    kept_starts = [start for start, _ in slicing.starts(kept=True)]
    for traced, part in slicing.starts(kept=False):
        dims = tuple(part if subsystem == slicing.pivot else slicing.dims[subsystem] for subsystem in subsystems)
        slices = [slice(traced + kept, traced + kept + part * slicing.inner) for kept in kept_starts]
        yield slices, Selection(dims, keep)


class TransposedPieces:
    """An operator as a grid of pieces, each of which a partial transpose takes whole from another place in it."""

    def __init__(self, selection: Selection, side: int) -> None:
        self._slicing = slicing = _Slicing(selection, side, count_kept=True)
        keep = tuple(subsystem - slicing.pivot for subsystem in slicing.keep if subsystem >= slicing.pivot)
        self.selection = Selection((slicing.part, *slicing.inner_dims), keep)
        self.count = (
            selection.size
            // (slicing.inner * slicing.dims[slicing.pivot])
            * -(-slicing.dims[slicing.pivot] // slicing.part)
        )

    @cached_property
    def _starts(self) -> list[tuple[int, int, int]]:
        """Each piece's start, what the transposed subsystems add to that, and its side."""
        pairs = product(self._slicing.starts(kept=True), self._slicing.starts(kept=False))
        return sorted(
            (moved + rest, moved, min(one, other) * self._slicing.inner) for (moved, one), (rest, other) in pairs
        )

    @property
    def sides(self) -> tuple[int, ...]:
        return tuple(side for _, _, side in self._starts)

    def source(self, row: int, column: int) -> tuple[int, int]:
        """The piece that this one is the partial transpose of, once padded with zeros to the size of `selection`."""
        (top, down, _), (left, across, _) = self._starts[row], self._starts[column]
        return bisect_left(self._starts, (top - down + across,)), bisect_left(self._starts, (left - across + down,))


class OperatorPieces:
    """The reduced operator, with its subsystems in ascending order, as a grid of sums over pieces."""

    def __init__(self, selection: Selection, side: int) -> None:
        self._selection = selection
        self._slicing = slicing = _Slicing(selection, side, count_kept=True)
        self._kept = list(slicing.starts(kept=True))
        self._traced = list(slicing.starts(kept=False))
        self._keep = tuple(
            sorted(subsystem - slicing.pivot for subsystem in slicing.keep if subsystem >= slicing.pivot)
        )
        inner = prod(slicing.dims[subsystem] for subsystem in slicing.keep if subsystem > slicing.pivot)
        self.sides = tuple(inner * (part if slicing.pivot in slicing.keep else 1) for _, part in self._kept)

    def terms(self, row: int, column: int) -> Iterator[tuple[slice, slice, Selection]]:
        """The pieces whose partial traces add up to this cell of the grid.

        A piece at the end of a kept pivot is smaller than its selection. Pad it with zeros, and
        trim its partial trace to `sides`.
        """
        (top, height), (left, width) = self._kept[row], self._kept[column]
        inner = self._slicing.inner
        for start, part in self._traced:
            yield (
                slice(start + top, start + top + min(part, height) * inner),
                slice(start + left, start + left + min(part, width) * inner),
                Selection((part, *self._slicing.inner_dims), self._keep),
            )

    def places(self) -> Array:
        """For each index along the grid, its index in the result, where `keep` sets the order."""
        ascending = Selection(self._selection.dims, tuple(sorted(self._selection.keep)))
        return result_index(np.arange(ascending.kept_size), self._selection.within(ascending))
