"""The spectrum and the positive part of matrices, however they are stored, block by block where they have blocks."""

import numpy as np

from ..._model.core.numbers import Array
from ..._model.core.state_data import StateData, is_sparse
from ..._model.shapes.state_shapes import GENERAL, StateShape
from .. import routes
from ..inputs import Input
from ..linalg.block_spectra import refined_by_blocks
from ..linalg.hermitian import hermitian_spectrum, positive_parts
from ..linalg.spectrum import Spectrum, has_small_eigenvalue, join_blocks
from ..sectors.matrices import (
    Entries,
    diagonal_blocks,
    entries_if_sparse,
    entries_of,
    entries_of_blocks,
    matrices_of,
    nonzero_mask,
)
from ..storage import densify, sparse_entries, stored_like


def spectrum_of_matrices(matrices: StateData, resolved_for: Input | None = None) -> Spectrum:
    """Return the spectrum of the Hermitian parts.

    With `resolved_for`, the state that they come from, small eigenvalues are told from its rounding errors.
    """
    if type(matrices) is not np.ndarray:
        if is_sparse(matrices):
            return spectrum_of_entries(nonzero_entries(matrices), resolved_for)
        matrices = densify(matrices)
    if (entries := entries_if_sparse(matrices)) is not None:
        return spectrum_of_entries(entries, resolved_for)
    return _dense_spectrum(matrices, resolved_for)


def spectrum_of_entries(entries: Entries, resolved_for: Input | None = None) -> Spectrum:
    """Return `spectrum_of_matrices` for matrices that are given by their entries."""
    routes.MATRIX_BLOCKS.note()
    return join_blocks([_dense_spectrum(stack, resolved_for) for stack in diagonal_blocks(entries)[1]])


def _dense_spectrum(matrices: Array, resolved_for: Input | None) -> Spectrum:
    spectrum = hermitian_spectrum(matrices)
    if resolved_for and has_small_eigenvalue(spectrum, resolved_for.small_eigenvalue_threshold()):
        return refined_by_blocks(matrices, spectrum, resolved_for.epsilon)
    return spectrum


def nonzero_entries(matrices: StateData) -> Entries:
    """Return the entries at which any of the matrices is not zero."""
    if is_sparse(matrices):
        return sparse_entries(matrices, StateShape(GENERAL, matrices.shape[:-2], matrices.shape[-1]))
    matrices = densify(matrices)
    return entries_of(matrices, nonzero_mask(matrices, 2))


def positive_part(matrices: StateData, *, needs_eigenvalues: bool = False) -> tuple[StateData, Spectrum]:
    """Return `positive_parts` of matrices, block by block. A sparse matrix stays sparse."""
    if is_sparse(matrices):
        entries, spectrum = positive_entries(nonzero_entries(matrices), needs_eigenvalues=needs_eigenvalues)
        return stored_like(entries, matrices), spectrum
    dense = densify(matrices)
    if (found := entries_if_sparse(dense)) is None:
        return positive_parts(dense, needs_eigenvalues=needs_eigenvalues)
    entries, spectrum = positive_entries(found, needs_eigenvalues=needs_eigenvalues)
    return matrices_of(entries, dense.shape), spectrum


def positive_entries(entries: Entries, *, needs_eigenvalues: bool = False) -> tuple[Entries, Spectrum]:
    """Return `positive_part` for matrices that are given by their entries."""
    routes.MATRIX_BLOCKS.note()
    members, stacks = diagonal_blocks(entries)
    parts = (positive_parts(stack, needs_eigenvalues=needs_eigenvalues) for stack in stacks)
    positives, spectra = zip(*parts, strict=True)
    return entries_of_blocks(members, list(positives)), join_blocks(spectra)
