"""Parts of a long stack: slices, which keep temporary arrays small and in the cache, and a sample."""

from collections.abc import Callable
from math import prod

import numpy as np

from ..._model.core.numbers import Array, Values
from ..native.extension import runtime

# For each thread, a slice has at least this many entries, 1 MiB, and this many matrices. With fewer matrices the
# eigensolver would choose another kernel, and the bits would depend on the threads.
_SLICE_SIZE, _MIN_MATRICES = 2**16, 32


def in_slices(function: Callable[..., Values], *arrays: Array) -> Array:
    """Return `function` of arrays (..., n, m) that broadcast, found in slices of their first axis."""
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    if len(shape) == 2 or prod(shape) < 2 * _SLICE_SIZE:
        return np.asarray(function(*arrays))
    count = min(shape[0] // _MIN_MATRICES, prod(shape) // _SLICE_SIZE) // runtime().threads
    if count < 2:
        return np.asarray(function(*arrays))
    is_sliced = [array.ndim == len(shape) and len(array) > 1 for array in arrays]
    slices = (np.array_split(a, count) if sliced else count * [a] for a, sliced in zip(arrays, is_sliced, strict=True))
    return np.concatenate([function(*parts) for parts in zip(*slices, strict=True)])


def telltale_items(matrices: Array) -> Array | None:
    """Return a few matrices of a long stack, which foretell cheaply whether a route will suit it.

    Most are from its start, where a solver's states are nearly singular, and so most often have negative eigenvalues.
    """
    stack = matrices.shape[:-2]
    if (count := prod(stack)) < _MIN_MATRICES:
        return None
    indices = [*(4**power for power in range((count.bit_length() - 1) // 2)), count - 1]
    return np.asarray(matrices[np.unravel_index(indices, stack)])
