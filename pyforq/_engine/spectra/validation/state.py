"""A state as the measures take it, and the tolerances that follow from its number type."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar, cast

import numpy as np

from ...._model.checks.options import UNIT_TRACE_TOLERANCE, ValidationOptions
from ...._model.core.numbers import Array
from ...._model.core.state_data import StateData
from ...._model.shapes.state_shapes import StateShape
from ...linalg.resolution import DOUBLE_EPSILON, ENTRY_EPSILONS, rounding_tolerance

DOUBLE_ROUNDING = ENTRY_EPSILONS * DOUBLE_EPSILON
# Rounding takes the trace of a normalised state this many times the input's precision away from 1.
_TRACE_EPSILONS = 32
DOUBLE_TRACE_TOLERANCE = _TRACE_EPSILONS * DOUBLE_EPSILON
# An eigenvalue above this share of the largest is good to seven digits, and its root to 1e-11 of the largest root.
WELL_CONDITIONED = 1e-9

_Result = TypeVar("_Result")


class Slice(NamedTuple):
    """What ties a slice to the long stack that it was taken from. See `_engine/stacks/`."""

    origin: tuple[int, ...]  # the index of the slice's first state in the whole
    memo: dict[str, tuple[Sequence[Array], object]] | None  # for a state that is compared with every slice


class State(NamedTuple):
    """A ket, a matrix or a stack of either, with the caller's `tol` and `normalize`."""

    data: StateData
    shape: StateShape
    options: ValidationOptions
    epsilon: float  # of the number type that the caller gave, whatever `data` has become
    number: int = 0  # 1 for the second of two compared states
    slice: Slice | None = None

    def remembered(self, name: str, compute: Callable[[], _Result], inputs: Sequence[Array] = ()) -> _Result:
        """Return `compute()`. If every slice shares this state, that runs again only when the `inputs` change."""
        if self.slice is None or (memo := self.slice.memo) is None:
            return compute()
        if name in memo:
            earlier, result = memo[name]
            if len(earlier) == len(inputs) and all(map(_is_same, earlier, inputs)):
                return cast("_Result", result)
        memo[name] = inputs, (found := compute())
        return found

    def item(self, index: tuple[int, ...]) -> "State":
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


def _is_same(one: Array, two: Array) -> bool:
    return one is two or np.array_equal(one, two)
