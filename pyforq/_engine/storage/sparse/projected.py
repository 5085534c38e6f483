"""Expands a sparse state from a solver's own basis, such as momentum states, into product states."""

import numpy as np
from scipy import sparse

from ...._model.bases.sectors import Sector
from ...._model.core.memory import require_memory
from ...._model.core.numbers import result_type
from ...._model.core.state_data import SparseArray
from ...._model.shapes.state_shapes import HERMITIAN, StateShape
from ...._model.subsystems.selections import Selection
from .stored import add_duplicates, batches

# A complex value and two indices, and room for the copy that a sparse product makes.
_BYTES_PER_ENTRY = 48


def in_product_basis(
    matrix: SparseArray, state_shape: StateShape, selection: Selection
) -> tuple[SparseArray, StateShape, Selection]:
    """Return P ψ or P ρ P†, for the Space's isometry P, with the shape and the selection that go with it.

    A state that is in a basis of product states already is returned as it is.
    """
    sector = selection.sector
    if sector is None or sector.is_product_basis:
        return matrix, state_shape, selection
    basis, isometry = sector.product_states()
    assert isometry is not None
    terms, product_states = np.nonzero(isometry.weights)
    shape = (isometry.sources.shape[1], state_shape.dimension)
    expansion = sparse.csr_array(
        (isometry.weights[terms, product_states], (product_states, isometry.sources[terms, product_states])), shape
    )
    with np.errstate(all="ignore"):
        rows, columns, values = add_duplicates(list(batches(matrix)), state_shape.dimension)
    largest_orbit = int(np.bincount(expansion.indices).max())
    require_memory(
        _BYTES_PER_ENTRY * len(values) * largest_orbit ** (1 if state_shape.has_kets else 2),
        "spreading a sparse state over its product states",
    )
    state = sparse.csr_array(
        (values, (rows, columns)), (state_shape.dimension, 1 if state_shape.has_kets else state_shape.dimension)
    )
    if state_shape.operation is HERMITIAN:
        state = sparse.triu(state, 1) + sparse.triu(state, 1).conj().T + sparse.diags_array(state.diagonal().real)
    state = expansion @ state if state_shape.has_kets else expansion @ state @ expansion.conj().T
    plain = Sector(sector.dims, basis, sector.parities)
    expanded = Selection(selection.dims, selection.keep, plain, selection.endian)
    return state.astype(result_type(matrix.dtype), copy=False), state_shape._replace(dimension=shape[0]), expanded
