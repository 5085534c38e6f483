"""The spectrum and the positive part of matrices, block by block where they have blocks."""

from typing import Any

import numpy as np

from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..linalg.block_spectra import in_own_blocks
from ..linalg.hermitian import positive_parts, spectrum_of
from ..linalg.spectrum import Spectrum, joined, reaches_below
from ..sectors.matrices import Entries, diagonal_blocks, entries_if_few, entries_of, entries_of_blocks, filled_places
from ..storage import densify, is_sparse, sparse_entries, stored_like
from .validation.checks import State


def spectrum_of_matrices(matrices: Any, doubt: float = 0) -> Spectrum:
    """However they are stored. `State.doubt` gives the second argument."""
    if type(matrices) is not np.ndarray:
        if is_sparse(matrices):
            return spectrum_of_entries(entries_in(matrices), doubt)
        matrices = densify(matrices)
    entries = entries_if_few(matrices)
    return _spectrum_of_dense(matrices, doubt) if entries is None else spectrum_of_entries(entries, doubt)


def spectrum_of_entries(entries: Entries, doubt: float = 0) -> Spectrum:
    return joined([_spectrum_of_dense(stack, doubt) for stack in diagonal_blocks(entries)[1]])


def _spectrum_of_dense(matrices: Array, doubt: float) -> Spectrum:
    spectrum = spectrum_of(matrices)
    if not (doubt and reaches_below(spectrum, doubt)):
        return spectrum

    def solve(blocks: Array) -> Array:
        return (spectrum if blocks is matrices else spectrum_of(blocks)).values

    return in_own_blocks(matrices, solve, is_square=True)._replace(flaws=spectrum.flaws)


def entries_in(matrices: Any) -> Entries:
    if is_sparse(matrices):
        return sparse_entries(matrices, StateShape(GENERAL, matrices.shape[:-2], matrices.shape[-1]))
    return entries_of(matrices, filled_places(matrices, 2))


def positive_part(state: State, matrices: Any) -> tuple[Any, Spectrum]:
    """`positive_parts` of some matrices that come from the state. A sparse one stays so."""
    if not is_sparse(matrices):
        return positive_parts(densify(matrices), state.noise(matrices.shape[-1]))
    entries, spectrum = positive_entries(state, entries_in(matrices))
    return stored_like(entries, matrices), spectrum


def positive_entries(state: State, entries: Entries) -> tuple[Entries, Spectrum]:
    members, stacks = diagonal_blocks(entries)
    found = [positive_parts(stack, state.noise(stack.shape[-1])) for stack in stacks]
    return entries_of_blocks(members, [positive for positive, _ in found]), joined([own for _, own in found])
