"""Chooses the slices of one stack, or of two that broadcast."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import TypeAlias

import numpy as np

from ..._model.core.codes import Tiles
from ..._model.core.memory import require_memory
from ..._model.core.numbers import double_type
from ..._model.core.state_data import MAX_COPIED_STATE, LazyStack, WeightedKets
from ..inputs import Input, broadcast_stack
from ..spectra.cut_kets import is_wide
from ..storage.lazy import is_read_in_pieces
from .jobs import Workload

# A light measure does little more than read a state, so its slices need this many entries, 32 MiB of complex numbers,
# or this many states, to outweigh the steps in Python.
_LIGHT_ENTRIES, _MAX_STATES = 2**21, 2**17
# NumPy's SVD of this many amplitudes, which Ctrl-C cannot stop, takes about a tenth of a second.
_KET_ENTRIES = 2**19
# The copies of this many entries of matrices stay in the cache. Matrices that go in tiles share the QL iteration and
# other steps, which pays up to this many of them, or up to `_LIGHT_ENTRIES`.
_MATRIX_ENTRIES, _MATRICES, _MAX_GROUPED_ENTRIES = 2**18, 256, Tiles.MAX_TILES_DIMENSION**2
# Where every state of one stack meets every state of another, each is prepared again for each slice. Slices are then
# larger, and the more so for whole kets, which only enter a matrix product.
_OUTER_ENTRIES, _OUTER_KET_ENTRIES = 2**22, 2**24
# An entry that is only read where it lies counts this many times less. So it is for a part that is this much smaller.
_READS_PER_ENTRY, _SMALL_PART = 8, 16
# Each state of a list that has this many entries is a slice of its own, and so is not copied, if it is only summed.
_MIN_UNCOPIED_ENTRIES = 2**15
# A ket in a symmetric basis is expanded into product states, through this many copies of each term.
_COPIES_PER_TERM = 4
# A long slice fills whole vectors of this many lanes.
_LANES = 8
# A larger stack is a broadcast view. It is left whole, so that it is refused at once.
_MAX_ENTRIES = 2**36

Index: TypeAlias = tuple[slice, ...]


def slices_of(inputs: Sequence[Input], workload: Workload) -> list[Index]:
    """Return slices that cover the result's stack. For one stack they follow each other in C order."""
    stack = broadcast_stack(inputs)
    lengths, stacked = list(stack), [given for given in inputs if prod(given.shape.stack) > 1]
    if not stacked or not prod(stack) or any(_is_endless(given) for given in stacked):
        return [tuple(slice(0, length) for length in stack)]
    require_memory(8 * prod(stack), f"the result for {prod(stack):,} states")
    is_outer = any(prod(given.shape.stack) < prod(stack) for given in stacked)
    sizes = [entries_per_state(given, workload) for given in stacked]
    per_pair = _entries_per_pair(inputs, workload) if len(inputs) > 1 else 1
    has_only_kets = all(given.shape.has_kets for given in stacked)
    if is_outer:
        limit = _OUTER_KET_ENTRIES if workload.work != "heavy" else _OUTER_ENTRIES
    elif workload.work != "heavy" and (has_only_kets or max(sizes) <= _MAX_GROUPED_ENTRIES):
        limit = min(_LIGHT_ENTRIES, _MAX_STATES * max(sizes))
    elif has_only_kets or max(sizes) > _MAX_GROUPED_ENTRIES:
        limit = _KET_ENTRIES
    else:
        limit = min(max(_MATRIX_ENTRIES, _MATRICES * max(sizes)), _LIGHT_ENTRIES)

    def fits() -> bool:
        counts = (prod(map(min, reversed(given.shape.stack), reversed(lengths))) for given in stacked)
        inputs = max(count * size for count, size in zip(counts, sizes, strict=True))
        return prod(lengths) == 1 or (inputs <= limit and prod(lengths) * per_pair <= min(limit, _OUTER_ENTRIES))

    while not fits():
        axis = lengths.index(max(lengths) if is_outer else next(length for length in lengths if length > 1))
        lengths[axis] = (lengths[axis] + 1) // 2
    if lengths[-1] > 4 * _LANES:
        lengths[-1] += -lengths[-1] % _LANES
    by_axis = (
        [slice(start, min(start + length, end)) for start in range(0, end, length)]
        for end, length in zip(stack, lengths, strict=True)
    )
    return list(product(*by_axis))


