"""The spectrum and the positive part of matrices, block by block where they have blocks."""

from typing import Any

import numpy as np

from ..._model.core.numbers import Array
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..linalg.block_spectra import refined_by_blocks
from ..linalg.hermitian import hermitian_spectrum, positive_parts
from ..linalg.spectrum import Spectrum, has_small_eigenvalue, join_blocks
from ..sectors.matrices import Entries, diagonal_blocks, entries_if_few, entries_of, entries_of_blocks, filled_places
from ..storage import densify, sparse_entries, stored_like
from .validation.checks import State


def spectrum_of_matrices(matrices: Any, small_eigenvalue_threshold: float = 0) -> Spectrum:
    """However they are stored. `State.small_eigenvalue_threshold` gives the second argument."""
    if type(matrices) is not np.ndarray:
        if is_sparse(matrices):
            return spectrum_of_entries(entries_in(matrices), small_eigenvalue_threshold)
        matrices = densify(matrices)
    entries = entries_if_few(matrices)
    return (
        _spectrum_of_dense(matrices, small_eigenvalue_threshold)
        if entries is None
        else spectrum_of_entries(entries, small_eigenvalue_threshold)
    )


def spectrum_of_entries(entries: Entries, small_eigenvalue_threshold: float = 0) -> Spectrum:
    return join_blocks([_spectrum_of_dense(stack, small_eigenvalue_threshold) for stack in diagonal_blocks(entries)[1]])


def _spectrum_of_dense(matrices: Array, small_eigenvalue_threshold: float) -> Spectrum:
    spectrum = hermitian_spectrum(matrices)
    if not (small_eigenvalue_threshold and has_small_eigenvalue(spectrum, small_eigenvalue_threshold)):
        return spectrum
    return refined_by_blocks(matrices, spectrum)


def entries_in(matrices: Any) -> Entries:
    if is_sparse(matrices):
        return sparse_entries(matrices, StateShape(GENERAL, matrices.shape[:-2], matrices.shape[-1]))
    return entries_of(matrices, filled_places(matrices, 2))


def positive_part(state: State, matrices: Any) -> tuple[Any, Spectrum]:
    """`positive_parts` of some matrices that come from the state. A sparse one stays so."""
    if not is_sparse(matrices):
        return positive_parts(densify(matrices), state.rounding_tolerance(matrices.shape[-1]))
    entries, spectrum = positive_entries(state, entries_in(matrices))
    return stored_like(entries, matrices), spectrum


def positive_entries(state: State, entries: Entries) -> tuple[Entries, Spectrum]:
    members, stacks = diagonal_blocks(entries)
    found = [positive_parts(stack, state.rounding_tolerance(stack.shape[-1])) for stack in stacks]
    return entries_of_blocks(members, [positive for positive, _ in found]), join_blocks([own for _, own in found])
