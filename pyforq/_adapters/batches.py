"""Holds the states of one call of a measure, hands each to the engine, and joins the results."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, Generic, TypeVar, cast

import numpy as np

from .._engine.inputs import Input
from .._engine.stacks import Work, Workload
from .._model.checks.options import Orders, ValidationOptions, lowest_order
from .._model.core.numbers import Array, Values, machine_epsilon
from .._model.core.public_types import FloatOrArray
from .._model.core.state_data import StateData
from .._model.shapes.state_shapes import StateShape
from .containers.unwrapped import Nested, Unwrapped
from .running import run

Selected = TypeVar("Selected")
Result = TypeVar("Result")


class Batches(Generic[Selected]):
    """The states of one call, each with its selected parts.

    Nearly always there is one batch, which can be a whole stack. A list of objects that make no stack has several.
    """

    __slots__ = ("_batches", "_dims", "_nested", "_options")

    def __init__(self, nested: Nested, options: ValidationOptions, dims: object) -> None:
        self._nested, self._options, self._dims = nested, options, dims
        self._batches: list[tuple[Unwrapped, Input, Selected, Workload]] = []

    def add(self, given: Unwrapped, data: StateData, shape: StateShape, parts: Selected, workload: Workload) -> None:
        """Add the next of the caller's `leaves`."""
        state = Input(data, shape, self._options, machine_epsilon(data.dtype))
        self._batches.append((given, state, parts, workload))

    def measure(self, function: Callable[[Input, Selected], Result], work: Work = "heavy") -> Result:
        """Return `function` of every state and its parts. It gives arrays, or dicts or named tuples of arrays."""
        results = [
            run(function, [given], [state], parts, Workload(workload.part, workload.forms_matrix, work), self._dims)
            for given, state, parts, workload in self._batches
        ]
        return stack_like(self._nested, iter(results))

    def measure_values(self, function: Callable[[Input, Selected], Values], work: Work = "heavy") -> FloatOrArray:
        """Return what `measure` does, for a function that gives a number for each state."""
        return cast("FloatOrArray", self.measure(function, work))


def stack_like(nested: Nested, results: Iterator[Result]) -> Result:
    """Return one result for each of the `leaves`, stacked with an axis for each level of lists."""
    if not isinstance(nested, list):
        return next(results)
    return _combined([stack_like(item, results) for item in nested])


def _stacked(arrays: Sequence[Array]) -> Array:
    if len({np.shape(array) for array in arrays}) > 1:
        raise ValueError("the states give results of different shapes; pass them one at a time")
    return np.array(arrays)


def _combined(results: Sequence[Result]) -> Result:
    """Return the results stacked into one: field by field for named tuples, and key by key for dicts."""
    items: Sequence[Any] = results
    if isinstance(first := results[0], tuple):
        return cast("Result", type(first)(*map(_stacked, zip(*items, strict=True))))
    if not isinstance(first, dict):
        return cast("Result", _stacked(items))
    if any(item.keys() != first.keys() for item in items):
        raise ValueError("the states give results of different shapes; pass them one at a time")
    return cast("Result", {key: _stacked([item[key] for item in items]) for key in first})


def work_for(orders: Orders) -> Work:
    """Return how heavy entropies of these orders are. Below 1 they can need an SVD."""
    return "light" if lowest_order(orders) >= 1 else "heavy"
