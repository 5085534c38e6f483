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


def spectrum_of(matrices: Array) -> Spectrum:
    if matrices.size > _MIN_CHECKED and lapack.is_faster(_fitting(matrices).shape[-1], matrices.dtype):
        hermitian, flaws = hermitian_parts(matrices)
        return Spectrum(lapack.eigenvalues(hermitian), flaws)
    values, flaws = measure(Measure.EIGENVALUES, matrices)
    return _new(Spectrum, (values, flaws, None))


def _fitting(matrices: Array) -> Array:
    """The extension converts an array as it needs to, without asking whether the copy fits in memory."""
    if matrices.size > _MIN_CHECKED:
        require_memory(
            2 * matrices.size * double_type(matrices.dtype).itemsize, f"working on an array {matrices.shape}"
        )
    return matrices


def spectrum_of_product(matrices: Array) -> Spectrum:
    """The same for products M M† that are ours to destroy, which need no check and no copy."""
    is_large = matrices.size > _MIN_CHECKED and lapack.is_faster(matrices.shape[-1], matrices.dtype)
    values = lapack.eigenvalues(matrices) if is_large else measure(Measure.EIGENVALUES, matrices)[0]
    return _new(Spectrum, (values, None, None))


def hermitian_parts(matrices: Array) -> tuple[Array, Array]:
    """(X + X†)/2 or its conjugate, all NaN if X is not finite, and X's flaws."""
    hermitian, flaws = measure(Measure.HERMITIAN_PART, _fitting(matrices))
    return hermitian, flaws


def positive_parts(matrices: Array, noise: float) -> tuple[Array, Spectrum]:
    """The Hermitian parts, or their conjugates, without negative eigenvalues beyond `noise` times the largest entry.

    Where none had to be removed, the trace and zeros stand in for the spectrum.
    """
    if matrices.shape[-1] <= _MAX_TINY:
        values, flaws, positive = measure(Measure.POSITIVE_PART, _fitting(matrices), noise)
        return positive, _new(Spectrum, (values, flaws, None))

    positive, flaws = hermitian_parts(matrices)
    values, diagonals = np.zeros(matrices.shape[:-1]), np.einsum("...ii->...i", positive)
    values[..., 0] = diagonals.real.sum(-1)
    for index in np.ndindex(values.shape[:-1]):
        if np.isfinite(values[index][0]) and not _is_positive(
            positive[index], diagonals[index], noise * flaws[index][2]
        ):
            values[index], vectors = lapack.eigenvectors(positive[index])
            negative = values[index] < 0
            positive[index] -= (vectors[:, negative] * values[index][negative]) @ vectors[:, negative].conj().T
    return positive, Spectrum(values, flaws)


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
    values, flaws, found = measure(Measure.CONCURRENCE, _fitting(matrices))
    return found, Spectrum(values, flaws)


def negative_sums(values: Array) -> Any:
    """Minus the sum of the negative values."""
    return measure(Measure.NEGATIVE_SUM, values)
