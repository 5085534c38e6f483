"""Finds eigenvalues block by block, and notes each one's block, so that the rule can tell rounding from rank."""

from collections.abc import Callable

import numpy as np

from ..._model.core.numbers import Array
from ..sectors.blocks import Blocks, number_indices
from ..sectors.matrices import Entries, diagonal_blocks, entries_along_diagonal
from .spectrum import Spectrum

# Gives the values (..., n) of a stack of blocks.
Solver = Callable[[Array], Array]


def with_block_scale(matrices: Array, values: Array) -> Spectrum:
    blocks = np.empty((2, *values.shape))
    blocks[0], blocks[1] = values.max(-1, keepdims=True), (matrices.shape[-2] * matrices.shape[-1]) ** 0.5
    return Spectrum(values, None, blocks)


def spectrum_by_blocks(matrices: Array, solve: Solver, *, is_square: bool) -> Spectrum:
    """Each matrix has the blocks that its own zeros leave, whatever its neighbours: the stack is one large matrix."""
    if matrices.all() or not matrices.any():
        return with_block_scale(matrices, solve(matrices))
    matrices = matrices.mT if matrices.shape[-2] > matrices.shape[-1] else matrices
    entries, found = entries_along_diagonal(matrices), np.zeros((3, matrices.size // matrices.shape[-1]))
    for members, blocks in zip(*(diagonal_blocks if is_square else _any_blocks)(entries), strict=True):
        values, _, notes = with_block_scale(blocks, solve(blocks))
        places = members[:, : values.shape[-1]]
        found[0, places], found[1:, places] = values, notes
    found = found.reshape(3, *matrices.shape[:-1])
    return Spectrum(found[0], None, found[1:])


def _any_blocks(entries: Entries) -> tuple[list[Array], list[Array]]:
    (rows, indices), (columns, _) = number_indices(entries.rows), number_indices(entries.columns)
    blocks = Blocks(rows, columns)
    return [indices[members] for members in blocks.members()], blocks.gather(
        rows.numbers, columns.numbers, entries.values
    )
