"""The numbers that a caller gave for a state, the tolerances that follow from their type, and their scale."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._model.checks.options import UNIT_TRACE_TOLERANCE, ValidationOptions
from .._model.core.memory import as_double
from .._model.core.numbers import DOUBLE_EPSILON, ENTRY_EPSILONS, Array, double_type, rounding_tolerance
from .._model.core.state_data import StateData, WeightedKets, is_sparse
from .._model.shapes.state_shapes import StateShape
from .._model.subsystems.selections import Selection
from .storage import compute, densify, largest_parts

DOUBLE_ROUNDING = ENTRY_EPSILONS * DOUBLE_EPSILON
# Rounding takes the trace of a normalised state this many times the input's precision away from 1.
_TRACE_EPSILONS = 32
DOUBLE_TRACE_TOLERANCE = _TRACE_EPSILONS * DOUBLE_EPSILON
# An eigenvalue above this share of the largest is good to seven digits, and its root to 1e-11 of the largest root.
WELL_CONDITIONED = 1e-9
# With a trace beyond this or its inverse, products of entries may overflow or lose digits to underflow.
_MAX_TRACE = 1e60
# Beyond this, the trace of a matrix may overflow; for a ket, beyond its root.
_MAX_ENTRY = 1e280
# A state whose largest number is within this power of two of 1 is left alone, so an error describes what was given.
_MAX_UNSCALED_EXPONENT = 16
_LONG_KET = 2**12


class Input(NamedTuple):
    """A ket, a matrix or a stack of either, with the caller's `tol` and `normalize`."""

    data: StateData
    shape: StateShape
    options: ValidationOptions
    epsilon: float  # of the number type that the caller gave, whatever `data` has become
    number: int = 0  # 1 for the second of two compared states
    origin: tuple[int, ...] = ()  # for a slice of a stack, the index of its first state in the whole
    recurs: bool = False  # other slices or pairs meet the same states, so what is found of them is worth keeping

    def item(self, index: tuple[int, ...]) -> "Input":
        """Return one state of a stack that is in memory."""
        data = np.asarray(self.data).reshape(self.shape.array_shape)[index]
        return self._replace(data=data, shape=self.shape._replace(stack=()))

    def rounding_tolerance(self, dimension: int) -> float:
        """Return the most that rounding can leave in an eigenvalue of a block, relative to its largest."""
        return rounding_tolerance(self.epsilon, dimension)

    def weight_tolerance(self, dimension: int) -> float:
        """Return the weight that rounding can move out of the state's support. A ket's amplitudes enter it squared."""
        if self.shape.has_kets:
            return (ENTRY_EPSILONS * self.epsilon) ** 2 + DOUBLE_ROUNDING + dimension * DOUBLE_EPSILON
        return self.rounding_tolerance(dimension)

    def small_eigenvalue_threshold(self, *, of_ket: bool = False) -> float:
        """Return the share of the largest eigenvalue below which a root or a logarithm needs a more careful route."""
        return max(WELL_CONDITIONED, (16 * self.epsilon) ** (2 if of_ket else 1))

    def trace_rounding(self) -> float:
        """Return how far from 1 rounding alone can take the trace."""
        return min(_TRACE_EPSILONS * self.epsilon, UNIT_TRACE_TOLERANCE)


def broadcast_stack(inputs: Sequence[Input]) -> tuple[int, ...]:
    """Return the shape to which the stacks of one input or two broadcast."""
    one, two = inputs[0].shape.stack, inputs[-1].shape.stack
    return one if one == two else np.broadcast_shapes(one, two)


def is_made_of_kets(given: Input) -> bool:
    """Return whether these are kets, or mixtures of kets."""
    return given.shape.has_kets or isinstance(given.data, WeightedKets)


def rescaled_if_extreme(given: Input) -> Input:
    """Return the state, times a power of two if it is to be normalised anyway and its trace is out of range."""
    if given.options.normalize:
        traces = abs(traces_of(given.data, given.shape))
        if not ((traces >= 1 / _MAX_TRACE) & (traces <= _MAX_TRACE)).all():
            return given._replace(data=_rescaled(given.data, given.shape))
    return given


def traces_of(data: StateData, shape: StateShape) -> Array:
    """Return the trace of each matrix, or the squared norm of each ket."""
    # The kernel that keeps one qubit of a long ket runs at the speed of memory.
    kept = 2 if shape.has_kets and isinstance(data, np.ndarray) and shape.dimension % _LONG_KET == 0 else 1
    reduced = densify(compute(data, shape, Selection((kept, shape.dimension // kept), (0,)), double_precision=True))
    with np.errstate(over="ignore"):
        return np.asarray(reduced[..., 0, 0].real + reduced[..., 1, 1].real if kept == 2 else reduced[..., 0, 0].real)


def may_overflow(data: StateData, shape: StateShape) -> Array:
    """Return whether each state is finite, but so large that its trace may not be."""
    if data.dtype.char not in "dD":  # no other type can overflow the sums, which are in double precision
        return np.zeros(shape.stack, bool)
    largest = largest_parts(data, len(shape.stack))
    return np.asarray(np.isfinite(largest) & (largest > _MAX_ENTRY ** (0.5 if shape.has_kets else 1)))


def _rescaled(data: StateData, shape: StateShape) -> StateData:
    """Return each state times the power of two that brings its largest number near to 1, in double precision."""
    if isinstance(data, WeightedKets):
        kets = _scaled_near_one(densify(data.kets), (-2, -1))
        return WeightedKets(kets, _scaled_near_one(data.weights, (-1,)), np.result_type(kets, data.dtype))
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
