"""States whose numbers are too large or too small to multiply."""

from typing import Any

import numpy as np

from ...._model.core.memory import in_double
from ...._model.core.numbers import Array, double_type
from ...._model.core.state_data import is_sparse
from ...._model.shapes.state_shapes import StateShape
from ...storage import densify


def rescaled(data: Any, shape: StateShape) -> Any:
    """Each state times the power of two that brings its largest number near to 1, in double precision."""
    if is_sparse(data):
        data = data.tocoo().astype(double_type(data.dtype))
        data.data = _near_one(data.data, 1)
        return data
    return _near_one(densify(data).reshape(shape.array_shape), 1 if shape.has_kets else 2).reshape(data.shape)


def _near_one(numbers: Array, axes: int) -> Array:
    numbers = in_double(numbers)
    reals = numbers.view(float)
    largest = abs(reals).max(tuple(range(-axes, 0)), keepdims=True, initial=0)
    return np.asarray(np.ldexp(reals, -np.frexp(largest)[1]).view(numbers.dtype))


def overflows(data: Any, shape: StateShape) -> bool:
    """Whether some state is finite, but so large that its trace may not be."""
    numbers = data.tocoo().data if is_sparse(data) else densify(data).reshape(shape.array_shape)
    with np.errstate(all="ignore"):
        largest = abs(numbers).max(None if is_sparse(data) else -1 if shape.has_kets else (-2, -1), initial=0)
    return bool(np.any(np.isfinite(largest) & (largest.astype(float) > (1e140 if shape.has_kets else 1e280))))
