"""Traces and transposes a stack that is not one array in memory. The entries of a list are read where they lie."""

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type, result_type
from ..._model.core.state_data import MAX_COPIED_STATE, LazyStack
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..native.extension import run_each
from . import dense


def compute(stack: LazyStack, shape: StateShape, selection: Selection, double_precision: bool) -> Array:
    """Return what `dense.compute` does for the whole stack."""
    listed = stack.listed(shape.stack)
    if listed is None or listed.arrays[0].size <= MAX_COPIED_STATE:
        return dense.compute(stack.load(), shape, selection, None, double_precision)
    dtype = double_type(stack.dtype) if double_precision else result_type(stack.dtype)
    side = shape.dimension if shape.transposes else selection.kept_size
    results, entries, one = new_array((*shape.stack, side, side), dtype), listed.entries(), shape._replace(stack=())
    each = results.reshape(-1, side, side)
    is_plain = selection.sector is None and entries[0].shape in (one.array_shape, (*one.array_shape, 1))
    if not (is_plain and run_each(shape.operation, entries, selection.dims, selection.keep, each)):
        for entry, result in zip(entries, each, strict=True):
            state = np.asarray(entry, stack.dtype).reshape(one.array_shape)
            dense.compute(state, one, selection, result, double_precision)
    return results
