"""Traces and transposes SciPy's sparse arrays and matrices, in time and memory that follow the stored entries."""

import numpy as np

from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array, double_type, result_type
from ...._model.core.state_data import SparseArray
from ...._model.shapes.state_shapes import BLOCH, HERMITIAN, KET, StateShape
from ...._model.subsystems.indices import transposed_indices
from ...._model.subsystems.selections import Selection
from ...sectors.cuts import Cut
from ...sectors.matrices import Entries
from .. import dense
from .compressed import dense_trace
from .projected import in_product_basis
from .stored import add_duplicates, batches, coo_array, index_type
from .traces import index_maps, trace


def densify(matrix: SparseArray) -> Array:
    """Return a sparse array as a NumPy array, or raise MemoryError if that cannot fit."""
    require_memory(16 * matrix.shape[0] * matrix.shape[-1] ** (matrix.ndim - 1), f"a dense array {matrix.shape}")
    return matrix.astype(result_type(matrix.dtype)).toarray()


def compute(
    matrix: SparseArray, shape: StateShape, selection: Selection, double_precision: bool
) -> Array | SparseArray:
    """Return the partial trace or transpose as a COO array, or as a NumPy array where a dense kernel makes it."""
    matrix, shape, selection = in_product_basis(*_as_one_state(matrix, shape), selection)
    if shape.transposes:
        return _transposed(
            matrix, shape, selection, double_type(matrix.dtype) if double_precision else result_type(matrix.dtype)
        )
    if shape.operation is BLOCH:
        # The Gell-Mann method starts from the sums of the Hermitian trace, and works out the diagonal from them.
        sums = compute(matrix, shape._replace(operation=HERMITIAN), selection, double_precision)
        sums = sums if isinstance(sums, np.ndarray) else densify(sums)
        return dense.compute(sums, StateShape(BLOCH, (), len(sums)), Selection((len(sums),), (0,)))
    reduced = dense_trace(matrix, shape, selection)
    return trace(matrix, shape, index_maps(matrix, selection), double_precision) if reduced is None else reduced


def compact_trace(matrix: SparseArray, shape: StateShape, selection: Selection) -> tuple[SparseArray, Cut | None]:
    """Return the reduced state in a Space with only the rows that occur, and the cut that lists them."""
    matrix, shape, selection = in_product_basis(*_as_one_state(matrix, shape), selection)
    maps = index_maps(matrix, selection, compact=True)
    return trace(matrix, shape, maps, True), maps.cut


def entries(matrix: SparseArray, shape: StateShape) -> Entries:
    """Return the non-zero entries in double precision, with duplicates added up."""
    matrix, _ = _as_one_state(matrix, shape)
    with np.errstate(all="ignore"):
        return Entries(*add_duplicates(list(batches(matrix)), shape.dimension))


def from_entries(entries: Entries, shape: tuple[int, ...]) -> SparseArray:
    """Return the entries as a COO array."""
    return coo_array(entries.rows, entries.columns, entries.values, shape)


def _as_one_state(matrix: SparseArray, shape: StateShape) -> tuple[SparseArray, StateShape]:
    """Return a single ket or operator, and refuse a stack. SciPy's older classes turn a ket into a row."""
    if shape.has_kets and shape.stack == (1,) and matrix.ndim == 2:
        return matrix.tocoo().transpose(), shape._replace(stack=())
    if shape.stack:
        raise ValueError(f"a sparse state must be one operator or one ket; got a stack of shape {matrix.shape}")
    return matrix, shape


def _transposed(
    matrix: SparseArray, shape: StateShape, selection: Selection, dtype: np.dtype[np.generic]
) -> SparseArray:
    """Return the partial transpose of an operator, or of |ψ⟩⟨ψ| for a ket, by moving each stored entry."""
    if shape.has_kets:
        whole = Selection((shape.dimension,), (0,))
        ket_shape = StateShape(KET, (), shape.dimension)
        matrix = trace(matrix, ket_shape, index_maps(matrix, whole), double_precision=False)
    if matrix.format == "dia":
        matrix = matrix.tocoo()  # which drops its stored zeros
    rows, columns = (np.empty(matrix.nnz, index_type(matrix)) for _ in range(2))
    values, start = np.empty(matrix.nnz, dtype), 0
    for old_rows, old_columns, old_values in batches(matrix):
        batch, start = slice(start, start + len(old_values)), start + len(old_values)
        rows[batch], columns[batch] = transposed_indices(old_rows, old_columns, selection)
        values[batch] = old_values
    return coo_array(rows, columns, values, matrix.shape)
