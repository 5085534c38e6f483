"""Finds eigenvalues block by block, and notes each one's `BlockScale`, which tells a small eigenvalue from rounding."""

import numpy as np

from ..._model.core.numbers import Array
from ..sectors.blocks import Blocks, number_indices
from ..sectors.matrices import Entries, block_diagonal_entries, diagonal_blocks
from .hermitian import hermitian_spectrum
from .spectrum import BlockScale, Spectrum
from .svd import squared_singular_values


def with_block_scale(matrices: Array, values: Array) -> Spectrum:
    """Return these eigenvalues of matrices that are each taken as one block."""
    scale = BlockScale(np.empty(values.shape), np.empty(values.shape))
    scale.largest[...] = values.max(-1, keepdims=True)
    scale.dimension[...] = (matrices.shape[-2] * matrices.shape[-1]) ** 0.5
    return Spectrum(values, None, scale)


def refined_by_blocks(matrices: Array, spectrum: Spectrum) -> Spectrum:
    """Return the spectrum of Hermitian matrices again, with each split into the blocks that its own zeros leave."""
    if _is_one_block(matrices):
        refined = with_block_scale(matrices, spectrum.values)
    else:
        members, stacks = diagonal_blocks(block_diagonal_entries(matrices))
        spectra = [with_block_scale(stack, hermitian_spectrum(stack).values) for stack in stacks]
        refined = _scatter_spectra(members, spectra, matrices.shape[:-1])
    return refined._replace(hermiticity_error=spectrum.hermiticity_error)


def svd_spectrum_by_blocks(matrices: Array) -> Spectrum:
    """Return the squared singular values of matrices, with each split into the blocks that its own zeros leave."""
    if _is_one_block(matrices):
        return with_block_scale(matrices, squared_singular_values(matrices))
    matrices = matrices.mT if matrices.shape[-2] > matrices.shape[-1] else matrices
    members, stacks = _rectangular_blocks(block_diagonal_entries(matrices))
    spectra = [with_block_scale(stack, squared_singular_values(stack)) for stack in stacks]
    return _scatter_spectra(members, spectra, matrices.shape[:-1])


def _scatter_spectra(members: list[Array], spectra: list[Spectrum], shape: tuple[int, ...]) -> Spectrum:
    """Return a spectrum of this shape that has the blocks' eigenvalues at the flat indices `members`, else zeros."""
    values, scale = np.zeros(shape), BlockScale(np.zeros(shape), np.zeros(shape))
    for rows, spectrum in zip(members, spectra, strict=True):
        assert spectrum.block_scale
        for whole, part in zip((values, *scale), (spectrum.values, *spectrum.block_scale), strict=True):
            whole.put(rows[:, : part.shape[-1]], part)
    return Spectrum(values, None, scale)


def _is_one_block(matrices: Array) -> bool:
    return bool(matrices.all() or not matrices.any())


def _rectangular_blocks(entries: Entries) -> tuple[list[Array], list[Array]]:
    """Return, for each shape of block, the blocks' rows (count, height) and their entries (count, height, width)."""
    (rows, indices), (columns, _) = number_indices(entries.rows), number_indices(entries.columns)
    blocks = Blocks(rows, columns)
    members = [indices[numbers] for numbers in blocks.block_rows()]
    return members, blocks.gather(rows.numbers, columns.numbers, entries.values)
