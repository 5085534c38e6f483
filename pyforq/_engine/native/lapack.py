"""Eigenvectors, singular values and tests of positivity, from the LAPACK that NumPy brings.

NumPy's Linux wheels name its routines in a way that also fixes their integers at 64 bits. Cholesky's is called by that
name, which saves two copies. Any other NumPy uses `np.linalg`.
"""

import ctypes
import math
from collections.abc import Callable
from functools import cache
from importlib import import_module

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.numbers import Array, Values
from .extension import measure

# NumPy's checks take as long as the SVD of an 8 × 8 matrix. Not every NumPy has this name.
_UNCHECKED_SVD: Callable[[Array], Array] | None = getattr(getattr(np.linalg, "_umath_linalg", None), "svd", None)
_MAX_UNCHECKED_SIZE = 2**12
# LAPACKE's code for the layout.
_COLUMN_MAJOR = 102
# After the layout, LAPACKE takes a letter, the dimension, and the matrix with its leading dimension.
_MATRIX_ARGUMENTS = (ctypes.c_char, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)


def eigenvectors(matrices: Array) -> tuple[Array, Array]:
    """Return the ascending eigenvalues and the eigenvectors of finite Hermitian matrices in double precision."""
    matrices = matrices.copy()
    scales = measure(Measure.CONDITIONED, matrices)
    values, vectors = np.linalg.eigh(matrices)
    with np.errstate(over="ignore"):
        return values / scales[..., None], vectors


def is_positive_definite(hermitian: Array, shift: Values) -> bool:
    """Return whether H + shift·I has a Cholesky factor, for every H of a stack in double precision.

    This tests positivity in a fraction of the time that eigenvalues take.
    """
    shifted, dimension = hermitian.copy(), hermitian.shape[-1]
    diagonals = shifted.reshape(*shifted.shape[:-2], dimension**2)[..., :: dimension + 1]
    diagonals += np.asarray(shift)[..., None]
    name = "zpotrf_work" if shifted.dtype.kind == "c" else "dpotrf_work"
    if shifted.ndim == 2 and (routine := _routine(name)):
        return not routine(_COLUMN_MAJOR, b"U", dimension, shifted.ctypes.data, dimension)
    try:
        np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        return False
    return True


def singular_values(matrices: Array) -> Array:
    """Return what `numpy.linalg.svd` does for finite matrices in double precision. A small one skips its checks."""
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


@cache
def _routine(name: str) -> Callable[..., int] | None:
    """Return the LAPACKE routine of this name in NumPy's library, or None if it has none."""
    try:
        routine = ctypes.CDLL(import_module("numpy.linalg._umath_linalg").__file__)[f"scipy_LAPACKE_{name}64_"]
    except (ImportError, OSError, AttributeError):
        return None
    routine.argtypes = [ctypes.c_int, *_MATRIX_ARGUMENTS]
    routine.restype = ctypes.c_int64
    return routine
