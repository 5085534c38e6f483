"""Eigenvalues of dense matrices, and what follows from them. Everything here is in double precision."""

from collections.abc import Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ..._model.core.codes import Measure
from ..._model.core.memory import new_array, require_memory
from ..._model.core.numbers import Array, double_type
from ..native import lapack
from ..native.extension import measure

# Up to these sizes, Jacobi's rotations are quicker than a call to LAPACK.
_LARGEST_TINY, _JACOBI_SHAPE = 16, (8, 64)
# An array of up to this many entries is neither large nor a burden on memory.
_LEAST_CHECKED = 2**12
_new = tuple.__new__


class Spectrum(NamedTuple):
    """Of the Hermitian part of a matrix, or of each in a stack. A matrix that is not finite has NaN values."""

    values: Array  # (..., n), in no order; zeros may be left out
    # (..., 3): the Frobenius norm of (X − X†)/2, and the largest moduli in X − X† and in X. None for a product M M†.
    flaws: Array | None = None
    # (2, ..., n): for each value, its block's largest and its block's side. None if no value is near to rounding.
    blocks: Array | None = None


def joined(spectra: Sequence[Spectrum]) -> Spectrum:
    """Of matrices, from those of their stacks of blocks (..., count, n)."""
    flaws = blocks = None
    if spectra[0].flaws is not None:
        each = np.concatenate([spectrum.flaws for spectrum in spectra if spectrum.flaws is not None], -2)
        flaws = np.ascontiguousarray(np.concatenate([np.hypot.reduce(each[..., :1], -2), each[..., 1:].max(-2)], -1))
    if any(spectrum.blocks is not None for spectrum in spectra):
        blocks = side_by_side([np.zeros((2, *s.values.shape)) if s.blocks is None else s.blocks for s in spectra])
    return Spectrum(side_by_side([spectrum.values for spectrum in spectra]), flaws, blocks)


def stacked(spectra: Sequence[Spectrum], stack: tuple[int, ...]) -> Spectrum:
    """Of a stack of kets, from those of its items, whose lengths can differ."""
    found = np.zeros((3, len(spectra), max(spectrum.values.shape[-1] for spectrum in spectra)))
    for index, (values, _, blocks) in enumerate(spectra):
        found[0, index, : len(values)], found[1:, index, : len(values)] = values, 0 if blocks is None else blocks
    found = found.reshape(3, *stack, -1)
    return Spectrum(found[0], None, found[1:])


def reaches_below(spectrum: Spectrum, ratio: float) -> bool:
    """Whether any item has a value under this share of its largest."""
    spreads = measure(Measure.SPREAD, spectrum.values)
    return bool((spreads.min(initial=1) if spreads.ndim else spreads) < ratio)


def spectrum_of(matrices: Array) -> Spectrum:
    if matrices.size > _LEAST_CHECKED and lapack.is_faster(_fitting(matrices).shape[-1], matrices.dtype):
        hermitian, flaws = hermitian_parts(matrices)
        return Spectrum(lapack.eigenvalues(hermitian), flaws)
    values, flaws = measure(Measure.EIGENVALUES, matrices)
    return _new(Spectrum, (values, flaws, None))


def _fitting(matrices: Array) -> Array:
    """The extension converts an array as it needs to, without asking whether the copy fits in memory."""
    if matrices.size > _LEAST_CHECKED:
        require_memory(
            2 * matrices.size * double_type(matrices.dtype).itemsize, f"working on an array {matrices.shape}"
        )
    return matrices


def spectrum_of_product(matrices: Array) -> Spectrum:
    """The same for products M M† that are ours to destroy, which need no check and no copy."""
    is_large = matrices.size > _LEAST_CHECKED and lapack.is_faster(matrices.shape[-1], matrices.dtype)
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
    if matrices.shape[-1] <= _LARGEST_TINY:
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


def singular_values(matrices: Array) -> Array:
    """Falling, and all NaN for a matrix that is not finite."""
    matrices = matrices if matrices.shape[-2] <= matrices.shape[-1] else matrices.mT
    if matrices.shape[-2] <= _JACOBI_SHAPE[0] and matrices.shape[-1] <= _JACOBI_SHAPE[1]:
        values: Array = measure(Measure.SINGULAR_VALUES, matrices)
        return values
    require_memory(2 * matrices.nbytes, "a singular value decomposition")
    if np.isfinite(matrices).all():
        return np.linalg.svd(matrices.mT, compute_uv=False)
    is_finite = np.asarray(np.isfinite(matrices).all((-2, -1)))[..., None]
    return np.where(is_finite, singular_values(np.where(is_finite[..., None], matrices, 0)), np.nan)


def singular_vectors(matrices: Array) -> tuple[Array, Array, Array]:
    """U, the values and W, for M = U diag(values) Wᵀ. All NaN for a matrix that is not finite."""
    require_memory(6 * matrices.nbytes, "a singular value decomposition")
    is_spoiled = np.asarray(~np.isfinite(matrices).all((-2, -1)))
    matrices = np.where(is_spoiled[..., None, None], 0, matrices) if is_spoiled.any() else matrices
    left, values, right = np.linalg.svd(matrices, full_matrices=False)
    left[is_spoiled] = values[is_spoiled] = right[is_spoiled] = np.nan
    return left, values, right.mT


def squared_singular_values(matrices: Array) -> Array:
    with np.errstate(over="ignore"):
        return singular_values(matrices) ** 2


def concurrences(matrices: Array) -> tuple[Any, Spectrum]:
    values, flaws, found = measure(Measure.CONCURRENCE, _fitting(matrices))
    return found, Spectrum(values, flaws)


def negative_sums(values: Array) -> Any:
    """Minus the sum of the negative values."""
    return measure(Measure.NEGATIVE_SUM, values)


def side_by_side(stacks: list[Array]) -> Array:
    """Arrays (..., count, k) as one array (..., n)."""
    return np.concatenate([stack.reshape(*stack.shape[:-2], prod(stack.shape[-2:])) for stack in stacks], -1)


def apart(values: Array, stacks: list[Array]) -> list[Array]:
    """The way back from `side_by_side`, into the shapes of these stacks."""
    ends = np.cumsum([prod(stack.shape[values.ndim - 1 :]) for stack in stacks])
    return [own.reshape(stack.shape) for own, stack in zip(np.split(values, ends[:-1], -1), stacks, strict=True)]


def falling(values: Array, count: int) -> Array:
    """Padded with zeros to at least this many. One NaN spoils all of its item."""
    ordered = new_array((*values.shape[:-1], max(count, values.shape[-1])), float)
    ordered[..., : values.shape[-1]], ordered[..., values.shape[-1] :] = np.sort(values)[..., ::-1], 0
    ordered[np.isnan(values).any(-1)] = np.nan
    return ordered
