"""Decides which small eigenvalues of a positive matrix are real, which are zero, and which cannot be resolved.

A thermal spectrum slides down through the rounding errors, so its small eigenvalues are real but unresolved. That of a
singular matrix jumps down to them. A fixed cut-off cannot tell the two apart, but the gap can.
"""

from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array, machine_epsilon

# LAPACK finds small eigenvalues to about this fraction of the largest.
_SOLVER_ERROR = 4 * machine_epsilon(np.dtype(float))
# The floor is only an estimate, so an eigenvalue up to this many times as large does not close the gap above it.
_MARGIN = 4
# Eigenvalues that scatter evenly around zero are noise if the next is this many times the floor.
_NOISE_GAP = 100


class Resolution(NamedTuple):
    """What is known of each eigenvalue (..., n)."""

    floor: Array  # the estimated error of the eigenvalues of its matrix; below this, an eigenvalue is unresolved
    is_zero: Array  # it is at the floor, in a matrix that cannot be told from a singular one
    is_noise: Array  # it is zero, or at least more likely to be rounding error than not


def resolve_eigenvalues(matrices: Array, values: Array, epsilon: float) -> Resolution:
    """Return the resolution of the eigenvalues of Hermitian matrices whose entries were rounded to `epsilon`."""
    with np.errstate(all="ignore"):
        largest, negative = values.max(-1, keepdims=True), -values.min(-1, keepdims=True, initial=0)
        rounding, scatter = _SOLVER_ERROR * largest, negative
        if epsilon > _SOLVER_ERROR:  # or else it adds nothing, as no row is longer than the largest eigenvalue
            rounding = np.maximum(rounding, epsilon * _largest_row_norm(matrices))
            scatter = np.maximum(negative, rounding)
        floor = np.maximum(2 * negative, rounding)
        if (values > _MARGIN * floor).all():
            return Resolution(floor + 0 * values, np.zeros(values.shape, bool), np.zeros(values.shape, bool))
        is_zero = _below_gap(values, floor, np.sqrt(floor) * np.sqrt(abs(largest)))
        is_noise = is_zero | _below_gap(values, scatter, _NOISE_GAP * floor)
        # Noise far above rounding leaves the positive eigenvalues below it unresolved, since they could be real.
        is_zero &= values <= _MARGIN * (rounding + matrices.shape[-1] * _SOLVER_ERROR * abs(largest))
    return Resolution(floor + 0 * values, is_zero, is_noise)


def resolve_singular_values(matrices: Array, values: Array, epsilon: float) -> Resolution:
    """Return the resolution of the squares of these singular values, which have twice the digits of eigenvalues."""
    with np.errstate(all="ignore"):
        largest = values.max(-1, keepdims=True)
        longest = np.maximum(_largest_row_norm(matrices), _largest_row_norm(matrices.mT))
        # Rounding errors that are alike in many entries add up in an SVD, with the root of their number.
        floor = np.maximum(epsilon * longest, _SOLVER_ERROR * largest * max(1, values.shape[-1] ** 0.5 / _MARGIN))
        is_zero = _below_gap(values, floor, np.sqrt(floor) * np.sqrt(largest))
        return Resolution(floor * np.maximum(2 * values - floor, floor), is_zero, is_zero)


def _below_gap(values: Array, floor: Array, ceiling: Array) -> Array:
    """Return which values are at the floor, in the spectra that reach it and have none between it and the ceiling."""
    is_low = (values <= np.minimum(_MARGIN * floor, ceiling)) | (values <= 0)
    has_gap = (is_low | (values > ceiling)).all(-1, keepdims=True) & (values <= floor).any(-1, keepdims=True)
    return np.asarray(is_low & has_gap)


def _largest_row_norm(matrices: Array) -> Array:
    return np.asarray(np.sqrt(np.vecdot(matrices, matrices).real.max(-1, keepdims=True)))
