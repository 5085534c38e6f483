"""Singular values and tests of positivity, from NumPy's LAPACK."""

import math
from collections.abc import Callable

import numpy as np

from ..._model.core.numbers import Array, Values
from . import blas

# NumPy's checks take as long as the SVD of an 8 × 8 matrix. Not every NumPy has this name.
_UNCHECKED_SVD: Callable[[Array], Array] | None = getattr(getattr(np.linalg, "_umath_linalg", None), "svd", None)
_MAX_UNCHECKED_SIZE = 2**12


def is_positive_definite(hermitian: Array, shift: Values) -> bool:
    """Return whether H + shift·I has a Cholesky factor, for every H of a stack in double precision.

    This tests positivity in a fraction of the time that eigenvalues take. The diagonal is shifted in place and
    restored, so the matrices must be no caller's.
    """
    blas.before_lapack(hermitian)
    diagonals = np.einsum("...ii->...i", hermitian)
    unshifted = diagonals.copy()
    diagonals += np.asarray(shift)[..., None]
    try:
        np.linalg.cholesky(hermitian.mT)  # which is copied for LAPACK in the order in which it lies
    except np.linalg.LinAlgError:
        return False
    finally:
        diagonals[...] = unshifted
    return True


def singular_values(matrices: Array) -> Array:
    """Return what `numpy.linalg.svd` does for finite matrices in double precision. A small one skips its checks."""
    blas.before_lapack(matrices)
    matrices = with_whole_strides(matrices)
    if _UNCHECKED_SVD is None or matrices.ndim > 2 or matrices.size > _MAX_UNCHECKED_SIZE:
        return np.linalg.svd(matrices, compute_uv=False)
    values = _UNCHECKED_SVD(matrices)
    if math.isnan(values[0]):
        raise np.linalg.LinAlgError("SVD did not converge")
    return values


def with_whole_strides(array: Array) -> Array:
    """Return the array, or a copy if a stride is no multiple of the item size, as in a field of a record array.

    `numpy.linalg` rounds such a stride down, and so reads the wrong numbers. Any view of a caller's array that goes
    there must pass through this function.
    """
    return array.copy() if math.gcd(*array.strides) % array.itemsize else array
