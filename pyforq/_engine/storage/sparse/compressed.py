"""Partial traces of CSR operators whose result is small, which Fortran adds up in a dense array."""

from typing import Any

import numpy as np

from ...._model.core.numbers import Array
from ...._model.shapes.state_shapes import HERMITIAN, StateShape
from ...._model.subsystems.selections import Selection
from ...native.extension import trace_compressed
from .stored import broken

_MAX_DIMENSION = 256


def dense_trace(matrix: Any, shape: StateShape, selection: Selection) -> Array | None:
    """None unless the matrix is stored as the kernel reads it."""
    if matrix.format != "csr" or shape.has_kets or selection.sector is not None or selection.kept_size > _MAX_DIMENSION:
        return None
    values, starts, columns = matrix.data, matrix.indptr, matrix.indices
    if (
        values.dtype not in (complex, float)
        or not starts.dtype == columns.dtype == np.int32
        or not values.flags.c_contiguous
    ):
        return None
    if len(starts) != shape.dimension + 1 or not 0 < len(values) == len(columns) or not selection.dims:
        return None
    ranks = [0] * len(selection.dims)
    for rank, subsystem in enumerate(selection.keep, 1):
        ranks[subsystem] = rank
    reduced = np.zeros((selection.kept_size,) * 2, values.dtype.char)
    if not trace_compressed(matrix, selection.dims, ranks, shape.operation is HERMITIAN, reduced):
        raise broken(matrix)
    if shape.operation is HERMITIAN:  # one entry of each mirrored pair is still zero
        diagonal = reduced.diagonal().real.copy()
        np.fill_diagonal(reduced, 0)
        reduced += reduced.conj().T
        np.fill_diagonal(reduced, diagonal)
    return reduced
