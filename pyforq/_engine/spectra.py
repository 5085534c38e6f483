"""Eigenvalues of dense matrices, and what follows from them. Everything here is in double precision."""

from math import prod
from typing import NamedTuple

import numpy as np

from .._model.memory import require_memory
from .._model.numbers import Array, double_type
from . import extension, lapack

# Up to these sides a matrix stays in the cache, and our kernels are faster than a call to LAPACK.
_LARGEST_SMALL = {"c": 384, "f": 512}
_LARGEST_TINY = 16
_FLAWS = 3


class Spectrum(NamedTuple):
    """Of the Hermitian part of a matrix, or of each in a stack. A matrix that is not finite has NaN values."""

    values: Array  # (..., n), in no order; zeros may be left out
    flaws: Array  # (..., 3): the Frobenius norm of (X − X†)/2, and the largest moduli in X − X† and in X

    @classmethod
    def of_values(cls, values: Array) -> "Spectrum":
        return cls(np.ascontiguousarray(values), np.zeros((*values.shape[:-1], _FLAWS)))


def in_double(array: Array) -> Array:
    """As the measures' kernels read it: C-ordered, aligned, and in double precision."""
    dtype = double_type(array.dtype)
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    require_memory(2 * array.size * dtype.itemsize, f"working on an array of shape {array.shape}")
    return np.array(array, dtype, order="C")


def spectrum_of(matrices: Array) -> Spectrum:
    if matrices.shape[-1] > _LARGEST_SMALL[double_type(matrices.dtype).kind]:
        hermitian, flaws = hermitian_parts(matrices)
        return Spectrum(lapack.eigenvalues(hermitian), flaws)
    matrices = _either_way_round(matrices)
    values, flaws = np.empty(matrices.shape[:-1]), np.empty((*matrices.shape[:-2], _FLAWS))
    extension.measure(extension.EIGENVALUES, 2, matrices, flaws, values)
    return Spectrum(values, flaws)


def spectrum_of_product(matrices: Array) -> Spectrum:
    """The same for products M M† that are ours to destroy, which need no check and no copy."""
    if matrices.shape[-1] > _LARGEST_SMALL[matrices.dtype.kind]:
        return Spectrum.of_values(lapack.eigenvalues(matrices))
    return spectrum_of(matrices)


def hermitian_parts(matrices: Array) -> tuple[Array, Array]:
    """(X + X†)/2 or its conjugate, all NaN if X is not finite, and X's flaws."""
    require_memory(3 * matrices.size * double_type(matrices.dtype).itemsize, f"working on an array {matrices.shape}")
    matrices = _either_way_round(matrices)
    hermitian, flaws = np.empty_like(matrices), np.empty((*matrices.shape[:-2], _FLAWS))
    extension.measure(extension.HERMITIAN_PART, 2, matrices, flaws, hermitian)
    return hermitian, flaws


def positive_parts(matrices: Array, noise: float) -> tuple[Array, Spectrum]:
    """The Hermitian parts, or their conjugates, without negative eigenvalues beyond `noise` times the trace.

    The spectrum has just two values: the sum of the eigenvalues that were removed, and of the rest.
    """
    sums = np.zeros((*matrices.shape[:-2], 2))
    if matrices.shape[-1] <= _LARGEST_TINY:
        matrices = _either_way_round(matrices)
        positive, flaws = np.empty_like(matrices), np.empty((*matrices.shape[:-2], _FLAWS))
        extension.measure(extension.POSITIVE_PART, 2, matrices, flaws, sums, positive, noise)
        return positive, Spectrum(sums, flaws)

    positive, flaws = hermitian_parts(matrices)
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


def concurrences(matrices: Array) -> tuple[Array, Spectrum]:
    matrices = _either_way_round(matrices)
    stack = matrices.shape[:-2]
    values, flaws, found = np.empty((*stack, 4)), np.empty((*stack, _FLAWS)), np.empty(stack)
    extension.measure(extension.CONCURRENCE, 2, matrices, flaws, values, found)
    return found, Spectrum(values, flaws)


def entropies(values: Array, order: float, noise: float, slack: float) -> Array:
    """Rényi entropies in nats. fortran/kernels/measures/pyforq_entropies.f90 explains the arguments."""
    found = np.empty(values.shape[:-1])
    extension.measure(extension.ENTROPY, 1, values, found, order, noise, slack)
    return found


def moduli_off_diagonal(matrices: Array) -> Array:
    matrices = _either_way_round(matrices)
    by_rows = matrices.shape[-1] > 64  # so that the threads can share one matrix
    found = np.empty(matrices.shape[: -1 if by_rows else -2])
    extension.measure(extension.MODULI, 1 if by_rows else 2, matrices, found)
    return found.sum(-1) if by_rows else found


def _either_way_round(matrices: Array) -> Array:
    """Transposing changes no measure, and can save a copy."""
    return in_double(matrices.mT if matrices.strides[-1] > matrices.strides[-2] else matrices)


def side_by_side(stacks: list[Array]) -> Array:
    """Arrays (..., count, k) as one array (..., n)."""
    return np.concatenate([stack.reshape(*stack.shape[:-2], prod(stack.shape[-2:])) for stack in stacks], -1)
