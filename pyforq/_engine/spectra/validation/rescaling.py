"""Brings a state whose numbers are too large or too small to multiply into range, before anything is computed."""

import numpy as np

from ...._model.core.memory import as_double
from ...._model.core.numbers import Array, double_type
from ...._model.core.state_data import StateData, is_sparse
from ...._model.shapes.state_shapes import StateShape
from ...._model.subsystems.selections import Selection
from ...storage import compute, densify, largest_parts
from .state import State

# With a trace beyond this or its inverse, products of entries may overflow or lose digits to underflow.
_MAX_TRACE = 1e60
# Beyond this, the trace of a matrix may overflow; for a ket, beyond its root.
_MAX_ENTRY = 1e280
# A state whose largest number is within this power of two of 1 is left alone, so an error describes what was given.
_MAX_UNSCALED_EXPONENT = 16
_LONG_KET = 2**12


def rescaled_if_extreme(state: State) -> State:
    """Return the state, times a power of two if it is to be normalised anyway and its trace is out of range."""
    if state.options.normalize:
        traces = abs(traces_of(state.data, state.shape))
        if not ((traces >= 1 / _MAX_TRACE) & (traces <= _MAX_TRACE)).all():
            return state._replace(data=_rescaled(state.data, state.shape))
    return state


def traces_of(data: StateData, shape: StateShape) -> Array:
    """Return the trace of each matrix, or the squared norm of each ket."""
    # The kernel that keeps one qubit of a long ket runs at the speed of memory.
    kept = 2 if shape.has_kets and isinstance(data, np.ndarray) and shape.dimension % _LONG_KET == 0 else 1
    reduced = densify(compute(data, shape, Selection((kept, shape.dimension // kept), (0,)), double_precision=True))
    with np.errstate(over="ignore"):
        return np.asarray(reduced[..., 0, 0].real + reduced[..., 1, 1].real if kept == 2 else reduced[..., 0, 0].real)


def may_overflow(data: StateData, shape: StateShape) -> bool:
    """Return whether some state is finite, but so large that its trace may not be."""
    if data.dtype.char not in "dD":  # no other type can overflow the sums, which are in double precision
        return False
    largest = largest_parts(data, len(shape.stack))
    return bool(np.any(np.isfinite(largest) & (largest > _MAX_ENTRY ** (0.5 if shape.has_kets else 1))))


def _rescaled(data: StateData, shape: StateShape) -> StateData:
    """Return each state times the power of two that brings its largest number near to 1, in double precision."""
    if is_sparse(data):
        scaled = data.tocoo().astype(double_type(data.dtype))
        scaled.data = _scaled_near_one(scaled.data, (-1,))
        return scaled
    return _scaled_near_one(densify(data).reshape(shape.array_shape), _item_axes(shape)).reshape(data.shape)


def _scaled_near_one(numbers: Array, axes: tuple[int, ...]) -> Array:
    numbers = as_double(numbers)
    reals = numbers.view(float)
    largest = abs(reals).max(axes, keepdims=True, initial=0)
    exponents = np.frexp(largest)[1]
    return np.asarray(np.ldexp(reals, -exponents * (abs(exponents) > _MAX_UNSCALED_EXPONENT)).view(numbers.dtype))


def _item_axes(shape: StateShape) -> tuple[int, ...]:
    return (-1,) if shape.has_kets else (-2, -1)
