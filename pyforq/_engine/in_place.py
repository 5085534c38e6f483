"""Runs the kernels on arrays where they lie."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._model.forms import Operation
from .._model.numbers import Array
from .._model.selections import Selection
from . import extension


def run_kernel(states: Array, operation: Operation, selection: Selection, results: Array) -> None:
    """Fill C-ordered results (n, k, k) from a stack (n, d, d) or (n, d) that the kernels can read."""
    request = extension.make_request(operation, states, results, selection.dims, selection.keep)
    extension.reduce(request, states, results)


def simple_stacks(states: Array, results: Array) -> Iterator[tuple[Array, Array]]:
    """Views with one stack axis each: just one pair if the strides allow it, and otherwise as few as can be."""
    axes = results.ndim - 2
    steps = [
        (extent, stride) for extent, stride in zip(states.shape[:axes], states.strides, strict=False) if extent > 1
    ]
    if all(outer == extent * inner for (_, outer), (extent, inner) in pairwise(steps)):
        yield states.reshape(-1, *states.shape[axes:]), results.reshape(-1, *results.shape[axes:])
        return
    longest = int(np.argmax(states.shape[:axes]))
    states, results = np.moveaxis(states, longest, axes - 1), np.moveaxis(results, longest, axes - 1)
    for index in np.ndindex(results.shape[:-3]):
        yield states[index], results[index]
