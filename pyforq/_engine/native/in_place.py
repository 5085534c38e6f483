"""Runs the kernels on arrays where they lie."""

from math import gcd
from typing import Any

import numpy as np

from ..._model.core.codes import Operation
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import KET
from ..._model.subsystems.selections import Selection
from . import extension


def is_readable(array: Array, dtype: np.dtype[Any]) -> bool:
    """Whether the kernels for kets can read this array as that type. Those for operators convert as they read."""
    return array.dtype == dtype and array.flags.aligned and not gcd(*array.strides) % array.itemsize


def run_kernel(states: Array, operation: Operation, selection: Selection, results: Array) -> None:
    """Fill results (..., k, k), each in C order, from a stack (..., d, d) or (..., d)."""
    if not extension.run(operation, states, selection.dims, selection.keep, results):
        # No one stride steps through the stack, so go along its longest axis.
        axes = results.ndim - 2
        longest = int(np.argmax(states.shape[:axes]))
        states, results = np.moveaxis(states, longest, axes - 1), np.moveaxis(results, longest, axes - 1)
        for index in np.ndindex(results.shape[:-3]):
            extension.run(operation, states[index], selection.dims, selection.keep, results[index])


def gram_matrix(matrices: Array, side: int) -> Array:
    """M M† for side 0, or the conjugate of M† M for side 1, of matrices whose rows lie end to end."""
    *stack, height, width = matrices.shape
    selection = Selection((height, width), (side,))
    product = new_array((*stack, selection.kept_size, selection.kept_size), matrices.dtype)
    run_kernel(matrices.reshape(*stack, height * width), KET, selection, product)
    return product
