"""Eigenvalues of dense matrices, and what follows from them. Everything here is in double precision."""

from math import prod
from typing import Any, NamedTuple

import numpy as np

from ..._model.codes import Measure
from ..._model.memory import require_memory
from ..._model.numbers import Array, double_type
from ..native import lapack
from ..native.extension import measure

# Up to these sides a matrix stays in the cache, and our kernels are faster than a call to LAPACK.
_LARGEST_SMALL_COMPLEX, _LARGEST_SMALL_REAL = 384, 256
_LARGEST_TINY = 16
_FLAWS = 3
_new = tuple.__new__


class Spectrum(NamedTuple):
    """Of the Hermitian part of a matrix, or of each in a stack. A matrix that is not finite has NaN values."""

    values: Array  # (..., n), in no order; zeros may be left out
    flaws: Array  # (..., 3): the Frobenius norm of (X − X†)/2, and the largest moduli in X − X† and in X

    @classmethod
    def of_values(cls, values: Array) -> "Spectrum":
        return cls(np.ascontiguousarray(values), np.zeros((*values.shape[:-1], _FLAWS)))


def spectrum_of(matrices: Array) -> Spectrum:
    if _is_large(matrices):
        hermitian, flaws = hermitian_parts(matrices)
        return Spectrum(lapack.eigenvalues(hermitian), flaws)
    return _new(Spectrum, measure(Measure.EIGENVALUES, _fitting(matrices)))


def _fitting(matrices: Array) -> Array:
    """The extension converts an array as it needs to, without asking whether the copy fits in memory."""
    if matrices.size > 2**20:
        require_memory(
            2 * matrices.size * double_type(matrices.dtype).itemsize, f"working on an array {matrices.shape}"
        )
    return matrices


def _is_large(matrices: Array) -> bool:
    side = matrices.shape[-1]
    return side > _LARGEST_SMALL_REAL and (side > _LARGEST_SMALL_COMPLEX or matrices.dtype.kind != "c")


def spectrum_of_product(matrices: Array) -> Spectrum:
    """The same for products M M† that are ours to destroy, which need no check and no copy."""
    if _is_large(matrices):
        return Spectrum.of_values(lapack.eigenvalues(matrices))
    return spectrum_of(matrices)


def hermitian_parts(matrices: Array) -> tuple[Array, Array]:
    """(X + X†)/2 or its conjugate, all NaN if X is not finite, and X's flaws."""
    hermitian, flaws = measure(Measure.HERMITIAN_PART, _fitting(matrices))
    return hermitian, flaws


def positive_parts(matrices: Array, noise: float) -> tuple[Array, Spectrum]:
    """The Hermitian parts, or their conjugates, without negative eigenvalues beyond `noise` times the trace.

    The spectrum has just two values: the sum of the eigenvalues that were removed, and of the rest.
    """
    if matrices.shape[-1] <= _LARGEST_TINY:
        sums, flaws, positive = measure(Measure.POSITIVE_PART, _fitting(matrices), noise)
        return positive, _new(Spectrum, (sums, flaws))

    positive, flaws = hermitian_parts(matrices)
    sums = np.zeros((*matrices.shape[:-2], 2))
    diagonals = np.einsum("...ii->...i", positive)
    sums[..., 1] = diagonals.real.sum(-1)
    for index in np.ndindex(sums.shape[:-1]):
        if np.isfinite(trace := sums[index][1]) and not _is_positive(positive[index], diagonals[index], noise * trace):
            values, vectors = np.linalg.eigh(positive[index])
            values, vectors = values[values < 0], vectors[:, values < 0]
            positive[index] -= (vectors * values) @ vectors.conj().T
            sums[index] = values.sum(), trace - values.sum()
    return positive, Spectrum(sums, flaws)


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


def entropies(values: Array, order: float, noise: float, slack: float) -> Any:
    """Rényi entropies in nats. fortran/kernels/measures/pyforq_entropies.f90 explains the arguments."""
    return measure(Measure.ENTROPY, values, order, noise, slack)


def negative_sums(values: Array) -> Any:
    """Minus the sum of the negative values."""
    return measure(Measure.NEGATIVE_SUM, values)


def moduli_off_diagonal(matrices: Array) -> Any:
    if matrices.shape[-1] <= 64:
        return measure(Measure.MODULI, matrices)
    return measure(Measure.MODULI_BY_ROWS, matrices).sum(-1)  # so that the threads can share one matrix


def side_by_side(stacks: list[Array]) -> Array:
    """Arrays (..., count, k) as one array (..., n)."""
    return np.concatenate([stack.reshape(*stack.shape[:-2], prod(stack.shape[-2:])) for stack in stacks], -1)
