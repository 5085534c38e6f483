"""Spreads a sparse state from a solver's own basis over product states."""

from typing import Any

import numpy as np
from scipy import sparse

from ...._model.bases.sectors import Sector
from ...._model.core.memory import require_memory
from ...._model.core.numbers import result_type
from ...._model.shapes.state_shapes import HERMITIAN, StateShape
from ...._model.subsystems.selections import Selection
from .stored import add_duplicates, batches


def in_plain_basis(matrix: Any, state_shape: StateShape, selection: Selection) -> tuple[Any, StateShape, Selection]:
    sector = selection.sector
    if sector is None or sector.is_plain:
        return matrix, state_shape, selection
    basis, isometry = sector.listing()
    assert isometry is not None
    terms, places = np.nonzero(isometry.weights)
    shape = (isometry.sources.shape[1], state_shape.dimension)
    spreading = sparse.csr_array((isometry.weights[terms, places], (places, isometry.sources[terms, places])), shape)
    with np.errstate(all="ignore"):
        rows, columns, values = add_duplicates(list(batches(matrix)), state_shape.dimension)
    orbit = int(np.bincount(spreading.indices).max())
    require_memory(
        48 * len(values) * orbit ** (1 if state_shape.has_kets else 2),
        "spreading a sparse state over its product states",
    )
    state = sparse.csr_array(
        (values, (rows, columns)), (state_shape.dimension, 1 if state_shape.has_kets else state_shape.dimension)
    )
    if state_shape.operation is HERMITIAN:
        state = sparse.triu(state, 1) + sparse.triu(state, 1).conj().T + sparse.diags_array(state.diagonal().real)
    state = spreading @ state if state_shape.has_kets else spreading @ state @ spreading.conj().T
    plain = Sector(sector.dims, basis, sector.parities)
    expanded = Selection(selection.dims, selection.keep, plain, selection.endian)
    return state.astype(result_type(matrix.dtype), copy=False), state_shape._replace(dimension=shape[0]), expanded
