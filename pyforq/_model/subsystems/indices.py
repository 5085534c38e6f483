"""Split arrays of basis indices into their kept and traced parts, for states that are not plain arrays."""

from collections.abc import Iterator
from math import prod
from typing import NamedTuple

import numpy as np

from ..core.numbers import Array
from .selections import Selection


class _Digit(NamedTuple):
    """A run of kept subsystems that are adjacent in both the state and the result is one digit of an index."""

    values: Array  # in each index
    state_stride: int
    result_stride: int


def _digits(index: Array, selection: Selection) -> Iterator[_Digit]:
    """Yield the kept digits of each index, starting from the result's least significant one."""
    extents: list[int] = []
    strides: list[int] = []
    for subsystem in reversed([s for s in selection.keep if selection.dims[s] > 1]):
        stride = prod(selection.dims[subsystem + 1 :])
        if extents and extents[-1] * strides[-1] == stride:  # it continues the last run
            extents[-1] *= selection.dims[subsystem]
        else:
            extents.append(selection.dims[subsystem])
            strides.append(stride)
    result_stride = 1
    for extent, stride in zip(extents, strides, strict=True):
        quotient = index // stride
        yield _Digit(quotient - quotient // extent * extent, stride, result_stride)  # NumPy vectorises // but not %
        result_stride *= extent


def kept_part(index: Array, selection: Selection) -> Array:
    """Return what the kept subsystems contribute to each index.

    A partial trace sums the entries whose row and column differ by this part alone.
    """
    return sum((digit.values * digit.state_stride for digit in _digits(index, selection)), np.zeros_like(index))


def result_index(index: Array, selection: Selection) -> Array:
    """Return the row or column of the result that each index of the state belongs to."""
    return sum((digit.values * digit.result_stride for digit in _digits(index, selection)), np.zeros_like(index))


def transposed_indices(rows: Array, columns: Array, selection: Selection) -> tuple[Array, Array]:
    """Return the rows and columns to which a partial transpose of the kept subsystems takes these entries."""
    shift = kept_part(columns, selection) - kept_part(rows, selection)
    return rows + shift, columns - shift


def levels_at(index: Array, selection: Selection, position: int) -> Array:
    """Return the level of the kept subsystem at `position` in each index of the result."""
    stride = prod(selection.kept_dims[selection.keep.index(position) + 1 :])
    return np.asarray(index // stride % selection.dims[position])
