"""Brings a state into memory in double precision for the measures, and checks that it is Hermitian."""

from typing import Any

import numpy as np

from .._adapters import hold
from .._engine import dense, densify
from .._model.forms import Form, Operation, form_of
from .._model.memory import require_memory
from .._model.numbers import Array, double_type, result_type
from .._model.selections import Selection


def tolerance_of(dtype: np.dtype[Any]) -> float:
    """How far, relative to its size, a matrix can be from Hermitian or positive and be put down to rounding."""
    return float(np.finfo(dtype if dtype.kind in "fc" else float).eps ** 0.5)


def in_double(array: Array) -> Array:
    dtype = double_type(result_type(array.dtype))
    # Four copies is the most that any measure holds at one time.
    require_memory(4 * array.size * dtype.itemsize, f"working on an array of shape {array.shape}")
    return array.astype(dtype, copy=False)


def reduce_in_double(state: Array, operation: Operation, selection: Selection) -> Array:
    """Reduce one operator or ket of any type and size to a double-precision result."""
    return dense.compute(state, Form(operation, (), selection.size), selection, dtype=double_type(state.dtype))


def as_ket_or_matrices(state: Any) -> tuple[Array, float]:
    """A ket (d,) or matrices (..., d, d), and the tolerance of the type that they came in."""
    held = hold(state)
    form = form_of(held.data.shape, Operation.GENERAL)
    return in_double(densify(held.data).reshape(form.shape)), tolerance_of(held.data.dtype)


def as_matrices(state: Any) -> tuple[Array, float]:
    array, tolerance = as_ket_or_matrices(state)
    if array.ndim == 1:
        array = reduce_in_double(array, Operation.KET, Selection(array.shape, (0,)))
    return array, tolerance


def require_hermitian(matrices: Array, tolerance: float) -> None:
    with np.errstate(invalid="ignore"):
        departures = np.abs(matrices - matrices.conj().swapaxes(-1, -2)).max(axis=(-1, -2))
    wrong = departures > tolerance * np.abs(matrices).max(axis=(-1, -2))
    if wrong.any():
        raise ValueError(
            f"expected a Hermitian matrix, but ρ and ρ† differ by {departures[wrong].max():.3g}; if that is "
            f"only noise, pass (ρ + ρ†)/2"
        )
