"""Sums over the entries of any matrix, or of a ket's projector. They hold for any trace, and validate nothing."""

import numpy as np

from ..._model.checks.options import DEFAULT_TOLERANCE
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values, machine_epsilon
from ..._model.core.state_data import StateData, is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..linalg.gell_mann import components
from ..linalg.kernels import off_diagonal_moduli
from ..spectra.validation.checks import require_hermitian
from ..spectra.validation.diagnosis import warn_of_probabilities
from ..storage import compute, densify, sparse_entries

# The threads share a larger matrix by its rows.
_MAX_UNSHARED_DIMENSION = 64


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


def bloch_vector(data: StateData, shape: StateShape) -> Array:
    """Return Tr(Γ_j ρ) for each generalised Gell-Mann matrix Γ_j."""
    numbers = _in_memory(data, shape)
    if shape.has_kets:
        return components(compute(numbers, shape, Selection((shape.dimension,), (0,))))
    require_hermitian(numbers, machine_epsilon(data.dtype), DEFAULT_TOLERANCE)
    return components(numbers)


def _in_memory(data: StateData, shape: StateShape) -> Array:
    """Return kets (..., d) or matrices (..., d, d) in double precision. Column-major matrices stay so."""
    array = densify(data)
    if not shape.has_kets:
        return as_double(array.mT).mT if array.strides[-1] > array.strides[-2] else as_double(array)
    kets = as_double(array.reshape(shape.array_shape))
    warn_of_probabilities(data, shape)
    return kets
