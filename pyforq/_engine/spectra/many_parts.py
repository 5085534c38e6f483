"""Matrices that have the spectra of many parts of one state, with the work shared between them."""

from collections import defaultdict
from collections.abc import Iterator
from math import isqrt, prod
from typing import NamedTuple

import numpy as np

from ..._model.core import progress
from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData, WeightedKets, is_dask
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets, cached_by_subsets
from .. import routes
from ..inputs import Input
from ..linalg.low_rank import MIN_COMPRESSED_DIMENSION, allowance_for
from ..sectors.many_traces import traces_at_once
from ..storage import densify
from ..storage.many import reduced_states
from .compressed_cuts import gram_matrices_of_cuts, smaller_side
from .cut_kets import has_many_zeros
from .kets import is_faster_one_by_one

# Reduced states up to this dimension are always formed whole, and equal ones share a call for their eigenvalues.
MAX_GROUPED_DIMENSION = 64
# Such a group is closed at this many entries, 4 MiB.
_MAX_GROUP_SIZE = 2**18
# In a sector, a reduced state up to this dimension is formed whole, however small the sector is.
_ALWAYS_SHARED_DIMENSION = 16
# A Dask ket is brought into memory if it is at most this many times as large as a reduced state that will be.
_MAX_GATHERED_RATIO = 16


class DistinctParts(NamedTuple):
    """The different spectra that a list of subsets needs."""

    subsets: Subsets  # each ascending; for a ket, the smaller side of its cut
    inverse: Array  # for each subset of the list, its index among these
    widest: Selection


class ReducedStates(NamedTuple):
    """Reduced states (..., parts, n, n) of equal dimension. A single part has no axis of its own."""

    parts: int | list[int]  # their indices among the subsets
    item: tuple[int | slice, ...]  # the index in the stack of the states that they come from
    matrices: StateData

    @property
    def position(self) -> tuple[int | slice | list[int], ...]:
        """Where these go in an array that has the stack's axes, and then one for the parts."""
        return (*self.item, self.parts)


@cached_by_subsets
def distinct_parts(subsets: Subsets, dims: tuple[int, ...], is_pure: bool) -> DistinctParts:
    """Return the subsets without repeats. If the state `is_pure`, a subset and its complement are the same."""
    indices: dict[tuple[int, ...], int] = {}
    # Only a subset from this dimension can be the larger side. `smaller_side` takes time for every subsystem.
    limit = isqrt(prod(dims))
    keys = (
        smaller_side(dims, subset) if is_pure and prod([dims[s] for s in subset]) >= limit else tuple(sorted(subset))
        for subset in subsets
    )
    inverse = np.array([indices.setdefault(key, len(indices)) for key in keys], int)
    widest = max(indices, key=lambda subset: prod(dims[subsystem] for subsystem in subset), default=())
    return DistinctParts(tuple(indices), inverse, Selection(dims, widest))


def gathered_if_better(given: Input, system: Selection, widest: Selection) -> Input:
    """Return the state in memory if it is a Dask array that is hardly larger than a reduced state, or its basis."""
    if not is_dask(given.data):
        return given
    is_wide = given.shape.has_kets and widest.kept_size >= MIN_COMPRESSED_DIMENSION
    if system.sector is not None or (is_wide and _MAX_GATHERED_RATIO * widest.kept_size**2 >= given.shape.dimension):
        return given._replace(data=densify(given.data))
    return given


def parts_to_take_alone(given: Input, system: Selection, parts: DistinctParts, order: float) -> set[int]:
    """Return the indices of the parts that have a better route of their own: by blocks, or below order 1 by an SVD."""
    data, shape, limit = given.data, given.shape, MAX_GROUPED_DIMENSION
    if isinstance(data, WeightedKets):  # the overlaps of its kets are then the smaller matrix
        limit = isqrt(data.rank * shape.dimension) if order >= 1 else 0
    elif system.sector is not None:
        limit = min(limit, max(isqrt(shape.dimension) if shape.has_kets else shape.dimension, _ALWAYS_SHARED_DIMENSION))
        if parts.widest.kept_size <= limit:
            return set()
    elif (
        parts.widest.kept_size <= limit
        or not shape.has_kets
        or is_dask(data)
        or (
            order >= 1
            and isinstance(data, np.ndarray)
            and not (data.size and has_many_zeros(data.reshape(shape.array_shape)))
        )
    ):
        return set()
    return {index for index, subset in enumerate(parts.subsets) if prod(system.dims[s] for s in subset) > limit}


def groups_of_reduced_states(
    given: Input, system: Selection, parts: DistinctParts, skipped: set[int]
) -> Iterator[ReducedStates]:
    """Yield a matrix with the spectrum of each part but the skipped ones, in no order."""
    data, shape = given.data, given.shape
    wanted = [index for index in range(len(parts.subsets)) if index not in skipped]
    subsets = tuple(parts.subsets[index] for index in wanted) if skipped else parts.subsets
    may_compress = not skipped and shape.has_kets and parts.widest.kept_size >= MIN_COMPRESSED_DIMENSION
    whole_stack = (slice(None),) * len(shape.stack)
    if (at_once := traces_at_once(data, shape, system, subsets)) is not None:
        yield from (
            ReducedStates([wanted[i] for i in positions], whole_stack, matrices) for positions, matrices in at_once
        )
    elif (
        may_compress
        and isinstance(data, np.ndarray)
        and (not shape.stack or is_faster_one_by_one(data, shape, parts.widest))
    ):
        if shape.stack:
            routes.ONE_BY_ONE.note()
        kets = data.reshape(shape.array_shape)
        for item in np.ndindex(shape.stack):
            yield from _grouped(
                gram_matrices_of_cuts(kets[item], system.dims, subsets, allowance_for(kets)), wanted, item
            )
    else:
        yield from _grouped(reduced_states(data, shape, system, subsets), wanted, whole_stack)


def _grouped(
    reduced: Iterator[tuple[int, StateData]], indices: list[int], item: tuple[int | slice, ...]
) -> Iterator[ReducedStates]:
    """Yield the large matrices as they come, and the small ones stacked by their dimension."""
    pending: dict[int, dict[int, Array]] = defaultdict(dict)
    is_one_of_many = any(isinstance(at, int) for at in item)
    for position, matrices in reduced if is_one_of_many else progress.counted(reduced, len(indices), "subset"):
        if (dimension := matrices.shape[-1]) > MAX_GROUPED_DIMENSION:
            yield ReducedStates(indices[position], item, matrices)
            continue
        group = pending[dimension]
        group[indices[position]] = densify(matrices)
        if len(group) * matrices.size >= _MAX_GROUP_SIZE:
            yield _stacked(pending.pop(dimension), item)
    for group in pending.values():
        yield _stacked(group, item)


def _stacked(group: dict[int, Array], item: tuple[int | slice, ...]) -> ReducedStates:
    if len(group) == 1:
        index, matrices = group.popitem()
        return ReducedStates(index, item, matrices)
    matrices = np.array([*group.values()])
    return ReducedStates(list(group), item, matrices if matrices.ndim == 3 else np.moveaxis(matrices, 0, -3).copy())
