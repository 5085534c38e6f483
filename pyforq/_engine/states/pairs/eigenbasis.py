"""Writes a ket in the eigenbasis of a sparse matrix. The ket would join all the matrix's blocks into a dense one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._model.core.numbers import Array
from ...._model.core.state_data import is_sparse
from ... import routes
from ...linalg.products import adjoint_product
from ...linalg.spectrum import concatenate_blocks
from ...sectors.matrices import MIN_SPLIT_DIMENSION, AnyEntries, Entries
from ...storage import sparse_entries
from ..eigensystems import Eigensystem
from ..factor import Factor
from ..kets import CutKets
from ..matrix import common_blocks
from ..mixture import MixtureMatrix
from ..state import State, remembered

# With more traced states than this, a ket's reduced state is no cheaper than any other matrix.
_MAX_RANK = 16


class InEigenbasis(NamedTuple):
    ket: State  # whose form has these columns
    columns: Array  # its factor, with a row for each eigenvalue of the matrix
    matrix: State
    system: Eigensystem  # of the matrix; its `vectors` are of no further use


def in_eigenbasis(rho: State, sigma: State) -> InEigenbasis | None:
    """Return the two states in that basis, if one is of kets and the other is a large matrix with small blocks."""
    return None if rho.given.shape.dimension < MIN_SPLIT_DIMENSION else _in_eigenbasis(rho, sigma)


@routes.EIGENBASIS.attempt
def _in_eigenbasis(rho: State, sigma: State) -> InEigenbasis | None:
    (ket, matrix), part = (rho, sigma) if rho.stored.is_positive else (sigma, rho), rho.part
    if not isinstance(ket.stored, CutKets | MixtureMatrix) or matrix.stored.is_positive or matrix.stack:
        return None
    if isinstance(ket.stored, MixtureMatrix) and ket.stored.columns > _MAX_RANK:
        return None
    if matrix.dimension < MIN_SPLIT_DIMENSION or (part and (part.sector or part.size > _MAX_RANK * part.kept_size)):
        return None
    if (part and is_sparse(ket.given.data)) or (entries := _entries_if_sparse(matrix)) is None:
        return None

    support, factor = _factor_on_support(ket.stored)
    if not (found := _by_blocks(matrix, support.tobytes(), entries=entries, support=support)):
        return None
    (members, system), rotated = found, []
    for rows, vectors in zip(members, system.vectors, strict=True):
        positions = np.searchsorted(support, rows).clip(None, len(support) - 1)
        block = np.where((support[positions] == rows)[..., None], factor[..., positions, :], 0)
        rotated.append(np.moveaxis(adjoint_product(_completed(vectors), block), -1, 0))
    columns = np.ascontiguousarray(np.moveaxis(concatenate_blocks(rotated), 0, -1))
    return InEigenbasis(State(ket.given, part, Factor(columns)), columns, matrix, system)


@remembered
def _by_blocks(
    matrix: State, pattern: bytes, *, entries: AnyEntries, support: Array
) -> tuple[Sequence[Array], Eigensystem] | None:
    """Return the rows of the matrix's blocks and its eigensystem, unless one block has more than half of the rows."""
    # Zeros on the diagonal give the ket's other rows blocks of their own.
    form, _ = common_blocks(entries, Entries(support, support, np.zeros(len(support))))
    if 2 * max(rows.shape[1] for rows in form.members) > sum(rows.size for rows in form.members):
        return None
    return form.members, State(matrix.given, matrix.part, form).eigensystem(may_truncate=False)


@remembered
def _entries_if_sparse(matrix: State) -> AnyEntries | None:
    """Return the entries of the reduced matrix, if it is stored as sparse or is mostly zeros."""
    data = matrix.given.data
    is_cheap = is_sparse(data) or (matrix.part is None and isinstance(data, np.ndarray))
    return matrix.as_matrix().in_memory().entries_if_sparse() if is_cheap else None


def _factor_on_support(kets: CutKets | MixtureMatrix) -> tuple[Array, Array]:
    """Return the ascending indices of the rows of the kets' factor that are stored, and those rows."""
    if isinstance(kets, CutKets) and is_sparse(data := kets.given.data):
        rows, _, values = sparse_entries(data, kets.given.shape)
        order = np.argsort(rows)
        return (rows[order], values[order, None]) if len(rows) else (np.zeros(1, int), np.zeros((1, 1)))
    return np.arange(kets.cut.kept_size), kets.as_factor().columns


def _completed(vectors: Array) -> Array:
    """Return eigenvectors in which each zero column, that of a row of zeros, is its own unit vector."""
    is_zero = ~vectors.any(-2, keepdims=True)
    return np.asarray(vectors + is_zero * np.eye(vectors.shape[-1])) if is_zero.any() else vectors
