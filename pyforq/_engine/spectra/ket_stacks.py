"""The spectra of stacks of small kets, with one ket in each lane of a vector.

The kernel reads the kets where they lie, through tables of indices. It takes a few kets at a time from their amplitudes
to their spectra, for all blocks at once, so nothing leaves the cache on the way.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.checks.options import Orders, lowest_order
from ..._model.core.codes import Lanes
from ..._model.core.memory import as_double, require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset
from .. import routes
from ..inputs import Input
from ..linalg import kernels
from ..linalg.hermitian import MIN_PURITY_DIMENSION, skips_eigenvalues
from ..linalg.spectrum import BlockEntropies, EntropyTerms, Spectrum
from ..linalg.strips import kept_axes_first
from ..native.in_place import is_readable
from ..sectors.cuts import cut_of

_MIN_KETS, _MAX_DIMENSION = int(Lanes.MIN_LANES_ITEMS), int(Lanes.MAX_LANES_DIMENSION)
# Beyond this many rows, the kernel gains only where it can take the place of an SVD.
_MAX_GRAM_DIMENSION = 64
# A matrix with more columns than this for each row is bound by memory, where the partial trace's kernels do better.
_MAX_ASPECT = 256
# The tables have one entry for each amplitude, and beyond this many they leave the cache.
_MAX_TABLE_SIZE = 2**17
# A larger stack is broadcast from fewer numbers, and the partial trace refuses it.
_MAX_STACK_SIZE = 2**36
# Blocks that have more zeros than this for each amplitude are better made smaller first.
_MAX_PADDING = 2


class IndexTables(NamedTuple):
    """Arrangements of a ket's amplitudes as matrices that have no more rows than columns."""

    shapes: Array  # (matrices, 2)
    numbers: Array  # row by row: the amplitude's index counted from 1, times the entry's sign; or 0 for a zero

    @property
    def nbytes(self) -> int:
        return self.shapes.nbytes + self.numbers.nbytes


def suits_cut_in_lanes(given: Input, selection: Selection, orders: Orders) -> bool:
    """Return whether `spectrum_of_cut_in_lanes` takes this call, and is the faster for it."""
    if not routes.KETS_IN_LANES.is_on or selection.sector is not None or not _is_stack_in_memory(given):
        return False
    rows, columns = sorted((selection.kept_size, selection.size // selection.kept_size))
    if rows > _MAX_DIMENSION or columns > _MAX_ASPECT * rows or selection.size > _MAX_TABLE_SIZE:
        return False
    if orders == () or lowest_order(orders) < 1:
        return True
    return rows < MIN_PURITY_DIMENSION if orders == 2 else rows <= _MAX_GRAM_DIMENSION


def suits_blocks_in_lanes(given: Input, selection: Selection) -> bool:
    """Return the same for `spectrum_of_blocks_in_lanes`."""
    sector = selection.sector
    if not routes.BLOCKS_IN_LANES.is_on or not sector or sector.strings is not None or not _is_stack_in_memory(given):
        return False
    cut = cut_of(selection, given.shape.dimension)
    shapes = [sorted(shape[1:]) for shape in cut.blocks.shapes]
    if any(rows > _MAX_DIMENSION or columns > max(_MAX_ASPECT * rows, _MAX_DIMENSION**2) for rows, columns in shapes):
        return False
    return cut.blocks.size_with_zeros <= min(_MAX_PADDING * len(cut.rows.numbers), _MAX_TABLE_SIZE)


def spectrum_of_cut_in_lanes(given: Input, selection: Selection, orders: Orders) -> EntropyTerms:
    """Return `gram_spectrum` of a cut of kets in the full basis."""
    return _spectrum(given, _table_of_cut(selection.dims, selection.keep), orders)


def spectrum_of_blocks_in_lanes(given: Input, selection: Selection, orders: Orders) -> EntropyTerms:
    """Return the same for the blocks of a cut in a sector."""
    sector, cut = selection.sector, cut_of(selection, given.shape.dimension)
    assert sector is not None

    def tables() -> IndexTables:
        numbers = np.arange(1.0, len(cut.rows.numbers) + 1)
        stacks = cut.blocks.gather(cut.rows.numbers, cut.columns.numbers, numbers, cut.signs)
        return _joined_tables(block for stack in stacks for block in stack)

    if sector.isometry is not None:
        given = given._replace(data=cut.expand(np.asarray(given.data).reshape(given.shape.array_shape)))
    return _spectrum(given, sector.cached(("tables", selection.dims, selection.endian, selection.keep), tables), orders)


def _is_stack_in_memory(given: Input) -> bool:
    is_stack = prod(given.shape.stack) >= _MIN_KETS and given.shape.has_kets
    return is_stack and isinstance(given.data, np.ndarray) and given.data.size <= _MAX_STACK_SIZE


def _spectrum(given: Input, tables: IndexTables, orders: Orders) -> EntropyTerms:
    """Return the spectra of all the tables' matrices side by side, as those of one matrix's blocks."""
    stack, count = given.shape.stack, int(tables.shapes[:, 0].sum())
    wants_entropy = skips_eigenvalues(orders, count)
    per_ket = len(tables.shapes) + (len(tables.shapes) if wants_entropy else count)
    require_memory(16 * prod(stack) * per_ket, f"the spectra of {prod(stack):,} kets")
    kets = np.asarray(given.data).reshape(prod(stack), -1)
    kets = kets if is_readable(kets, double_type(kets.dtype)) else as_double(kets)
    values, entropies = kernels.cut_spectra(kets, *tables, wants_entropy=wants_entropy)
    values = values.reshape(*stack, -1)
    return Spectrum(values) if entropies is None else BlockEntropies(values, entropies.reshape(*stack, -1))


@lru_cache(maxsize=16)
def _table_of_cut(dims: tuple[int, ...], keep: Subset) -> IndexTables:
    cut, numbers = Selection(dims, tuple(sorted(keep))), np.arange(1, prod(dims) + 1, dtype=np.int32)
    return _joined_tables([kept_axes_first(numbers, 1, cut).reshape(cut.kept_size, -1)])


def _joined_tables(tables: Iterable[Array]) -> IndexTables:
    wide = [table if len(table) <= table.shape[1] else table.T for table in tables]
    numbers = np.concatenate([table.ravel() for table in wide]).astype(np.int32, copy=False)
    return IndexTables(np.array([table.shape for table in wide], np.int64), numbers)
