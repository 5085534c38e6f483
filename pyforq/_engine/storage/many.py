"""Finds many reduced states of one state, in double precision, with few passes over one that is not in memory."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import prod
from typing import cast, overload

import numpy as np

from ..._model.core import progress
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type, result_type
from ..._model.core.state_data import DaskArray, LazyStack, StateData, is_dask
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from .. import routes
from . import compute, densify, densify_all, lazy
from .passes import schedule, trace_tree
from .stored import is_stored

# A mapped ket is read in pieces of its size to this power. A piece then leaves out a fifth of the subsystems, so
# three passes, which leave out different ones, cover all pairs.
_PIECE_POWER = 0.8
# The limit on a piece is never below this many entries, 4 MiB of complex128.
_MIN_PIECE_SIZE = 2**18
# No subsystem is fixed that would leave pieces this many times smaller than the limit, since each costs a call.
_MAX_PIECE_SHRINKAGE = 64
# Results of larger dimension cost too much to add up piece by piece, or to make dense.
_MAX_SUMMED_DIMENSION = 64
# Reading in pieces takes about this many passes itself, so it gains only where more would be needed.
_FEW_PASSES = 3
# The reduced states of a Dask array are computed this many entries at a time, 32 MiB, or else one at a time.
_MAX_GROUP_SIZE = 2**21


@overload
def reduced_states(data: Array, shape: StateShape, whole: Selection, keeps: Subsets) -> Iterator[tuple[int, Array]]: ...
@overload
def reduced_states(
    data: StateData, shape: StateShape, whole: Selection, keeps: Subsets
) -> Iterator[tuple[int, StateData]]: ...
def reduced_states(
    data: StateData, shape: StateShape, whole: Selection, keeps: Subsets
) -> Iterator[tuple[int, StateData]]:
    """Yield each subset's index in `keeps` and its reduced state, in no particular order."""
    trees = schedule(data, shape, whole, keeps)
    is_mapped = isinstance(data, np.memmap) and shape.has_kets and whole.sector is None
    if is_mapped and len(trees) > _FEW_PASSES and shape.dimension > _MIN_PIECE_SIZE and routes.MAPPED_PASSES.take():
        yield from _reduce_mapped_kets(np.asarray(data).reshape(shape.array_shape), shape, whole, keeps)
        return
    roots: Iterable[StateData] = (compute(data, shape, step.selection, double_precision=True) for step in trees)
    if is_dask(data) and trees:
        roots = _computed_in_groups(cast("Iterable[DaskArray]", roots))
    for step, root in zip(trees, roots, strict=True):
        is_small_parent = step.children and root.shape[-1] <= _MAX_SUMMED_DIMENSION
        yield from trace_tree(step, densify(root) if is_small_parent else root, shape)


def marginals_of(data: StateData, shape: StateShape, whole: Selection, keeps: Subsets) -> dict[int, StateData]:
    """Return each subset's reduced state by its index, as `compute` stores it. A stack in a file is read once."""
    if not (isinstance(data, LazyStack) and is_stored(data)) or lazy.is_read_in_pieces(data, shape, whole):
        steps = schedule(data, shape, whole, keeps)
        pairs = (pair for step in steps for pair in trace_tree(step, compute(data, shape, step.selection), shape))
        return dict(progress.counted(pairs, len(keeps), "subset"))
    sides = [whole.keeping(keep).kept_size for keep in keeps]
    reduced = [new_array((*shape.stack, side, side), result_type(data.dtype)) for side in sides]
    for index, states, own in lazy.loaded_slices(data, shape):
        for number, matrices in marginals_of(states, own, whole, keeps).items():
            reduced[number][index] = densify(matrices)
    return dict(enumerate(reduced))


def _computed_in_groups(arrays: Iterable[DaskArray]) -> Iterator[Array]:
    """Yield the arrays in memory. Each group shares a reading of the state, and only one group is held at a time."""
    group: list[DaskArray] = []
    size = 0
    for array in arrays:
        if group and size + array.size > _MAX_GROUP_SIZE:
            yield from densify_all(group)
            group, size = [], 0
        group.append(array)
        size += array.size
    yield from densify_all(group)


