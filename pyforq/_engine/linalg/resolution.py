"""The noise floor: which small eigenvalues of a positive matrix are real, which are zero, and which cannot be resolved.

The Rényi entropies below order 1 and the comparisons all magnify small eigenvalues, and all take the floor from here.
A thermal spectrum slides down through the rounding errors, so its small eigenvalues are real but unresolved. That of a
singular matrix jumps down to them. A fixed cut-off cannot tell the two apart, but the gap can.
"""

from math import log2
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import DOUBLE_EPSILON, ENTRY_EPSILONS, Array, rounding_tolerance

# A decomposition finds small eigenvalues or singular values to about this fraction of the largest.
_SOLVER_ERROR = 4 * DOUBLE_EPSILON
# Rounding errors that are alike in many entries add up. Beyond these dimensions they grow in proportion.
_EIGENVALUE_GROWTH, _SINGULAR_VALUE_GROWTH = 512, 32
# In a long, thin matrix they grow more slowly: by one `_SOLVER_ERROR` for this many doublings of its size.
_DOUBLINGS = 5
# The floor is only an estimate, so a value up to this many times as large may still be rounding error.
_MARGIN = 4
# Eigenvalues that scatter evenly around zero are noise if the next is this many times the floor.
_NOISE_GAP = 100
# They scatter by at least this fraction of the largest, even if by chance none is that far below zero.
_MIN_SCATTER = DOUBLE_EPSILON / 2


class Resolution(NamedTuple):
    """What is known of each eigenvalue (..., n)."""

    root_floor: Array  # the square root of its estimated error. Below that error, an eigenvalue is unresolved
    is_zero: Array  # it is at the floor, in a matrix that cannot be told from a singular one
    is_noise: Array  # it is zero, or at least more likely to be rounding error than not


def rounding_limit(values: Array, epsilon: float, dimension: int) -> Array:
    """Return the largest eigenvalue (..., 1) that rounding can explain in each spectrum.

    Rounding the entries is bounded in the Frobenius norm, so n errors add up to only √n times that bound. If the
    negative eigenvalues add up to more, they are a solver's noise, and the input's precision explains none of it.
    """
    largest, negative = values.max(-1, keepdims=True), -np.minimum(values, 0).sum(-1, keepdims=True)
    is_rounding = negative <= ENTRY_EPSILONS * epsilon * values.shape[-1] ** 0.5 * largest
    tolerances = rounding_tolerance(epsilon, dimension), rounding_tolerance(DOUBLE_EPSILON, dimension)
    return np.asarray(np.where(is_rounding, *tolerances) * largest)


def resolve_eigenvalues(matrices: Array, values: Array, epsilon: float) -> Resolution:
    """Return the resolution of the eigenvalues of Hermitian matrices whose entries were rounded to `epsilon`."""
    with np.errstate(all="ignore"):
        largest, negative, rounding, floor = _eigenvalue_floor(matrices, values, epsilon)
        if (values > _MARGIN * floor).all():
            return Resolution(np.sqrt(floor) + 0 * values, *np.zeros((2, *values.shape), bool))
        scatter = np.maximum(negative, rounding if epsilon > _SOLVER_ERROR else _MIN_SCATTER * largest)
        is_zero = _below_gap(values, floor, np.sqrt(floor) * np.sqrt(abs(largest)))
        is_noise = is_zero | _below_gap(values, scatter, _NOISE_GAP * floor)
        # Noise far above rounding leaves the positive eigenvalues below it unresolved, since they could be real.
        is_zero &= values <= _MARGIN * (rounding + matrices.shape[-1] * _SOLVER_ERROR * abs(largest))
        return Resolution(np.sqrt(floor) + 0 * values, is_zero, is_noise)


def resolve_singular_values(matrices: Array, values: Array, epsilon: float) -> Resolution:
    """Return the resolution of the squares of descending singular values. They have twice an eigenvalue's digits."""
    with np.errstate(all="ignore"):
        floor = _singular_value_floor(matrices, values, epsilon)
        is_zero = _below_gap(values, floor, np.sqrt(floor) * np.sqrt(values[..., :1]))
        return Resolution(np.sqrt(floor) * np.sqrt(np.maximum(2 * values - floor, floor)), is_zero, is_zero)


def roots_above_floor(matrices: Array, values: Array, epsilon: float) -> Array:
    """Return the square roots of these eigenvalues, but zero for those that may be rounding errors.

    A solver's noise raises the floor, but whatever is beyond rounding belongs to the repaired state, and is kept.
    """
    with np.errstate(all="ignore"):
        *_, floor = _eigenvalue_floor(matrices, values, epsilon)
        limit = np.minimum(_MARGIN * floor, rounding_limit(values, epsilon, matrices.shape[-1]))
        return np.sqrt(np.where(values <= limit, 0, values))


def singular_values_above_floor(matrices: Array, values: Array, epsilon: float) -> Array:
    """Return these descending singular values, but zero for those that may be rounding errors."""
    limit = _MARGIN * _singular_value_floor(matrices, values, epsilon)
    if epsilon > _SOLVER_ERROR:  # a simulator rounds at every gate, and no negative value shows by how much
        limit = np.maximum(limit, ENTRY_EPSILONS * epsilon * values[..., :1])
    return np.asarray(values * (values > limit))


def _eigenvalue_floor(matrices: Array, values: Array, epsilon: float) -> tuple[Array, Array, Array, Array]:
    """Return the largest eigenvalue, the modulus of the most negative, the rounding error, and the floor (..., 1)."""
    largest, negative = values.max(-1, keepdims=True), -values.min(-1, keepdims=True, initial=0)
    rounding = _SOLVER_ERROR * max(1, matrices.shape[-1] / _EIGENVALUE_GROWTH) * largest
    if epsilon > _SOLVER_ERROR:  # or else it adds nothing, as no row is longer than the largest eigenvalue
        rounding = np.maximum(rounding, epsilon * _largest_row_norm(matrices))
    return largest, negative, rounding, np.maximum(2 * negative, rounding)


def _singular_value_floor(matrices: Array, values: Array, epsilon: float) -> Array:
    """Return the estimated error (..., 1) of descending singular values."""
    height, width = matrices.shape[-2:]
    growth = max(1, min(height, width) / _SINGULAR_VALUE_GROWTH, log2(height * width) / _DOUBLINGS)
    floor: Array = _SOLVER_ERROR * growth * values[..., :1]
    if epsilon > _SOLVER_ERROR:
        floor = np.maximum(floor, epsilon * np.maximum(_largest_row_norm(matrices), _largest_row_norm(matrices.mT)))
    return floor


def _below_gap(values: Array, floor: Array, ceiling: Array) -> Array:
    """Return which values are at the floor, in the spectra that reach it and have none between it and the ceiling."""
    is_low = (values <= np.minimum(_MARGIN * floor, ceiling)) | (values <= 0)
    has_gap = (is_low | (values > ceiling)).all(-1, keepdims=True) & (values <= floor).any(-1, keepdims=True)
    return np.asarray(is_low & has_gap)


def _largest_row_norm(matrices: Array) -> Array:
    rows = matrices if matrices.dtype.char in "dD" else as_double(matrices)
    with np.errstate(all="ignore"):
        return np.asarray(np.sqrt(np.vecdot(rows, rows).real.max(-1, keepdims=True)))
