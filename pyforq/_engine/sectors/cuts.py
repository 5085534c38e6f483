"""Splits each basis state into its kept part, a row, and the rest, a column, with the sign of that reordering."""

import sys
from abc import ABC, abstractmethod
from functools import cached_property
from math import comb

import numpy as np

from ..._model.bases.isometries import Isometry
from ..._model.bases.sectors import Sector
from ..._model.core.numbers import Array
from ..._model.subsystems.selections import Selection
from ..native.extension import call_sectors
from .blocks import BlockLayout, Blocks, Numbering, number_masked, number_within_rows
from .words import PackedStates, pack


class KeptRows(ABC):
    """The `count` basis states of the kept subsystems that occur, which are the rows of a cut."""

    def __init__(self, selection: Selection, count: int) -> None:
        self._kept_dims, self._keep, self.count = selection.kept_dims, selection.keep, count
        self.batch_size = selection.sector.batch_size() if selection.sector else sys.maxsize

    @abstractmethod
    def levels(self, position: int) -> Array:
        """Return the level of the kept subsystem at `position`, in each row."""

    @cached_property
    def product_indices(self) -> Array:
        """Return each row's index in the product basis of the kept subsystems, which must have under 2⁶³ states."""
        index = np.zeros(self.count, np.int64)
        for position, dim in zip(self._keep, self._kept_dims, strict=True):
            index = index * dim + self.levels(position)
        return index

    def restrict_selection(self, part: Selection, selection: Selection) -> Selection:
        """Return `part` of the `selection` that made this cut, as a selection on a matrix with just the cut's rows."""
        step, parities = -1 if selection.endian == "little" else 1, selection.sector and selection.sector.parities
        levels = np.empty((self.count, len(self._keep)), np.min_scalar_type(max(self._kept_dims, default=1)))
        for column, position in enumerate(self._keep[::step]):
            levels[:, column] = self.levels(position)
        sector = Sector(self._kept_dims[::step], levels, selection.kept_parities(parities or False))
        return Selection(self._kept_dims, part.within(selection).keep, sector, selection.endian)


class Cut(KeptRows):
    """The row, the column and the fermionic sign of each basis state.

    Rows and columns are numbered among those that occur, since their full ranges can pass 2⁶⁴.
    """

    def __init__(self, packed: PackedStates, selection: Selection, isometry: Isometry | None = None) -> None:
        self.rows, examples = number_masked(packed.words, packed.mask(selection.keep))
        self.signs, self.isometry = _fermionic_signs(packed, selection), isometry
        self._packed_rows, self._layout = packed._replace(odd=None).take(examples), None
        if packed.filling is None:
            self.columns, _ = number_masked(packed.words, packed.mask(selection.complement().keep))
        else:
            kept_ones = np.bitwise_count(self._packed_rows.words[0] & packed.mask(selection.keep)).astype(np.int32)
            traced = len(selection.dims) - len(selection.keep)
            self.columns, self._layout = _columns_at_fixed_filling(self.rows, packed.filling - kept_ones, traced)
        super().__init__(selection, self.rows.size)

    @property
    def nbytes(self) -> int:
        """Return the memory that this takes in a cache, with room for what the cached properties add."""
        # An entry has a row, a column and a sign. The rest is the tables for each column and each row.
        return (
            9 * len(self.rows.numbers)
            + 4 * self.columns.size
            + (28 + 8 * len(self._packed_rows.words)) * self.rows.size
        )

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.rows, self.columns, self._layout)

    def expand(self, kets: Array) -> Array:
        """Return the kets' amplitudes on the product states that were cut."""
        return kets if self.isometry is None else self.isometry.expand(kets)

    def levels(self, position: int) -> Array:
        return self._packed_rows.levels(position)


def cut_of(selection: Selection, size: int, support: Array | None = None) -> Cut:
    """Return the cut of a state with `size` entries, which its Space caches.

    With `support`, return the cut of just the entries at those indices, which is not cached.
    """
    sector, dims, endian = selection.sector, selection.dims, selection.endian
    if support is not None and (sector is None or sector.size is None):
        return Cut(pack(dims, support, sector.parities if sector else False, endian, len(support)), selection)
    assert sector is not None
    (basis, isometry), parities = sector.product_states(), sector.parities
    size = size if basis is None else len(basis)
    packed = sector.cached((dims, endian), lambda: pack(dims, basis, parities, endian, size))
    if support is not None:
        return Cut(packed.take(support), selection)
    return sector.cached((dims, endian, selection.keep), lambda: Cut(packed, selection, isometry))


def _columns_at_fixed_filling(rows: Numbering, traced_ones: Array, traced: int) -> tuple[Numbering, BlockLayout]:
    """Return the columns and the blocks, for a sorted basis of all states of qubits with a fixed number of ones.

    No search is needed: rows that leave the same number of ones to the `traced` qubits have the same columns, in the
    same order.
    """
    fewest_ones = int(traced_ones.min())
    blocks = traced_ones - np.int32(fewest_ones)
    heights = np.bincount(blocks)
    widths = np.array([comb(traced, fewest_ones + block) for block in range(len(heights))])
    columns = Numbering(number_within_rows(rows.numbers, (np.cumsum(widths) - widths)[blocks]), int(widths.sum()))
    positions = np.concatenate([np.arange(width, dtype=np.int32) for width in widths])
    return columns, BlockLayout(blocks, number_within_rows(blocks, 0 * heights), positions, heights, widths)


def _fermionic_signs(packed: PackedStates, selection: Selection) -> Array | None:
    """Return each basis state's sign for moving the kept fermionic modes to the front, or None if all are +1.

    The modes start in the order of their numbers, and end in the order of `keep`, followed by the rest.
    """
    if packed.odd is None:
        return None
    step = -1 if selection.endian == "little" else 1
    # For each position, the sites of lower number, as one integer with 64 bits for each word.
    before, seen = {}, 0
    for position in range(len(packed.fields))[::step]:
        word, shift, bits = packed.fields[position]
        before[position], seen = seen, seen | bool(bits) << 64 * word + shift
    # A move is a kept mode's word and shift, then another word and the mask of the modes in it that it passes.
    moves, placed = [], 0
    for position in selection.keep[::step]:
        word, shift, bits = packed.fields[position]
        passed = before[position] & ~placed if bits else 0
        masks = ((other, passed >> 64 * other & 2**64 - 1) for other in range(len(packed.odd)))
        moves += [(word, shift, other, mask) for other, mask in masks if mask]
        placed |= bool(bits) << 64 * word + shift
    if not moves:
        return None
    width, size = packed.odd.shape
    signs = np.empty(size, np.int8)
    call_sectors("find_signs", size, width, packed.odd, len(moves), np.array(moves, np.uint64), signs)
    return signs