def _reduce_mapped_kets(
    kets: Array, shape: StateShape, whole: Selection, keeps: Subsets
) -> Iterator[tuple[int, Array]]:
    """Yield what `reduced_states` does, in about three passes over a memory-mapped file.

    A pass fixes a few subsystems to each of their values in turn, which leaves a piece that fits in memory. Every
    subset that keeps none of them adds up its reduced state from those pieces. This gains on a file that is too large
    for the system's cache, as `./dev bench --routes` shows.
    """
    dims, uses = whole.dims, Counter[int]()
    pending = {index: keep for index, keep in enumerate(keeps) if prod(dims[s] for s in keep) <= _MAX_SUMMED_DIMENSION}
    too_large = [index for index in range(len(keeps)) if index not in pending]
    while pending:
        fixed = _subsystems_to_fix(dims, max(pending.values(), key=sum), uses)
        in_this_pass = {index: pending.pop(index) for index in list(pending) if fixed.isdisjoint(pending[index])}
        free = [subsystem for subsystem in range(len(dims)) if subsystem not in fixed]
        keeps_in_piece = tuple(tuple(map(free.index, keep)) for keep in in_this_pass.values())
        piece_system = Selection(tuple(dims[subsystem] for subsystem in free), ())
        piece_shape = shape._replace(dimension=piece_system.size)
        sums: dict[int, Array] = {}
        for piece in _pieces(kets, dims, fixed):
            for index, term in reduced_states(piece, piece_shape, piece_system, keeps_in_piece):
                with np.errstate(all="ignore"):
                    sums[index] = sums.get(index, 0) + term
        yield from ((subset_index, sums[index]) for index, subset_index in enumerate(in_this_pass))
    for index, reduced in reduced_states(kets, shape, whole, tuple(keeps[index] for index in too_large)):
        yield too_large[index], reduced


def _subsystems_to_fix(dims: tuple[int, ...], spared: tuple[int, ...], uses: Counter[int]) -> set[int]:
    """Return the subsystems that the next pass fixes, none of them in `spared`, and count them in `uses`.

    It takes those least often fixed, and of those the leftmost, which leave the longest contiguous runs. The set is
    empty if no choice makes the pieces small enough.
    """
    size, fixed = prod(dims), set()
    max_size = max(size**_PIECE_POWER, _MIN_PIECE_SIZE)
    for subsystem in sorted(range(len(dims)), key=uses.__getitem__):
        can_be_fixed = subsystem not in spared and dims[subsystem] > 1
        if can_be_fixed and size > max_size and size // dims[subsystem] > max_size / _MAX_PIECE_SHRINKAGE:
            size //= dims[subsystem]
            fixed.add(subsystem)
    uses.update(fixed)
    return fixed if size <= max_size else set()


def _pieces(kets: Array, dims: tuple[int, ...], fixed: set[int]) -> Iterator[Array]:
    """Yield the kets at each value of the `fixed` subsystems, in double precision, reusing one buffer.

    Each piece is one strided copy. `pieces.ket_pieces` lists contiguous ranges instead, as Dask's chunks need; they are
    short and slow when a fixed subsystem is on the right.
    """
    if not fixed:
        yield kets
        return
    stack, axes = kets.shape[:-1], [subsystem for subsystem, dim in enumerate(dims) if dim > 1]
    tensor = kets.reshape(*stack, *(dims[subsystem] for subsystem in axes))
    tensor = np.moveaxis(tensor, [len(stack) + axes.index(subsystem) for subsystem in sorted(fixed)], range(len(fixed)))
    piece = np.empty(tensor.shape[len(fixed) :], double_type(kets.dtype))
    for index in np.ndindex(tensor.shape[: len(fixed)]):
        piece[...] = tensor[index]
        yield piece.reshape(*stack, prod(piece.shape[len(stack) :]))
