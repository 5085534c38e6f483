"""Eigenvalues of large Hermitian matrices, from the LAPACK that NumPy brings.

NumPy's wheels name its routines in a way that also fixes their integers at 64 bits. Calling them saves `eigvalsh`'s
copy, and reaches the two-stage routine, which is faster beyond the caches. Any other NumPy uses `eigvalsh`.
"""

import ctypes
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.numbers import Array
from .extension import measure, runtime


class _Sides(NamedTuple):
    real: int  # up to these two, a matrix stays in the cache, and our own kernel is faster than LAPACK
    complex: int
    two_stage: int  # for complex matrices from this side; it never gains on real ones


_SIDES = {"avx512": _Sides(384, 512, 513), "avx2": _Sides(256, 384, 2048), "baseline": _Sides(96, 128, 2048)}[
    runtime().instruction_set
]
_COLUMN_MAJOR, _NO_MEMORY = 102, (-1010, -1011)


def is_faster(side: int, dtype: np.dtype[Any]) -> bool:
    return side > _SIDES.real and (side > _SIDES.complex or dtype.kind != "c")


def eigenvalues(matrices: Array) -> Array:
    """Of C-ordered, exactly Hermitian matrices, which are destroyed. A matrix that is not finite gives NaN."""
    values, factors = np.full(matrices.shape[:-1], np.nan), np.asarray(measure(Measure.CONDITIONED, matrices))
    side = matrices.shape[-1]
    name = "dsyevd" if matrices.dtype.kind != "c" else "zheevd_2stage" if side >= _SIDES.two_stage else "zheevd"
    routine = _routine(f"scipy_LAPACKE_{name}64_")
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
