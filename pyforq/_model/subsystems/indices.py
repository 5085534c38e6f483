"""Splits arrays of basis indices into their kept and traced parts, for states that are not plain arrays."""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..core.numbers import Array
from .selections import Selection


def _digits(index: Array, selection: Selection) -> Iterator[tuple[Array, int, int]]:
    """For each run of subsystems that stay together: its value in each index, and its strides in and out."""
    runs: list[list[int]] = []
    for subsystem in reversed([s for s in selection.keep if selection.dims[s] > 1]):
        stride = prod(selection.dims[subsystem + 1 :])
        if runs and prod(runs[-1]) == stride:
            runs[-1][0] *= selection.dims[subsystem]
        else:
            runs.append([selection.dims[subsystem], stride])
    result_stride = 1
    for extent, stride in runs:
        quotient = index // stride
        yield quotient - quotient // extent * extent, stride, result_stride  # NumPy vectorises // but not %
        result_stride *= extent


def kept_part(index: Array, selection: Selection) -> Array:
    """What the kept subsystems add to each index. Entries are summed where row and column differ by only that."""
    return sum((digit * stride for digit, stride, _ in _digits(index, selection)), np.zeros_like(index))


def result_index(index: Array, selection: Selection) -> Array:
    """The row or column of the result that each index of the state belongs to."""
    return sum((digit * result_stride for digit, _, result_stride in _digits(index, selection)), np.zeros_like(index))


def transposed_places(rows: Array, columns: Array, selection: Selection) -> tuple[Array, Array]:
    """Where a partial transpose of the kept subsystems takes these entries."""
    shift = kept_part(columns, selection) - kept_part(rows, selection)
    return rows + shift, columns - shift


def levels_at(index: Array, selection: Selection, position: int) -> Array:
    """The level of a kept subsystem in each index of the result."""
    stride = prod(selection.kept_dims[selection.keep.index(position) + 1 :])
    return np.asarray(index // stride % selection.dims[position])