def within(given: Input, index: Index) -> Index:
    """Return the slice of a state's own stack that this slice of the result's needs."""
    stack = given.shape.stack
    own = index[len(index) - len(stack) :]
    return tuple(part if length > 1 else slice(0, 1) for part, length in zip(own, stack, strict=True))


def stays_listed(given: Input, workload: Workload) -> bool:
    """Return whether these are large states in a list, or one in a file, of which a small part is taken in place."""
    data, part = given.data, workload.part
    if not (isinstance(data, LazyStack) and part and not part.sector):
        return False
    if not (data.listed(given.shape.stack) or (not given.shape.stack and is_read_in_pieces(data, given.shape, part))):
        return False
    entries = given.shape.dimension ** (1 if given.shape.has_kets else 2)
    return entries > MAX_COPIED_STATE and _SMALL_PART * part.kept_size**2 <= entries and not is_wide(part)


def entries_per_state(given: Input, workload: Workload) -> int:
    """Return about how many entries a measure reads or makes for one state of a stack."""
    dimension, part = given.shape.dimension, workload.part
    sector, rows = part and part.sector, part.kept_size if part else dimension
    data, entries = given.data, dimension ** (1 if given.shape.has_kets else 2)
    if isinstance(data, WeightedKets):
        return _entries_of_mixture(data, workload)
    if sector and sector.isometry and given.shape.has_kets:
        entries = _COPIES_PER_TERM * sector.isometry.sources.size
    elif not sector and (isinstance(data, np.ndarray) or stays_listed(given, workload)):
        if not given.shape.has_kets:  # the kernels read only the entries that they sum, of any type
            entries = dimension * rows
        only_reads = workload.work != "heavy" and _SMALL_PART * rows**2 <= entries if part else workload.work == "sums"
        is_in_place = not isinstance(data, np.ndarray) or data.flags.c_contiguous
        if only_reads and is_in_place and data.dtype == double_type(data.dtype):
            entries = max(entries // _READS_PER_ENTRY, 1)
    elif isinstance(data, LazyStack) and data.listed(given.shape.stack) and workload.work == "sums":
        entries = entries if entries < _MIN_UNCOPIED_ENTRIES else max(entries, _LIGHT_ENTRIES)
    return max(entries, (min(rows, entries) if sector else rows) ** 2 if workload.forms_matrix else 0)


def _entries_of_mixture(data: WeightedKets, workload: Workload) -> int:
    """Return how many are made of one. Those that share their kets count less, so that a slice has many of them."""
    part, dimension = workload.part, data.shape[-1]
    entries = min(part.kept_size, dimension) ** 2 if part else dimension**2
    if not workload.forms_matrix:
        entries = min(entries, data.rank * (dimension if part else data.rank))
    are_shared = prod(data.kets.shape[:-2]) < prod(data.shape[:-2])
    return max(entries // _READS_PER_ENTRY, 1) if are_shared and entries <= _MAX_GROUPED_ENTRIES else entries


def _entries_per_pair(inputs: Sequence[Input], workload: Workload) -> int:
    """Return about how many entries a comparison holds for each pair of states."""
    dimension, kets = inputs[0].shape.dimension, sum(given.shape.has_kets for given in inputs)
    ranks = [given.data.rank if isinstance(given.data, WeightedKets) else given.shape.has_kets for given in inputs]
    if all(ranks) and kets < 2:
        rows = workload.part.kept_size if workload.part else dimension
        return min(rows, sum(ranks) * max(dimension // rows, 1)) ** 2
    if workload.part:
        return min(dimension if kets == 2 else dimension**2, workload.part.kept_size**2)
    return 1 if kets == 2 else dimension if kets == 1 and not workload.forms_matrix else dimension**2


def _is_endless(given: Input) -> bool:
    return given.data.size > _MAX_ENTRIES and isinstance(given.data, np.ndarray) and 0 in given.data.strides
