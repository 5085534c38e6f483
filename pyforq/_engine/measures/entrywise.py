"""Sums over the entries of any matrix, or of a ket's projector."""

from typing import Any

import numpy as np

from ..._model.checks.options import DEFAULT_TOLERANCE
from ..._model.core.codes import Measure
from ..._model.core.memory import in_double
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import Form
from ..._model.subsystems.selections import Selection
from ..linalg.gell_mann import components
from ..native.extension import measure
from ..spectra.validation.checks import require_hermitian, warn_of_probabilities
from ..storage import compute, densify, is_sparse, sparse_entries

# The threads share a larger matrix by its rows.
_LARGEST_UNSHARED = 64


def moduli_off_diagonal(data: Any, form: Form) -> Any:
    if not is_sparse(data):
        numbers = _in_memory(data, form)
    else:
        rows, columns, numbers = sparse_entries(data, form)
        if not form.has_kets:
            return np.abs(numbers[rows != columns]).sum()
    if form.has_kets:
        moduli = np.abs(numbers)
        return 2 * np.sum(moduli[..., 1:] * np.cumsum(moduli[..., :-1], -1), -1)
    if form.size <= _LARGEST_UNSHARED:
        return measure(Measure.MODULI, numbers)
    return measure(Measure.MODULI_BY_ROWS, numbers).sum(-1)


def sum_of_squares(data: Any, form: Form) -> Any:
    if is_sparse(data):
        numbers = sparse_entries(data, form).values
    else:
        numbers = _in_memory(data, form)
        if not form.has_kets:
            numbers = (numbers if numbers.flags.c_contiguous else numbers.mT).reshape(*form.stack, form.size**2)
    reals = numbers.view(float)
    squares = np.vecdot(reals, reals)
    return squares**2 if form.has_kets else squares


def bloch_components(data: Any, form: Form) -> Array:
    numbers = _in_memory(data, form)
    if form.has_kets:
        return components(compute(numbers, form, Selection((form.size,), (0,))))
    require_hermitian(numbers, data.dtype, DEFAULT_TOLERANCE)
    return components(numbers)


def _in_memory(data: Any, form: Form) -> Array:
    """Kets (..., d) or matrices (..., d, d), in double precision."""
    array = densify(data)
    if not form.has_kets:
        return in_double(array.mT).mT if array.strides[-1] > array.strides[-2] else in_double(array)
    kets = in_double(array.reshape(form.shape))
    warn_of_probabilities(data, form)
    return kets
