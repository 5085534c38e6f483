"""Recognises the arrays and the selections that the fast paths take.

The limits are where each gains 1.5 times on the general path; benchmarks/second_routes.py has an input at each.
"""

from typing import TypeGuard

import numpy as np

from ..._model.checks.options import UNIT_TRACE_TOLERANCE
from ..._model.core.numbers import Array
from ..._model.shapes.samples import holds_flattened_states, holds_probabilities
from ..._model.shapes.state_shapes import GENERAL
from ..._model.subsystems.selections import Selection
from ..inputs import DOUBLE_TRACE_TOLERANCE
from ..native.extension import try_reading

# These are numbers of types, since on Windows the dtype of `longdouble` equals that of `float`.
_DOUBLES = (np.dtype(complex).num, np.dtype(float).num)
# The rows of a matrix, and of one that is factored or has the moduli of its entries taken.
MAX_DIMENSION, MAX_FACTORED_DIMENSION = 64, 32
# The entries of a state that is read once, for a partial trace or an overlap.
MAX_INPUT_SIZE = 2**14
# A partial trace reads only a few entries of a matrix.
_MAX_REDUCED_DIMENSION = 256


def is_double(state: object) -> TypeGuard[Array]:
    return type(state) is np.ndarray and state.dtype.num in _DOUBLES


def is_small_matrix(state: object, max_dimension: int = MAX_DIMENSION) -> TypeGuard[Array]:
    return is_double(state) and state.ndim == 2 and 1 < state.shape[0] == state.shape[1] <= max_dimension


def is_reducible_matrix(state: Array) -> bool:
    return state.ndim == 2 and state.shape[0] == state.shape[1] <= _MAX_REDUCED_DIMENSION


def is_one(trace: object) -> bool:
    """Return whether only rounding keeps a trace from 1, so that no measure is scaled by it."""
    return isinstance(trace, float) and abs(trace - 1) <= DOUBLE_TRACE_TOLERANCE


def is_near_one(trace: float, state: object = None) -> bool:
    """Return whether a trace is divided out by default. That of a mixed state which is given as a vector is not."""
    if abs(trace - 1) <= DOUBLE_TRACE_TOLERANCE:
        return True
    if not isinstance(state, np.ndarray) or state.ndim != 1 or trace > 1:
        return abs(trace - 1) <= UNIT_TRACE_TOLERANCE
    return 1 - trace <= UNIT_TRACE_TOLERANCE and not (holds_probabilities(state) or holds_flattened_states(state))


def squared_norm(ket: Array) -> float:
    return float(np.vdot(ket, ket).real)


def selection_in(
    state: Array, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Selection | None:
    """Return the selection in one short ket or one small matrix, or None if the extension cannot read it."""
    if not (state.size <= MAX_INPUT_SIZE if state.ndim == 1 else is_reducible_matrix(state)):
        return None
    fields = try_reading(GENERAL, state.shape, dims, ssys, keep, trace_out, endian)
    return fields and Selection._make(fields[3])


def is_proper(cut: Selection | None) -> TypeGuard[Selection]:
    """Return whether something is kept and something is traced out. Any other selection takes the usual steps."""
    return cut is not None and 1 < cut.kept_size < cut.size


def union(a: object, b: object) -> list[object] | None:
    """Return the unchecked indices of a and then of b, if each is an integer or a short list that is not empty."""
    a, b = [a] if type(a) is int else a, [b] if type(b) is int else b
    if not (isinstance(a, list | tuple | range) and isinstance(b, list | tuple | range)):
        return None
    return None if not (a and b) or a[MAX_DIMENSION:] or b[MAX_DIMENSION:] else [*a, *b]
