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
from .blocks import Blocks, Layout, Lines, in_turn, number
from .words import Packed, pack


class KeptRows(ABC):
    """The states of the kept subsystems that occur."""

    def __init__(self, selection: Selection, count: int) -> None:
        self._kept_dims, self._keep, self.count = selection.kept_dims, selection.keep, count
        self.kets_at_a_time = selection.sector.kets_at_a_time() if selection.sector else sys.maxsize

    @abstractmethod
    def levels(self, position: int) -> Array:
        """Of a kept subsystem, in each row."""

    @cached_property
    def targets(self) -> Array:
        """Each row's index in the full product basis of the kept subsystems, which must have under 2⁶³ states."""
        index = np.zeros(self.count, np.int64)
        for position, dim in zip(self._keep, self._kept_dims, strict=True):
            index = index * dim + self.levels(position)
        return index

    def within_rows(self, part: Selection, selection: Selection) -> Selection:
        """A `part` of the `selection` that made this cut, for a matrix that has just the cut's rows."""
        step, parities = -1 if selection.endian == "little" else 1, selection.sector and selection.sector.parities
        levels = np.empty((self.count, len(self._keep)), np.min_scalar_type(max(self._kept_dims, default=1)))
        for column, position in enumerate(self._keep[::step]):
            levels[:, column] = self.levels(position)
        sector = Sector(self._kept_dims[::step], levels, selection.kept_parities(parities or False))
        return Selection(self._kept_dims, part.within(selection).keep, sector, selection.endian)


class Cut(KeptRows):
    """Rows and columns are numbered among those that occur, since their full ranges can pass 2⁶⁴."""

    def __init__(self, packed: Packed, selection: Selection, isometry: Isometry | None = None) -> None:
        self.rows, examples = number(packed.words, packed.mask(selection.keep))
        self.signs, self.isometry = _signs(packed, selection), isometry
        self._packed_rows, self._layout = packed._replace(odd=None).take(examples), None
        if packed.filling is None:
            self.columns, _ = number(packed.words, packed.mask(selection.complement().keep))
        else:
            kept_ones = np.bitwise_count(self._packed_rows.words[0] & packed.mask(selection.keep)).astype(np.int32)
            traced = len(selection.dims) - len(selection.keep)
            self.columns, self._layout = _of_one_filling(self.rows, packed.filling - kept_ones, traced)
        super().__init__(selection, self.rows.size)

    @property
    def nbytes(self) -> int:
        """With room for what the properties below add."""
        return (
            9 * len(self.rows.numbers)
            + 4 * self.columns.size
            + (28 + 8 * len(self._packed_rows.words)) * self.rows.size
        )

    @cached_property
    def blocks(self) -> Blocks:
        return Blocks(self.rows, self.columns, self._layout)

    def expand(self, kets: Array) -> Array:
        """The amplitude of each of the product states that were cut."""
        return kets if self.isometry is None else self.isometry.expand(kets)

    def levels(self, position: int) -> Array:
        return self._packed_rows.levels(position)


def cut_of(selection: Selection, size: int, support: Array | None = None) -> Cut:
    """For a state with `size` entries, or for just those at `support`. A Space remembers the former."""
    sector, dims, endian = selection.sector, selection.dims, selection.endian
    if support is not None and (sector is None or sector.size is None):
        return Cut(pack(dims, support, sector.parities if sector else False, endian, len(support)), selection)
    assert sector is not None
    (basis, isometry), parities = sector.listing(), sector.parities
    size = size if basis is None else len(basis)
    packed = sector.cached((dims, endian), lambda: pack(dims, basis, parities, endian, size))
    if support is not None:
        return Cut(packed.take(support), selection)
    return sector.cached((dims, endian, selection.keep), lambda: Cut(packed, selection, isometry))


def _of_one_filling(rows: Lines, traced_ones: Array, traced: int) -> tuple[Lines, Layout]:
    """Rows that leave the same number of ones to the traced qubits have the same columns, and in the same order."""
    least = int(traced_ones.min())
    blocks = traced_ones - np.int32(least)
    heights = np.bincount(blocks)
    widths = np.array([comb(traced, least + block) for block in range(len(heights))])
    columns = Lines(in_turn(rows.numbers, (np.cumsum(widths) - widths)[blocks]), int(widths.sum()))
    places = np.concatenate([np.arange(width, dtype=np.int32) for width in widths])
    return columns, Layout(blocks, in_turn(blocks, 0 * heights), places, heights, widths)


def _signs(packed: Packed, selection: Selection) -> Array | None:
    """The modes go from the order of their numbers to `keep`'s, and then the rest. None if all signs are +1."""
    if packed.odd is None:
        return None
    step = -1 if selection.endian == "little" else 1
    # For each position, the sites of lower number, as one integer with 64 bits for each word.
    before, seen = {}, 0
    for position in range(len(packed.fields))[::step]:
        word, shift, bits = packed.fields[position]
        before[position], seen = seen, seen | bool(bits) << 64 * word + shift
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
