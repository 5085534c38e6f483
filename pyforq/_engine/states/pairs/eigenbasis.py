"""Writes a ket in the eigenbasis of a sparse matrix. The ket would join all the matrix's blocks into a dense one."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...._model.core.numbers import Array
from ...._model.core.state_data import is_sparse
from ...._model.subsystems.selections import Selection
from ... import routes
from ...inputs import Input
from ...linalg.products import adjoint_product
from ...linalg.spectrum import concatenate_blocks
from ...sectors.matrices import MIN_SPLIT_DIMENSION, Entries, diagonal_blocks, entries_if_sparse
from ...spectra.cut_kets import amplitude_matrices
from ...storage import compute, densify, sparse_entries
from ..eigensystems import Eigensystem, eigensystem_of
from ..matrix import nonzero_entries
from .common_basis import Operand

# With more traced states than this, a ket's reduced state is no cheaper than any other matrix.
_MAX_RANK = 16


class InEigenbasis(NamedTuple):
    ket: Operand  # one factor, with a row for each eigenvalue of the matrix; not yet validated
    matrix: Eigensystem  # its `vectors` are of no further use


@routes.EIGENBASIS.attempt
def in_eigenbasis(first: Input, second: Input, part: Selection | None) -> InEigenbasis | None:
    """Return the two states in that basis, if one is of kets and the other is a large matrix with small blocks."""
    ket, matrix = (first, second) if first.shape.has_kets else (second, first)
    if not ket.shape.has_kets or matrix.shape.has_kets or matrix.shape.stack:
        return None
    dimension = matrix.shape.dimension if part is None else part.kept_size
    if dimension < MIN_SPLIT_DIMENSION or (part and (part.sector or part.size > _MAX_RANK * dimension)):
        return None
    if part and is_sparse(ket.data):
        return None
    if (entries := matrix.remembered("entries", partial(_entries_if_sparse, matrix, part))) is None:
        return None

    support, factor = _factor_on_support(ket, part)
    if not (found := matrix.remembered("eigenbasis", partial(_by_blocks, matrix, entries, support), [support])):
        return None
    (members, system), rotated = found, []
    for rows, vectors in zip(members, system.vectors, strict=True):
        positions = np.searchsorted(support, rows).clip(None, len(support) - 1)
        block = np.where((support[positions] == rows)[..., None], factor[..., positions, :], 0)
        with np.errstate(all="ignore"):
            rotated.append(np.moveaxis(adjoint_product(_completed(vectors), block), -1, 0))
    columns = np.ascontiguousarray(np.moveaxis(concatenate_blocks(rotated), 0, -1))
    return InEigenbasis(Operand(ket, [columns], True, False), system)


def _by_blocks(matrix: Input, entries: Entries, support: Array) -> tuple[list[Array], Eigensystem] | None:
    """Return the rows of the matrix's blocks and its eigensystem, unless one block has more than half of the rows."""
    # Zeros on the diagonal give the ket's other rows blocks of their own.
    members, stacks, _ = diagonal_blocks(entries, Entries(support, support, np.zeros(len(support))))
    if 2 * max(rows.shape[1] for rows in members) > sum(rows.size for rows in members):
        return None
    return members, eigensystem_of(Operand(matrix, stacks, False, True), may_truncate=False)


def _entries_if_sparse(matrix: Input, part: Selection | None) -> Entries | None:
    """Return the entries of the reduced matrix, if it is stored as sparse or is mostly zeros."""
    data = matrix.data
    if not (is_sparse(data) or (part is None and isinstance(data, np.ndarray))):
        return None
    reduced = data if part is None else compute(data, matrix.shape, part, double_precision=True)
    return nonzero_entries(reduced) if is_sparse(reduced) else entries_if_sparse(densify(reduced))


def _factor_on_support(ket: Input, part: Selection | None) -> tuple[Array, Array]:
    """Return the ascending indices of the rows of the ket's (kept, traced) matrix that are stored, and those rows."""
    if is_sparse(ket.data):
        rows, _, values = sparse_entries(ket.data, ket.shape)
        order = np.argsort(rows)
        return (rows[order], values[order, None]) if len(rows) else (np.zeros(1, int), np.zeros((1, 1)))
    factor = amplitude_matrices(ket.data, ket.shape, part or Selection((ket.shape.dimension,), (0,)))
    return np.arange(factor.shape[-2]), factor


def _completed(vectors: Array) -> Array:
    """Return eigenvectors in which each zero column, that of a row of zeros, is its own unit vector."""
    is_zero = ~vectors.any(-2, keepdims=True)
    return np.asarray(vectors + is_zero * np.eye(vectors.shape[-1])) if is_zero.any() else vectors
