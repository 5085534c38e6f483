"""Eigenvalues of large Hermitian matrices, from the LAPACK that NumPy brings.

For a matrix beyond the caches, LAPACK's two-stage routines are faster than the one that `eigvalsh` calls.
NumPy's wheels have them, under names that also fix their integers at 64 bits. Any other NumPy uses `eigvalsh`.
"""

import ctypes
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ..._model.codes import Measure
from ..._model.numbers import Array
from .extension import measure

# By the kind of number: the routine, and the side from which it is the faster one.
_TWO_STAGE = {"c": ("scipy_LAPACKE_zheevd_2stage64_", 512), "f": ("scipy_LAPACKE_dsyevd_2stage64_", 2048)}
_COLUMN_MAJOR, _NO_MEMORY = 102, (-1010, -1011)


def eigenvalues(matrices: Array) -> Array:
    """Of C-ordered, exactly Hermitian matrices, which are destroyed. A matrix that is not finite gives NaN."""
    values, factors = np.full(matrices.shape[:-1], np.nan), np.asarray(measure(Measure.CONDITIONED, matrices))
    name, least_side = _TWO_STAGE[matrices.dtype.kind]
    side = matrices.shape[-1]
    routine = _routine(name) if side >= least_side else None
    for index in np.ndindex(factors.shape):
        if not factors[index]:
            continue
        matrix, found = matrices[index], values[index]
        if routine is None:
            found[:] = np.linalg.eigvalsh(matrix.T)  # the conjugate, in the order that LAPACK reads
        elif status := routine(_COLUMN_MAJOR, b"N", b"L", side, matrix.ctypes.data, side, found.ctypes.data):
            if status in _NO_MEMORY:
                raise MemoryError("no memory is left for LAPACK's workspace")
            raise np.linalg.LinAlgError(f"LAPACK found no eigenvalues (status {status})")
        with np.errstate(over="ignore"):
            found /= factors[index]
    return values


def eigenvectors(matrices: Array) -> tuple[Array, Array]:
    """The rising eigenvalues and the eigenvectors of finite Hermitian matrices in double precision."""
    matrices = matrices.copy()
    factors = measure(Measure.CONDITIONED, matrices)
    values, vectors = np.linalg.eigh(matrices)
    with np.errstate(over="ignore"):
        return values / factors[..., None], vectors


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
