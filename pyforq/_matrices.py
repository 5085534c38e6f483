"""Brings a state into memory in double precision for the measures, and checks that it is Hermitian."""

from typing import Any

import numpy as np

from ._adapters import hold
from ._arrays import double_type, form_of, require_memory, result_type
from ._dense import reduce_in_double
from ._native import Array, Operation
from ._selection import Selection


def tolerance_of(dtype: np.dtype[Any]) -> float:
    """How far, relative to its size, a matrix can be from Hermitian or positive and be put down to rounding."""
    return float(np.finfo(dtype if dtype.kind in "fc" else float).eps ** 0.5)


def in_double(array: Array) -> Array:
    dtype = double_type(result_type(array.dtype))
    # Four copies is the most that any measure holds at one time.
    require_memory(4 * array.size * dtype.itemsize, f"working on an array of shape {array.shape}")
    return array.astype(dtype, copy=False)


def as_ket_or_matrices(state: Any) -> tuple[Array, float]:
    """A ket (d,) or matrices (..., d, d), and the tolerance of the type that they came in."""
    held = hold(state)
    form = form_of(held.data.shape, Operation.GENERAL)
    return in_double(held.densify(held.data).reshape(form.shape)), tolerance_of(held.data.dtype)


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
