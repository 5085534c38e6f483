"""Sums over the entries of any matrix, or of a ket's projector. They hold for any trace, and validate nothing."""

import numpy as np

from ..._model.checks.options import DEFAULT_TOLERANCE
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData, is_sparse
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.selections import Selection
from ..linalg.gell_mann import components
from ..linalg.kernels import off_diagonal_moduli
from ..spectra.cut_kets import is_wide
from ..spectra.kets import spectrum_of_cut
from ..spectra.validation import State
from ..spectra.validation.checks import require_hermitian
from ..spectra.validation.diagnosis import warn_of_probabilities
from ..storage import compact_trace, compute, densify, sparse_entries

# The threads share a larger matrix by its rows.
_MAX_UNSHARED_DIMENSION = 64
# In a `Space`, a ket's blocks give the purity of a larger part more quickly than its reduced state does.
_MAX_FORMED_DIMENSION = 64


def reduced(state: State, part: Selection | None, *, needs_all_rows: bool = False) -> tuple[StateData, StateShape]:
    """Return the state, or its reduced state in double precision. A `Space` leaves out the rows that do not occur."""
    data, shape = state.data, state.shape
    if part is None:
        return data, shape
    warn_of_probabilities(data, shape)
    if not needs_all_rows and part.sector is None and part.kept_size == part.size:  # only the order of rows changes
        return data, shape
    matrices = (
        compute(data, shape, part, double_precision=True) if needs_all_rows else compact_trace(data, shape, part)[0]
    )
    return matrices, StateShape(GENERAL, shape.stack, matrices.shape[-1])


def purity_of_part(state: State, part: Selection | None) -> Values:
    """Return the purity of the reduced state. A ket's is found on the smaller side of the cut."""
    if part is None or not state.shape.has_kets:
        return purity(*reduced(state, part))
    if part.sector is None and not is_wide(part):
        return purity(*reduced(state, part.complement() if part.kept_size**2 > part.size else part))
    if part.kept_size <= _MAX_FORMED_DIMENSION:
        return purity(*reduced(state, part))
    warn_of_probabilities(state.data, state.shape)
    values, _, _, entropies = spectrum_of_cut(state, part, 2)
    with np.errstate(all="ignore"):
        total: Values = np.vecdot(values, values if entropies is None else values * np.exp(-entropies))
    return total


def l1_coherence(data: StateData, shape: StateShape) -> Values:
    """Return Σ |ρ_jk| over j ≠ k."""
    total: Values
    if is_sparse(data):
        rows, columns, numbers = sparse_entries(data, shape)
    else:
        numbers = _in_memory(data, shape)
    if shape.has_kets:
        moduli = np.abs(numbers)
        total = 2 * np.sum(moduli[..., 1:] * np.cumsum(moduli[..., :-1], -1), -1)
    elif is_sparse(data):
        total = np.abs(numbers[rows != columns]).sum()
    else:
        total = off_diagonal_moduli(numbers, by_rows=shape.dimension > _MAX_UNSHARED_DIMENSION)
    return total


def purity(data: StateData, shape: StateShape) -> Values:
    """Return Σ |ρ_jk|²."""
    if is_sparse(data):
        numbers = sparse_entries(data, shape).values
    else:
        numbers = _in_memory(data, shape)
        if not shape.has_kets:
            numbers = (numbers if numbers.flags.c_contiguous else numbers.mT).reshape(*shape.stack, shape.dimension**2)
    reals = numbers.view(float)
    squares: Values = np.vecdot(reals, reals)
    return squares**2 if shape.has_kets else squares


def bloch_vector(state: State, part: Selection | None) -> Array:
    """Return Tr(Γ_j ρ) for each generalised Gell-Mann matrix Γ_j."""
    data, shape = reduced(state, part, needs_all_rows=True)
    numbers = _in_memory(data, shape)
    if shape.has_kets:
        return components(compute(numbers, shape, Selection((shape.dimension,), (0,))))
    if not state.shape.has_kets:
        require_hermitian(numbers, state.epsilon, DEFAULT_TOLERANCE)
    return components(numbers)


def _in_memory(data: StateData, shape: StateShape) -> Array:
    """Return kets (..., d) or matrices (..., d, d) in double precision. Column-major matrices stay so."""
    array = densify(data)
    if not shape.has_kets:
        return as_double(array.mT).mT if array.strides[-1] > array.strides[-2] else as_double(array)
    kets = as_double(array.reshape(shape.array_shape))
    warn_of_probabilities(data, shape)
    return kets
