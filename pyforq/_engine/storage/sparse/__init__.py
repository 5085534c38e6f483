"""SciPy sparse arrays and matrices, in time and memory that follow the stored entries."""

from typing import Any

import numpy as np
from scipy import sparse

from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array, double_type, result_type
from ...._model.shapes.state_shapes import BLOCH, HERMITIAN, KET, StateShape
from ...._model.subsystems.indices import transposed_places
from ...._model.subsystems.selections import Selection
from ...sectors.cuts import Cut
from ...sectors.matrices import Entries
from .. import dense
from .compressed import dense_trace
from .projected import in_plain_basis
from .stored import add_duplicates, batches, index_type
from .traces import parts_of, trace


def densify(matrix: Any) -> Any:
    require_memory(16 * matrix.shape[0] * matrix.shape[-1] ** (matrix.ndim - 1), f"a dense array {matrix.shape}")
    return matrix.astype(result_type(matrix.dtype)).toarray()


def compute(matrix: Any, shape: StateShape, selection: Selection, out: Array | None, double_precision: bool) -> Any:
    matrix, shape, selection = in_plain_basis(*_as_one_state(matrix, shape), selection)
    if shape.transposes:
        return _transposed(
            matrix, shape, selection, double_type(matrix.dtype) if double_precision else result_type(matrix.dtype)
        )
    if shape.operation is BLOCH:
        # The route goes on from the sums, and fills the diagonal.
        sums = compute(matrix, shape._replace(operation=HERMITIAN), selection, out, double_precision)
        sums = sums if isinstance(sums, np.ndarray) else densify(sums)
        return dense.compute(sums, StateShape(BLOCH, (), len(sums)), Selection((len(sums),), (0,)))
    reduced = dense_trace(matrix, shape, selection)
    return trace(matrix, shape, parts_of(matrix, selection), double_precision) if reduced is None else reduced


def compact_trace(matrix: Any, shape: StateShape, selection: Selection) -> tuple[Any, Cut | None]:
    matrix, shape, selection = in_plain_basis(*_as_one_state(matrix, shape), selection)
    parts = parts_of(matrix, selection, compact=True)
    return trace(matrix, shape, parts, True), parts.cut


def entries(matrix: Any, shape: StateShape) -> Entries:
    matrix, _ = _as_one_state(matrix, shape)
    with np.errstate(all="ignore"):
        return Entries(*add_duplicates(list(batches(matrix)), shape.dimension))


def stored_like(entries: Entries, like: Any) -> Any:
    return sparse.coo_array((entries.values, (entries.rows, entries.columns)), shape=like.shape)


def _as_one_state(matrix: Any, shape: StateShape) -> tuple[Any, StateShape]:
    """SciPy's older classes turn a vector into a row."""
    if shape.has_kets and shape.stack == (1,) and matrix.ndim == 2:
        return matrix.tocoo().T, shape._replace(stack=())
    if shape.stack:
        raise ValueError(f"a sparse state must be one operator or one ket; got a stack of shape {matrix.shape}")
    return matrix, shape


def _transposed(matrix: Any, shape: StateShape, selection: Selection, dtype: np.dtype[Any]) -> Any:
    if shape.has_kets:
        whole = Selection((shape.dimension,), (0,))
        matrix = compute(matrix, StateShape(KET, (), shape.dimension), whole, None, False)
    if matrix.format == "dia":
        matrix = matrix.tocoo()  # which drops its stored zeros
    rows, columns = (np.empty(matrix.nnz, index_type(matrix)) for _ in range(2))
    values, start = np.empty(matrix.nnz, dtype), 0
    for old_rows, old_columns, old_values in batches(matrix):
        some, start = slice(start, start + len(old_values)), start + len(old_values)
        rows[some], columns[some] = transposed_places(old_rows, old_columns, selection)
        values[some] = old_values
    return sparse.coo_array((values, (rows, columns)), shape=matrix.shape)
