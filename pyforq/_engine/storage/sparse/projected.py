"""Spreads a sparse state from a solver's own basis over product states."""

from typing import Any

import numpy as np
from scipy import sparse

from ...._model.bases.sectors import Sector
from ...._model.core.memory import require_memory
from ...._model.core.numbers import result_type
from ...._model.shapes.state_shapes import HERMITIAN, Form
from ...._model.subsystems.selections import Selection
from .stored import add_duplicates, batches


def in_plain_basis(matrix: Any, form: Form, selection: Selection) -> tuple[Any, Form, Selection]:
    sector = selection.sector
    if sector is None or sector.is_plain:
        return matrix, form, selection
    basis, projector = sector.listing()
    assert projector is not None
    terms, places = np.nonzero(projector.weights)
    shape = (projector.sources.shape[1], form.size)
    spreading = sparse.csr_array((projector.weights[terms, places], (places, projector.sources[terms, places])), shape)
    with np.errstate(all="ignore"):
        rows, columns, values = add_duplicates(list(batches(matrix)), form.size)
    orbit = int(np.bincount(spreading.indices).max())
    require_memory(
        48 * len(values) * orbit ** (1 if form.has_kets else 2), "spreading a sparse state over its product states"
    )
    state = sparse.csr_array((values, (rows, columns)), (form.size, 1 if form.has_kets else form.size))
    if form.operation is HERMITIAN:
        state = sparse.triu(state, 1) + sparse.triu(state, 1).conj().T + sparse.diags_array(state.diagonal().real)
    state = spreading @ state if form.has_kets else spreading @ state @ spreading.conj().T
    plain = Sector(sector.dims, basis, sector.parities)
    spread = Selection(selection.dims, selection.keep, plain, selection.endian)
    return state.astype(result_type(matrix.dtype), copy=False), form._replace(size=shape[0]), spread
