"""Traces CSR operators whose result is small, by adding their entries into a dense array in Fortran.

`traces.py` can do the same for every format. This is kept for its speed, which `./dev bench --routes` shows.
"""

import numpy as np

from ...._model.core.numbers import Array
from ...._model.core.state_data import SparseArray
from ...._model.shapes.state_shapes import HERMITIAN, StateShape
from ...._model.subsystems.selections import Selection
from ... import routes
from ...native.extension import trace_compressed
from .stored import bad_index_error

# Up to this dimension a dense result takes at most 1 MiB, however few of its entries are non-zero.
_MAX_DIMENSION = 256


@routes.CSR_KERNEL.attempt
def dense_trace(matrix: SparseArray, shape: StateShape, selection: Selection) -> Array | None:
    """Return the partial trace as a NumPy array, or None if it is large or the kernel cannot read the matrix."""
    if matrix.format != "csr" or shape.has_kets or selection.sector is not None or selection.kept_size > _MAX_DIMENSION:
        return None
    csr = matrix.tocsr()
    values, starts, columns = csr.data, csr.indptr, csr.indices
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
    if not trace_compressed(csr, selection.dims, ranks, shape.operation is HERMITIAN, reduced):
        raise bad_index_error(matrix)
    if shape.operation is HERMITIAN:  # one entry of each mirrored pair is still zero
        diagonal = reduced.diagonal().real.copy()
        np.fill_diagonal(reduced, 0)
        reduced += reduced.conj().T
        np.fill_diagonal(reduced, diagonal)
    return reduced
