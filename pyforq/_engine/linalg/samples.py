"""A sample of a long stack."""

from math import prod

import numpy as np

from ..._model.core.numbers import Array

# A shorter stack is not worth sampling, unless it has this many entries and a quarter of those matrices.
_MIN_MATRICES, _MANY_ENTRIES = 32, 2**19


def sample_of_stack(matrices: Array) -> Array | None:
    """Return a few matrices of a long stack, which foretell cheaply whether a route will suit it.

    Most are from its start, where a solver's states are nearly singular, and so most often have negative eigenvalues.
    """
    stack = matrices.shape[:-2]
    if (count := prod(stack)) < (_MIN_MATRICES if matrices.size < _MANY_ENTRIES else _MIN_MATRICES // 4):
        return None
    indices = [*(4**power for power in range((count.bit_length() - 1) // 2)), count - 1]
    return np.asarray(matrices[np.unravel_index(indices, stack)])
