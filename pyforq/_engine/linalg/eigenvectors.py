"""Eigenvectors and factors of Hermitian matrices."""

import numpy as np

from ..._model.core.memory import as_double, require_memory
from ..._model.core.numbers import Array
from ..native import lapack
from ..sectors.matrices import block_diagonal_entries, diagonal_blocks
from .block_spectra import scatter_spectra, with_block_scale
from .hermitian import cholesky_factor, hermitian_parts
from .low_rank import low_rank_eigenvectors
from .spectrum import Spectrum, spectrum_of_trace


def eigenvectors_of(matrices: Array, tolerance: float = 0) -> tuple[Spectrum, Array]:
    """Return the spectrum of the Hermitian parts, and their eigenvectors as columns.

    The vectors of eigenvalues below `tolerance` times the largest may be zero, or left out.
    """
    require_memory(4 * 16 * matrices.size, f"finding the eigenvectors of an array {matrices.shape}")
    hermitian, error = hermitian_parts(as_double(matrices))
    is_non_finite = np.isnan(hermitian[..., 0, 0])
    if has_non_finite := is_non_finite.any():
        hermitian[is_non_finite] = 0
    if hermitian.all():
        values, vectors = low_rank_eigenvectors(hermitian, tolerance) or lapack.eigenvectors(hermitian)
        spectrum = with_block_scale(hermitian, values)
    else:
        spectrum, vectors = _eigenvectors_by_blocks(hermitian)
    if has_non_finite:
        spectrum.values[is_non_finite] = np.nan
    return spectrum._replace(hermiticity_error=error), vectors


def _eigenvectors_by_blocks(hermitian: Array) -> tuple[Spectrum, Array]:
    """Diagonalise each matrix of a stack in the blocks that its own zeros leave."""
    dimension, spectra = hermitian.shape[-1], []
    vectors = np.zeros((hermitian.size // dimension, dimension), hermitian.dtype)
    members, stacks = diagonal_blocks(block_diagonal_entries(hermitian))
    for rows, stack in zip(members, stacks, strict=True):
        values, vectors[rows[:, :, None], rows[:, None, :] % dimension] = lapack.eigenvectors(stack)
        spectra.append(with_block_scale(stack, values))
    return scatter_spectra(members, spectra, hermitian.shape[:-1]), vectors.reshape(hermitian.shape)


def full_rank_factors(matrices: Array, tolerance: float) -> tuple[Spectrum, Array] | None:
    """Return the traces and the Cholesky factors of the Hermitian parts.

    Return None if an eigenvalue is below twice `tolerance` times the trace, where a factor would magnify its rounding.
    """
    hermitian, error = hermitian_parts(as_double(matrices))
    trace = np.einsum("...ii->...i", hermitian).real.sum(-1)
    if cholesky_factor(hermitian, -2 * tolerance * trace) is None:
        return None
    return spectrum_of_trace(trace, error), np.linalg.cholesky(hermitian)
