"""Singular value decompositions in double precision."""

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from ..native.extension import measure

# Up to this shape, Jacobi's rotations are quicker than a call to LAPACK.
_JACOBI_SHAPE = (8, 64)


def singular_values(matrices: Array) -> Array:
    """Falling, and all NaN for a matrix that is not finite."""
    matrices = matrices if matrices.shape[-2] <= matrices.shape[-1] else matrices.mT
    if matrices.shape[-2] <= _JACOBI_SHAPE[0] and matrices.shape[-1] <= _JACOBI_SHAPE[1]:
        values: Array = measure(Measure.SINGULAR_VALUES, matrices)
        return values
    require_memory(2 * matrices.nbytes, "a singular value decomposition")
    if np.isfinite(matrices).all():
        return np.linalg.svd(matrices.mT, compute_uv=False)
    is_finite = np.asarray(np.isfinite(matrices).all((-2, -1)))[..., None]
    return np.where(is_finite, singular_values(np.where(is_finite[..., None], matrices, 0)), np.nan)


def singular_vectors(matrices: Array) -> tuple[Array, Array, Array]:
    """U, the values and W, for M = U diag(values) Wᵀ. All NaN for a matrix that is not finite."""
    require_memory(6 * matrices.nbytes, "a singular value decomposition")
    is_non_finite = np.asarray(~np.isfinite(matrices).all((-2, -1)))
    matrices = np.where(is_non_finite[..., None, None], 0, matrices) if is_non_finite.any() else matrices
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    left[is_non_finite] = values[is_non_finite] = right[is_non_finite] = np.nan
    return left, values, right.mT


def squared_singular_values(matrices: Array) -> Array:
    with np.errstate(over="ignore"):
        return singular_values(matrices) ** 2
