"""Many reduced states of one state, in double precision, with few readings of one that is not in memory."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import prod
from typing import Any

import numpy as np

from ..._model.core.numbers import Array, double_type
from ..._model.core.state_data import is_dask
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subsets
from . import densify, densify_all
from .passes import descend, schedule

# Makes a reduced state in double precision from a state, its form and a selection.
Reducer = Callable[[Any, StateShape, Selection], Any]

# A mapped ket is read in pieces of its size to this power, but of no fewer entries than the next.
_PIECE_POWER, _MIN_PIECE = 0.8, 2**18
# Larger results cost too much to add up piece by piece, or to make dense.
_SMALL = 64
_FEW_PASSES = 3


def reduced_states(
    data: Any, shape: StateShape, whole: Selection, keeps: Subsets, reduce: Reducer
) -> Iterator[tuple[int, Any]]:
    """Each subset's number and reduced state, in no order."""
    trees = schedule(shape, whole, keeps)
    is_mapped = isinstance(data, np.memmap) and shape.has_kets and whole.sector is None
    if is_mapped and len(trees) > _FEW_PASSES and shape.dimension > _MIN_PIECE:
        yield from _of_mapped_kets(np.asarray(data).reshape(shape.array_shape), shape, whole, keeps, reduce)
        return
    roots: Any = (reduce(data, shape, step.selection) for step in trees)
    for step, root in zip(trees, densify_all(list(roots)) if is_dask(data) and trees else roots, strict=True):
        yield from descend(step, densify(root) if step.below and root.shape[-1] <= _SMALL else root, shape)


def _of_mapped_kets(
    kets: Array, shape: StateShape, whole: Selection, keeps: Subsets, reduce: Reducer
) -> Iterator[tuple[int, Array]]:
    """A pass fixes some subsystems in turn to all their values, and serves every subset that keeps none of them."""
    dims, uses = whole.dims, Counter[int]()
    waiting = {number: keep for number, keep in enumerate(keeps) if prod(dims[s] for s in keep) <= _SMALL}
    rest = [number for number in range(len(keeps)) if number not in waiting]
    while waiting:
        fixed = _to_fix(dims, max(waiting.values(), key=sum), uses)
        served = {number: waiting.pop(number) for number in list(waiting) if fixed.isdisjoint(waiting[number])}
        free = [subsystem for subsystem in range(len(dims)) if subsystem not in fixed]
        inner = tuple(tuple(map(free.index, keep)) for keep in served.values())
        piece = Selection(tuple(dims[subsystem] for subsystem in free), ())
        sums: list[Any] = [0] * len(served)
        for numbers in _pieces(kets, dims, fixed):
            for number, term in reduced_states(numbers, shape._replace(dimension=piece.size), piece, inner, reduce):
                with np.errstate(all="ignore"):
                    sums[number] += term
        yield from zip(served, sums, strict=True)
    for number, reduced in reduced_states(kets, shape, whole, tuple(keeps[number] for number in rest), reduce):
        yield rest[number], reduced


def _to_fix(dims: tuple[int, ...], spared: tuple[int, ...], uses: Counter[int]) -> set[int]:
    """The least used, and of those the leftmost, which leave the longest runs. None if no choice will do."""
    size, fixed = prod(dims), set()
    most = max(size**_PIECE_POWER, _MIN_PIECE)
    for subsystem in sorted(range(len(dims)), key=uses.__getitem__):
        if size > most and subsystem not in spared and dims[subsystem] > 1 and size // dims[subsystem] > most / 64:
            size //= dims[subsystem]
            fixed.add(subsystem)
    uses.update(fixed)
    return fixed if size <= most else set()


def _pieces(kets: Array, dims: tuple[int, ...], fixed: set[int]) -> Iterator[Array]:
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
