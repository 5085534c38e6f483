"""Sums over the entries of a state. They magnify no noise, so they need no eigenvalues and no repair."""

import numpy as np

from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData, is_sparse
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.selections import Selection
from ..inputs import Input
from ..linalg.gell_mann import components
from ..linalg.hermitian import hermitian_parts
from ..linalg.kernels import Screen, off_diagonal_moduli, screened_sum
from ..spectra.cut_kets import is_wide
from ..spectra.kets import spectrum_of_cut
from ..states.validation import refuse_impossible, refuse_wrong_trace, unchecked_divisor
from ..storage import compact_trace, compute, densify, sparse_entries

# The threads share a larger matrix by its rows, and BLAS is quicker at its squares.
_MAX_UNSHARED_DIMENSION = 64
# In a `Space`, a ket's blocks give the purity of a larger part more quickly than its reduced state does.
_MAX_FORMED_DIMENSION = 64


def purity(state: Input, part: Selection | None) -> Values:
    """Return the purity of the reduced state. A ket's is found on the smaller side of the cut."""
    if part and state.shape.has_kets and part.sector is None and part.kept_size**2 > part.size:
        part = part.complement()
    dimension = part.kept_size if part else state.shape.dimension
    if part and state.shape.has_kets and dimension > _MAX_FORMED_DIMENSION and (part.sector or is_wide(part)):
        values, _, _, entropies = spectrum_of_cut(state, part, 2)
        with np.errstate(all="ignore"):
            total = np.vecdot(values, values if entropies is None else values * np.exp(-entropies))
            screen = Screen(values.sum(-1), 0.0, 0.0)
    else:
        total, screen = sum_of_squares(*_reduced(state, part))
    return _checked(state, total, screen, 2, "purity", (1 / dimension, 1), dimension)


def l1_coherence(state: Input, part: Selection | None) -> Values:
    """Return Σ |ρ_jk| over j ≠ k."""
    data, shape = _reduced(state, part)
    total: Values
    if shape.has_kets:
        moduli = np.abs(sparse_entries(data, shape).values if is_sparse(data) else _in_memory(data, shape))
        with np.errstate(all="ignore"):
            total = 2 * np.sum(moduli[..., 1:] * np.cumsum(moduli[..., :-1], -1), -1)
            screen = Screen(np.vecdot(moduli, moduli), 0.0, 0.0)
    elif is_sparse(data):
        rows, columns, numbers = sparse_entries(data, shape)
        total, screen = np.abs(numbers[rows != columns]).sum(), _screen_of_entries(rows, columns, numbers)
    elif shape.dimension <= _MAX_UNSHARED_DIMENSION:
        total, screen = screened_sum(_in_memory(data, shape), 1)
    else:
        total, screen = off_diagonal_moduli(matrices := _in_memory(data, shape)), screened_sum(matrices, 0)[1]
    return _checked(state, total, screen, 1, "l1 coherence", (0, shape.dimension - 1), shape.dimension)


def bloch_vector(state: Input, part: Selection | None) -> Array:
    """Return Tr(Γ_j ρ) for each generalised Gell-Mann matrix Γ_j."""
    data, shape = _reduced(state, part, needs_all_rows=True)
    matrices = _in_memory(data, shape)
    if shape.has_kets:
        matrices = compute(matrices, shape, Selection((shape.dimension,), (0,)))
    total, screen = sum_of_squares(matrices, StateShape(GENERAL, shape.stack, shape.dimension))
    if state.options.validate and not state.shape.has_kets:  # beside the vector itself, all rows cost little
        screen = screen._replace(anti_hermitian=hermitian_parts(matrices)[1].norm)
    _checked(state, total, screen, 2, "purity", (0, 1), shape.dimension)
    vectors = components(matrices)
    if state.options.normalizes:
        vectors /= np.asarray(screen.trace)[..., None]
    return (
        np.clip(vectors, -1, 1)
        if shape.dimension == 2 and state.options.normalizes and state.options.validate
        else vectors
    )


def sum_of_squares(data: StateData, shape: StateShape) -> tuple[Values, Screen]:
    """Return Σ |ρ_jk|², for any matrix or a ket's projector."""
    with np.errstate(all="ignore"):
        if shape.has_kets:
            kets = sparse_entries(data, shape).values if is_sparse(data) else _in_memory(data, shape)
            return (norms := _squared_norms(kets)) ** 2, Screen(norms, 0.0, 0.0)
        if is_sparse(data):
            entries = sparse_entries(data, shape)
            return _squared_norms(entries.values), _screen_of_entries(*entries)
        matrices = _in_memory(data, shape)
        if shape.dimension <= _MAX_UNSHARED_DIMENSION:
            return screened_sum(matrices, 2)
        flat = (matrices if matrices.flags.c_contiguous else matrices.mT).reshape(*shape.stack, shape.dimension**2)
        return _squared_norms(flat), screened_sum(matrices, 0)[1]


def _checked(
    state: Input, total: Values, screen: Screen, power: int, name: str, bounds: tuple[float, float], dimension: int
) -> Values:
    """Return a sum that goes as this `power` of the trace, checked and normalised. For trace 1 it has these bounds."""
    traces = np.asarray(screen.trace)
    with np.errstate(all="ignore"):
        if not state.options.validate:
            return total / unchecked_divisor(state, traces[..., None]) ** power
        ratio = total / traces**power
        if not state.shape.has_kets:
            refuse_impossible(state, screen, name, ratio, bounds[1], dimension)
        low, high = traces.min(initial=1), traces.max(initial=1)
        if not max(1 - low, high - 1) <= state.trace_rounding():
            finite = traces[np.isfinite(traces)]
            refuse_wrong_trace(state, finite.min(initial=1), finite.max(initial=1), finite.size < traces.size)
        if not state.options.normalizes:
            return total + 0 * ratio if np.isinf(traces).any() else total
        clipped: Values = np.minimum(np.maximum(ratio + 0 * ratio, bounds[0]), bounds[1])
    return clipped


def _squared_norms(vectors: Array) -> Array:
    return np.asarray(np.vecdot(vectors.view(float), vectors.view(float)))[()]


def _screen_of_entries(rows: Array, columns: Array, values: Array) -> Screen:
    """Screen a sparse matrix. If it is Hermitian, the sums of its two triangles are conjugates."""
    diagonal = values[rows == columns]
    with np.errstate(all="ignore"):
        asymmetry = abs(values[rows > columns].sum() - values[rows < columns].sum().conjugate())
        return Screen(
            diagonal.real.sum(), asymmetry / (2 * len(values) + 1) ** 0.5, -np.minimum(diagonal.real, 0).sum()
        )


def _reduced(state: Input, part: Selection | None, *, needs_all_rows: bool = False) -> tuple[StateData, StateShape]:
    """Return the state, or its reduced state in double precision. A `Space` leaves out the rows that do not occur."""
    data, shape = state.data, state.shape
    if part is None or (not needs_all_rows and part.sector is None and part.kept_size == part.size):
        return data, shape
    matrices = (
        compute(data, shape, part, double_precision=True) if needs_all_rows else compact_trace(data, shape, part)[0]
    )
    return matrices, StateShape(GENERAL, shape.stack, matrices.shape[-1])


def _in_memory(data: StateData, shape: StateShape) -> Array:
    """Return kets (..., d) or matrices (..., d, d) in double precision. Column-major matrices stay so."""
    array = densify(data)
    if shape.has_kets:
        return as_double(array.reshape(shape.array_shape))
    return as_double(array.mT).mT if array.strides[-1] > array.strides[-2] else as_double(array)
