"""Eigenvalues of dense matrices, and what follows from them. Everything here is in double precision."""

from typing import Any

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
from ..native import lapack
from ..native.extension import measure
from .spectrum import Spectrum

# Up to this size, Jacobi's rotations are quicker than a call to LAPACK.
_MAX_TINY = 16
# An array of up to this many entries is neither large nor a burden on memory.
_MIN_CHECKED = 2**12
_new = tuple.__new__


def hermitian_spectrum(matrices: Array) -> Spectrum:
    if matrices.size > _MIN_CHECKED and lapack.is_faster(_fitting(matrices).shape[-1], matrices.dtype):
        hermitian, hermiticity_error = hermitian_parts(matrices)
        return Spectrum(lapack.eigenvalues(hermitian), hermiticity_error)
    values, hermiticity_error = measure(Measure.EIGENVALUES, matrices)
    return _new(Spectrum, (values, hermiticity_error, None))


def _fitting(matrices: Array) -> Array:
    """The extension converts an array as it needs to, without asking whether the copy fits in memory."""
    if matrices.size > _MIN_CHECKED:
        require_memory(
            2 * matrices.size * double_type(matrices.dtype).itemsize, f"working on an array {matrices.shape}"
        )
    return matrices


def gram_spectrum(matrices: Array) -> Spectrum:
    """The same for products M M† that are ours to destroy, which need no check and no copy."""
    is_large = matrices.size > _MIN_CHECKED and lapack.is_faster(matrices.shape[-1], matrices.dtype)
    values = lapack.eigenvalues(matrices) if is_large else measure(Measure.EIGENVALUES, matrices)[0]
    return _new(Spectrum, (values, None, None))


def hermitian_parts(matrices: Array) -> tuple[Array, Array]:
    """(X + X†)/2 or its conjugate, all NaN if X is not finite, and X's flaws."""
    hermitian, hermiticity_error = measure(Measure.HERMITIAN_PART, _fitting(matrices))
    return hermitian, hermiticity_error


def positive_parts(matrices: Array, rounding_tolerance: float) -> tuple[Array, Spectrum]:
    """The Hermitian parts, or their conjugates, without the negative eigenvalues that are beyond rounding.

    Where none had to be removed, the trace and zeros stand in for the spectrum.
    """
    if matrices.shape[-1] <= _MAX_TINY:
        values, hermiticity_error, positive = measure(Measure.POSITIVE_PART, _fitting(matrices), rounding_tolerance)
        return positive, _new(Spectrum, (values, hermiticity_error, None))

    positive, hermiticity_error = hermitian_parts(matrices)
    values, diagonals = np.zeros(matrices.shape[:-1]), np.einsum("...ii->...i", positive)
    values[..., 0] = diagonals.real.sum(-1)
    for index in np.ndindex(values.shape[:-1]):
        if np.isfinite(values[index][0]) and not _is_positive(
            positive[index], diagonals[index], rounding_tolerance * hermiticity_error[index][2]
        ):
            values[index], vectors = lapack.eigenvectors(positive[index])
            negative = values[index] < 0
            positive[index] -= (vectors[:, negative] * values[index][negative]) @ vectors[:, negative].conj().T
    return positive, Spectrum(values, hermiticity_error)


def _is_positive(matrix: Array, diagonal: Array, shift: float) -> bool:
    """Cholesky's factorisation tells in a fraction of the time that eigenvalues take."""
    original = diagonal.copy()
    diagonal += shift
    try:
        np.linalg.cholesky(matrix.T)
    except np.linalg.LinAlgError:
        return False
    finally:
        diagonal[:] = original
    return True


def concurrences(matrices: Array) -> tuple[Any, Spectrum]:
    values, hermiticity_error, found = measure(Measure.CONCURRENCE, _fitting(matrices))
    return found, Spectrum(values, hermiticity_error)


def negative_sums(values: Array) -> Any:
    """Minus the sum of the negative values."""
    return measure(Measure.NEGATIVE_SUM, values)
