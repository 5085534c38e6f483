"""Eigenvectors of matrices, with the blocks noted that let the rule tell rounding from rank."""

import numpy as np

from ..._model.core.memory import in_double, require_memory
from ..._model.core.numbers import Array
from ..native import lapack
from ..sectors.matrices import diagonal_blocks, entries_along_diagonal
from .block_spectra import with_block_scale
from .hermitian import hermitian_parts
from .spectrum import Spectrum

# From this side, a few products tell whether a matrix has low rank, in a fraction of the time of its eigenvectors.
_MIN_PROBED, _FIRST_PROBE = 64, 12


def eigenvectors_of(matrices: Array, rounding_tolerance: float = 0) -> tuple[Spectrum, Array]:
    """As columns. Those of the eigenvalue 0, to within `rounding_tolerance`, may be left out."""
    require_memory(4 * 16 * matrices.size, f"finding the eigenvectors of an array {matrices.shape}")
    hermitian, hermiticity_error = hermitian_parts(in_double(matrices))
    is_non_finite = np.isnan(hermitian[..., 0, 0])
    if non_finite := is_non_finite.any():
        hermitian[is_non_finite] = 0
    if hermitian.all():
        values, vectors = (rounding_tolerance and _of_low_rank(hermitian, rounding_tolerance)) or lapack.eigenvectors(
            hermitian
        )
        blocks = with_block_scale(hermitian, values).blocks
    else:
        values, blocks, vectors = _in_own_blocks(hermitian)
    if non_finite:
        values[is_non_finite] = np.nan
    return Spectrum(values, hermiticity_error, blocks), vectors


def _of_low_rank(hermitian: Array, rounding_tolerance: float) -> tuple[Array, Array] | None:
    side = hermitian.shape[-1]
    if hermitian.ndim > 2 or side < _MIN_PROBED or not 1e-100 < abs(hermitian.trace()) < 1e100:
        return None
    for width in (_FIRST_PROBE, side // 4):
        basis = np.linalg.qr(hermitian @ (np.random.default_rng(0).random((side, width)) - 0.5)).Q
        small = basis.conj().T @ hermitian @ basis
        values, vectors = lapack.eigenvectors(small)
        is_deficient = abs(values).min() <= rounding_tolerance * values[-1]
        if (
            is_deficient
            and np.linalg.norm(hermitian - basis @ small @ basis.conj().T) <= rounding_tolerance * values[-1]
        ):
            return values, basis @ vectors
    return None


def _in_own_blocks(hermitian: Array) -> tuple[Array, Array, Array]:
    """The stack is one large matrix, so each has the blocks of its own zeros."""
    side = hermitian.shape[-1]
    found, vectors = np.zeros((3, hermitian.size // side)), np.zeros((hermitian.size // side, side), hermitian.dtype)
    for members, stack in zip(*diagonal_blocks(entries_along_diagonal(hermitian)), strict=True):
        values, vectors[members[:, :, None], members[:, None, :] % side] = lapack.eigenvectors(stack)
        found[0, members], found[1, members], found[2, members] = values, values[:, -1:], stack.shape[-1]
    found = found.reshape(3, *hermitian.shape[:-1])
    return found[0], found[1:], vectors.reshape(hermitian.shape)


def cholesky_factors(matrices: Array, rounding_tolerance: float) -> tuple[Spectrum, Array] | None:
    """L with L L† the Hermitian part, if no eigenvalue is near rounding. The trace and zeros stand in for them."""
    hermitian, hermiticity_error = hermitian_parts(in_double(matrices))
    values, diagonals = np.zeros(matrices.shape[:-1]), np.einsum("...ii->...i", hermitian)
    values[..., 0] = diagonals.real.sum(-1)
    try:
        factors = np.linalg.cholesky(hermitian)
        diagonals -= 2 * rounding_tolerance * values[..., :1]
        np.linalg.cholesky(hermitian)
    except np.linalg.LinAlgError:
        return None
    return Spectrum(values, hermiticity_error), factors
