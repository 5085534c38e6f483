"""Traces and transposes a stack that is not one array in memory.

The entries of a list are read where they lie. Any other stack is loaded a slice at a time, and a large state in pieces.
"""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..._model.core import progress
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type, result_type
from ..._model.core.state_data import MAX_COPIED_STATE, LazyStack
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..native.extension import run_each
from . import dense
from .stored import StoredArray

# This many entries are loaded at a time, 32 MiB of complex numbers.
_SLICE_ENTRIES = 2**21
# A shorter read of a file takes no less time.
_MIN_READ_ENTRIES = 2**12


def compute(stack: LazyStack, shape: StateShape, selection: Selection, double_precision: bool) -> Array:
    """Return what `dense.compute` does for the whole stack."""
    dtype = double_type(stack.dtype) if double_precision else result_type(stack.dtype)
    side = shape.dimension if shape.transposes else selection.kept_size
    results, listed = new_array((*shape.stack, side, side), dtype), stack.listed(shape.stack)
    if listed is not None and listed.arrays[0].size > MAX_COPIED_STATE:
        entries, one, each = listed.entries(), shape._replace(stack=()), results.reshape(-1, side, side)
        is_plain = selection.sector is None and entries[0].shape in (one.array_shape, (*one.array_shape, 1))
        if not (is_plain and run_each(shape.operation, entries, selection.dims, selection.keep, each)):
            for entry, result in zip(entries, each, strict=True):
                state = np.asarray(entry, stack.dtype).reshape(one.array_shape)
                dense.compute(state, one, selection, result, double_precision)
    elif is_read_in_pieces(stack, shape, selection):
        for at in progress.counted(np.ndindex(shape.stack), prod(shape.stack), "state"):
            results[at] = _summed_over_pieces(stack, at, shape, selection)
    else:
        for index, states, own in loaded_slices(stack, shape):
            dense.compute(states, own, selection, results[index], double_precision)
    return results


def loaded_slices(stack: LazyStack, shape: StateShape) -> Iterator[tuple[tuple[slice, ...], Array, StateShape]]:
    """Yield the index, the states and the shape of one slice after another."""
    steps, room = list[int](), _SLICE_ENTRIES * prod(shape.stack) // max(stack.size, 1)
    for length in reversed(shape.stack):
        steps.insert(0, max(1, min(length, room)))
        room //= max(length, 1)
    advance = progress.count(prod(shape.stack), "state")
    for numbers in np.ndindex(*(-(-length // step) for length, step in zip(shape.stack, steps, strict=True))):
        index = tuple(slice(number * step, (number + 1) * step) for number, step in zip(numbers, steps, strict=True))
        states = stack[index] if index else stack.load()
        yield index, states, shape._replace(stack=states.shape[: len(index)])
        if advance:
            advance(prod(states.shape[: len(index)]))


def is_read_in_pieces(stack: LazyStack, shape: StateShape, selection: Selection) -> bool:
    """Return whether these are large vectors or matrices in a file, and this is a trace in the full product basis."""
    if not isinstance(stack.source, StoredArray) or selection.sector is not None or shape.transposes:
        return False
    return stack.source.shape == stack.shape and stack.size > _SLICE_ENTRIES * prod(shape.stack)


def _summed_over_pieces(stack: LazyStack, at: tuple[int, ...], shape: StateShape, selection: Selection) -> Array:
    """Return the partial trace of one state. A piece has some of the levels of the leftmost traced subsystems."""
    dims, width = selection.dims, 1 if shape.has_kets else shape.dimension
    counts, last = list(dims), 0  # the levels that a piece has; all subsystems after the last have all of theirs
    for subsystem in selection.complement().keep:
        run = prod(dims[subsystem + 1 :]) * width
        fitting = _SLICE_ENTRIES // (prod(counts[:subsystem]) * run)
        counts[subsystem], last = min(dims[subsystem], max(fitting, -(-_MIN_READ_ENTRIES // run))), subsystem
        if counts[subsystem] > 1:
            break
    total = np.zeros((selection.kept_size,) * 2, double_type(stack.dtype))
    state = tuple(slice(number, number + 1) for number in at)
    for numbers in np.ndindex(*(-(-dim // count) for dim, count in zip(dims[: last + 1], counts, strict=False))):
        levels = [
            range(n * count, min((n + 1) * count, dim)) for n, count, dim in zip(numbers, counts, dims, strict=False)
        ]
        own = Selection((*map(len, levels), *dims[last + 1 :]), selection.keep)
        inner = prod(dims[last + 1 :])
        starts = inner * np.ravel_multi_index(np.ix_(*levels[:last], levels[last][:1]), dims[: last + 1]).ravel()
        length = inner * len(levels[last])
        columns = 0 if shape.has_kets else (starts[:, None] + np.arange(length)).ravel()
        piece = np.concatenate(
            [
                stack[(*state, slice(start, start + length))].reshape(length, width)[:, columns]
                for start in starts.tolist()
            ]
        )
        with np.errstate(all="ignore"):
            total += dense.compute(piece, StateShape(shape.operation, (), own.size), own, None, True)
    return total
