"""Diagonalises large Hermitian matrices, and tests their positivity, with the LAPACK that NumPy brings.

NumPy's wheels name its routines in a way that also fixes their integers at 64 bits. Calling them saves `eigvalsh`'s
copy, and reaches the two-stage routine, which is faster beyond the caches. Any other NumPy uses `np.linalg`.
"""

import ctypes
import math
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.numbers import Array, Values
from .extension import measure, runtime


class _Crossovers(NamedTuple):
    """The dimensions at which another eigensolver becomes the fastest."""

    one_thread: int  # up to these two, our own kernel is faster than LAPACK, since the caches keep up with it
    threaded: int
    two_stage: float  # from this one, LAPACK's two-stage routine is faster than its usual one


# For real and for complex matrices. A core of Intel's with AVX-512 reads the L3 cache more slowly than one of AMD's.
_REAL, _COMPLEX = {
    "avx512": (
        (_Crossovers(3000, 3000, 3000), _Crossovers(2300, 2900, 2300))
        if runtime().maker == "amd"
        else (_Crossovers(1700, 2400, 1700), _Crossovers(1200, 1700, 1200))
    ),
    "avx2": (_Crossovers(2048, 2048, math.inf), _Crossovers(2048, 2048, 2048)),
    "baseline": (_Crossovers(256, 256, math.inf), _Crossovers(256, 256, 2048)),
}[runtime().instruction_set]
# NumPy's checks take as long as the SVD of an 8 × 8 matrix. Not every NumPy has this name.
_UNCHECKED_SVD: Callable[[Array], Array] | None = getattr(getattr(np.linalg, "_umath_linalg", None), "svd", None)
_MAX_UNCHECKED_SIZE = 2**12
# LAPACKE's code for the layout, and its two statuses for a failed allocation.
_COLUMN_MAJOR = 102
_NO_MEMORY = (-1010, -1011)
# After the layout, LAPACKE takes letters, the dimension, the matrix with its leading dimension, and any outputs.
_MATRIX_ARGUMENTS = (ctypes.c_char, ctypes.c_int64, ctypes.c_void_p, ctypes.c_int64)
_EIGENVALUE_ARGUMENTS = (ctypes.c_char, *_MATRIX_ARGUMENTS, ctypes.c_void_p)


def is_faster(dimension: int, dtype: np.dtype[np.generic]) -> bool:
    """Return whether LAPACK finds the eigenvalues of such a matrix faster than our own kernel."""
    crossovers = _COMPLEX if dtype.kind == "c" else _REAL
    return dimension > crossovers.one_thread and (dimension > crossovers.threaded or runtime().threads == 1)


def eigenvalues(matrices: Array) -> Array:
    """Return the ascending eigenvalues of C-ordered, exactly Hermitian matrices, which are overwritten.

    A matrix that is not finite gives NaN.
    """
    values, scales = np.full(matrices.shape[:-1], np.nan), np.asarray(measure(Measure.CONDITIONED, matrices))
    dimension = matrices.shape[-1]
    name, crossovers = ("zheevd", _COMPLEX) if matrices.dtype.kind == "c" else ("dsyevd", _REAL)
    routine = _routine(f"{name}_2stage" if dimension >= crossovers.two_stage else name, _EIGENVALUE_ARGUMENTS)
    for index in np.ndindex(scales.shape):
        if not scales[index]:
            continue
        matrix, spectrum = matrices[index], values[index]
        if routine is None:
            spectrum[:] = np.linalg.eigvalsh(matrix.T)  # the conjugate, in the order that LAPACK reads
        elif status := routine(
            _COLUMN_MAJOR, b"N", b"L", dimension, matrix.ctypes.data, dimension, spectrum.ctypes.data
        ):
            if status in _NO_MEMORY:
                raise MemoryError("no memory is left for LAPACK's workspace")
            raise np.linalg.LinAlgError(f"LAPACK found no eigenvalues (status {status})")
        with np.errstate(over="ignore"):
            spectrum /= scales[index]
    return values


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
    if shifted.ndim == 2 and (routine := _routine(name, _MATRIX_ARGUMENTS)):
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
    return _UNCHECKED_SVD(matrices)


def with_whole_strides(array: Array) -> Array:
    """Return the array, or a copy if a stride is no multiple of the item size, as in a field of a record array.

    `numpy.linalg` rounds such a stride down, and so reads the wrong numbers. Any view of a caller's array that goes
    there must pass through this function.
    """
    return array.copy() if math.gcd(*array.strides) % array.itemsize else array


@cache
def _routine(name: str, arguments: tuple[type, ...]) -> Callable[..., int] | None:
    """Return the LAPACKE routine of this name in NumPy's library, or None if it has none."""
    try:
        routine = ctypes.CDLL(import_module("numpy.linalg._umath_linalg").__file__)[f"scipy_LAPACKE_{name}64_"]
    except (ImportError, OSError, AttributeError):
        return None
    routine.argtypes = [ctypes.c_int, *arguments]
    routine.restype = ctypes.c_int64
    return routine
