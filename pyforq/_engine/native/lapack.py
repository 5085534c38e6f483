"""Eigenvalues of large Hermitian matrices, from the LAPACK that NumPy brings.

For a matrix beyond the caches, LAPACK's two-stage routines are faster than the one that `eigvalsh` calls.
NumPy's wheels have them, under names that also fix their integers at 64 bits. Any other NumPy uses `eigvalsh`.
"""

import ctypes
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ..._model.numbers import Array

# By the kind of number: the routine, and the side from which it is the faster one.
_TWO_STAGE = {"c": ("scipy_LAPACKE_zheevd_2stage64_", 512), "f": ("scipy_LAPACKE_dsyevd_2stage64_", 2048)}
_COLUMN_MAJOR = 102


def eigenvalues(matrices: Array) -> Array:
    """Of C-ordered, exactly Hermitian matrices, which may be destroyed. NaN on the diagonal makes them all NaN."""
    values = np.full(matrices.shape[:-1], np.nan)
    finite = np.isfinite(np.diagonal(matrices, 0, -2, -1)).all(-1)
    name, least_side = _TWO_STAGE[matrices.dtype.kind]
    side = matrices.shape[-1]
    routine = _routine(name) if side >= least_side else None
    for index in np.ndindex(finite.shape):
        if not finite[index]:
            continue
        matrix, found = matrices[index], values[index]
        if routine is None:
            found[:] = np.linalg.eigvalsh(matrix.T)  # the conjugate, in the order that LAPACK reads
        elif status := routine(_COLUMN_MAJOR, b"N", b"L", side, matrix.ctypes.data, side, found.ctypes.data):
            raise np.linalg.LinAlgError(f"LAPACK found no eigenvalues (status {status})")
    return values


@cache
def _routine(name: str) -> Any:
    try:
        routine = getattr(ctypes.CDLL(import_module("numpy.linalg._umath_linalg").__file__), name)
    except (ImportError, OSError, AttributeError):
        return None
    letter, integer, address = ctypes.c_char, ctypes.c_int64, ctypes.c_void_p
    routine.argtypes = [ctypes.c_int, letter, letter, integer, address, integer, address]
    routine.restype = integer
    return routine
