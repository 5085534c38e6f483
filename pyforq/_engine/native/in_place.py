"""Runs the kernels on arrays in place, whatever their strides, without copying them."""

from math import gcd

import numpy as np

from ..._model.core.codes import Operation, Squares
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import KET, KET_SQUARES
from ..._model.subsystems.selections import Selection
from . import extension


def is_readable(array: Array, dtype: np.dtype[np.generic]) -> bool:
    """Return whether the kernels for kets can read `array` as `dtype`. Those for operators convert as they read."""
    return array.dtype == dtype and array.flags.aligned and not gcd(*array.strides) % array.itemsize


def run_kernel(states: Array, operation: Operation, selection: Selection, results: Array) -> None:
    """Fill `results` (..., k, k), each in C order, from a stack of operators (..., d, d) or kets (..., d)."""
    if not extension.run(operation, states, selection.dims, selection.keep, results):
        # No single stride steps through the stack, so go along its longest axis.
        stack_ndim = results.ndim - 2
        longest = int(np.argmax(states.shape[:stack_ndim]))
        states, results = np.moveaxis(states, longest, stack_ndim - 1), np.moveaxis(results, longest, stack_ndim - 1)
        for index in np.ndindex(results.shape[:-3]):
            extension.run(operation, states[index], selection.dims, selection.keep, results[index])


def gram_matrix(matrices: Array, axis: int) -> Array:
    """Return the Gram matrix M M† for axis 0, or the conjugate of M† M for axis 1, of each C-ordered matrix M."""
    *stack, height, width = matrices.shape
    selection = Selection((height, width), (axis,))
    gram = new_array((*stack, selection.kept_size, selection.kept_size), matrices.dtype)
    run_kernel(matrices.reshape(*stack, height * width), KET, selection, gram)
    return gram


def trace_and_squares(ket: Array, selection: Selection) -> tuple[float, float]:
    """Return Tr ρ and Tr ρ² for a wide cut of one readable ket, in its own precision. The matrix ρ is never stored."""
    blocks = -(-selection.kept_size // Squares.SQUARES_SIDE)
    sums = np.zeros((blocks + 1, blocks), ket.dtype)
    run_kernel(ket, KET_SQUARES, selection, sums)
    with np.errstate(all="ignore"):
        return float(sums[-1].real.sum(dtype=float)), float(sums[:-1].real.sum(dtype=float))
