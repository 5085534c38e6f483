"""Sums over the entries of any matrix, or of a ket's projector."""

from typing import Any

import numpy as np

from ..._model.checks.options import DEFAULT_TOLERANCE
from ..._model.core.codes import Measure
from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..linalg.gell_mann import components
from ..native.extension import measure
from ..spectra.validation.checks import require_hermitian, warn_of_probabilities
from ..storage import compute, densify, sparse_entries

# The threads share a larger matrix by its rows.
_MAX_UNSHARED = 64


def moduli_off_diagonal(data: Any, shape: StateShape) -> Any:
    if not is_sparse(data):
        numbers = _in_memory(data, shape)
    else:
        rows, columns, numbers = sparse_entries(data, shape)
        if not shape.has_kets:
            return np.abs(numbers[rows != columns]).sum()
    if shape.has_kets:
        moduli = np.abs(numbers)
        return 2 * np.sum(moduli[..., 1:] * np.cumsum(moduli[..., :-1], -1), -1)
    if shape.dimension <= _MAX_UNSHARED:
        return measure(Measure.MODULI, numbers)
    return measure(Measure.MODULI_BY_ROWS, numbers).sum(-1)


def sum_of_squares(data: Any, shape: StateShape) -> Any:
    if is_sparse(data):
        numbers = sparse_entries(data, shape).values
    else:
        numbers = _in_memory(data, shape)
        if not shape.has_kets:
            numbers = (numbers if numbers.flags.c_contiguous else numbers.mT).reshape(*shape.stack, shape.dimension**2)
    reals = numbers.view(float)
    squares = np.vecdot(reals, reals)
    return squares**2 if shape.has_kets else squares


def bloch_components(data: Any, shape: StateShape) -> Array:
    numbers = _in_memory(data, shape)
    if shape.has_kets:
        return components(compute(numbers, shape, Selection((shape.dimension,), (0,))))
    require_hermitian(numbers, data.dtype, DEFAULT_TOLERANCE)
    return components(numbers)


def _in_memory(data: Any, shape: StateShape) -> Array:
    """Kets (..., d) or matrices (..., d, d), in double precision."""
    array = densify(data)
    if not shape.has_kets:
        return in_double(array.mT).mT if array.strides[-1] > array.strides[-2] else in_double(array)
    kets = in_double(array.reshape(shape.array_shape))
    warn_of_probabilities(data, shape)
    return kets
