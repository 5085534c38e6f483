"""Finds eigenvalues block by block, so that each is held against the noise floor of its own block."""

import numpy as np

from ..._model.core.numbers import Array
from ..sectors.matrices import block_diagonal_entries, diagonal_blocks, rectangular_blocks
from .hermitian import hermitian_spectrum
from .resolution import roots_above_floor, singular_values_above_floor
from .spectrum import Spectrum
from .svd import singular_values


def refined_by_blocks(matrices: Array, spectrum: Spectrum, epsilon: float) -> Spectrum:
    """Return the spectrum of Hermitian matrices with its `roots`, from the blocks that each one's own zeros leave."""
    if is_one_block(matrices):
        return _with_roots(matrices, spectrum, epsilon)
    members, stacks = diagonal_blocks(block_diagonal_entries(matrices))
    spectra = [_with_roots(stack, hermitian_spectrum(stack), epsilon) for stack in stacks]
    refined = _scatter_spectra(members, spectra, matrices.shape[:-1])
    return refined._replace(hermiticity_error=spectrum.hermiticity_error)


def svd_spectrum(matrices: Array, epsilon: float) -> Spectrum:
    """Return the squared singular values and their `roots`, with each matrix taken as one block."""
    values = singular_values(matrices)
    with np.errstate(all="ignore"):
        return Spectrum(values**2, None, singular_values_above_floor(matrices, values, epsilon))


def svd_spectrum_by_blocks(matrices: Array, epsilon: float) -> Spectrum:
    """Return `svd_spectrum`, with each matrix split into the blocks that its own zeros leave."""
    if is_one_block(matrices):
        return svd_spectrum(matrices, epsilon)
    matrices = matrices.mT if matrices.shape[-2] > matrices.shape[-1] else matrices
    members, stacks = rectangular_blocks(block_diagonal_entries(matrices))
    return _scatter_spectra(members, [svd_spectrum(stack, epsilon) for stack in stacks], matrices.shape[:-1])


def is_one_block(matrices: Array) -> bool:
    """Return whether the matrices have no zeros to be split by, or nothing else."""
    return bool(matrices.all() or not matrices.any())


def _with_roots(matrices: Array, spectrum: Spectrum, epsilon: float) -> Spectrum:
    return spectrum._replace(roots=roots_above_floor(matrices, spectrum.values, epsilon))


def _scatter_spectra(members: list[Array], spectra: list[Spectrum], shape: tuple[int, ...]) -> Spectrum:
    """Return a spectrum of this shape that has the blocks' eigenvalues at the flat indices `members`, else zeros."""
    values, roots = np.zeros(shape), np.zeros(shape)
    for rows, spectrum in zip(members, spectra, strict=True):
        indices = rows[:, : spectrum.values.shape[-1]]
        values.put(indices, spectrum.values)
        roots.put(indices, spectrum.resolved_roots)
    return Spectrum(values, None, roots)
