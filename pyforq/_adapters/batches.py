"""Splits what a caller gave into the states that the engine takes, and joins their results again."""

from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import Any, Generic, TypeVar, cast

import numpy as np

from .._engine.spectra.validation import State
from .._engine.spectra.validation.diagnosis import warn_of_trace
from .._engine.spectra.validation.rescaling import prepare_state, traces_of
from .._engine.storage import densify
from .._model.bases.sectors import Sector
from .._model.checks.options import ValidationOptions
from .._model.core.numbers import Array, Values
from .._model.core.public_types import FloatOrArray
from .._model.core.state_data import StateData
from .._model.shapes.state_shapes import StateShape
from .containers.unwrapped import Nested

Selected = TypeVar("Selected")
Result = TypeVar("Result")


class Batches(Generic[Selected]):
    """The states of one call, each with its selected parts. A measure loops over these, and joins its results.

    Nearly always there is one batch, which can be a whole stack. There are several for a list of objects that make no
    stack, and for a long stack of kets that must be expanded from a symmetric basis a few at a time.
    """

    __slots__ = ("_batches", "_nested", "_options", "_stacks")

    def __init__(self, nested: Nested, options: ValidationOptions) -> None:
        self._nested, self._options = nested, options
        self._batches: list[tuple[State, Selected]] = []
        self._stacks: list[tuple[tuple[int, ...], int]] = []  # for each leaf, its stack's shape and its batches

    def add(self, data: StateData, shape: StateShape, sector: Sector | None, parts: Selected) -> None:
        """Add the next of the caller's `leaves`."""
        state = prepare_state(data, shape, self._options)
        states = _split_stack(state, sector.batch_size()) if sector and shape.has_kets else [state]
        self._batches += [(batch, parts) for batch in states]
        self._stacks.append((shape.stack, len(states)))

    def __iter__(self) -> Iterator[tuple[State, Selected]]:
        return iter(self._batches)

    def join(self, results: list[Result]) -> Result:
        """Return the batches' results as one. They are arrays, or dicts or named tuples of arrays."""
        if len(results) == 1 and not isinstance(self._nested, list):
            return results[0]
        by_leaf, start = [], 0
        for stack, count in self._stacks:
            by_leaf.append(results[start] if count == 1 else _concatenated(results[start : start + count], stack))
            start += count
        return stack_like(self._nested, iter(by_leaf))

    def join_values(self, results: list[Values]) -> FloatOrArray:
        """Return what `join` does, for results that are a number for each state."""
        return cast("FloatOrArray", self.join(results))


def stack_like(nested: Nested, results: Iterator[Result]) -> Result:
    """Return one result for each of the `leaves`, stacked with an axis for each level of lists."""
    if not isinstance(nested, list):
        return next(results)
    return _combined([stack_like(item, results) for item in nested], _stacked)


def warned_once(state: State) -> State:
    """Return a stack in memory and ready to be sliced. Any warning of its traces is given here, just once."""
    if state.shape.stack:
        state = state._replace(data=densify(state.data))
    if state.options.validate:
        traces = traces_of(state.data, state.shape)
        finite = traces[np.isfinite(traces)]
        warn_of_trace(state, finite.min(initial=1), finite.max(initial=1), finite.size < traces.size)
    return state.without_trace_warning()


def _split_stack(state: State, size: int) -> list[State]:
    """Return a stack of kets in batches of at most this size."""
    shape = state.shape
    if prod(shape.stack) <= size:
        return [state]
    quiet = warned_once(state)
    columns = densify(quiet.data).reshape(-1, shape.dimension, 1)
    batches = (columns[start : start + size] for start in range(0, len(columns), size))
    return [quiet._replace(data=batch, shape=shape._replace(stack=(len(batch),))) for batch in batches]


def _concatenated(results: list[Result], stack: tuple[int, ...]) -> Result:
    return _combined(results, lambda arrays: np.concatenate(arrays).reshape(*stack, *arrays[0].shape[1:]))


def _stacked(arrays: Sequence[Array]) -> Array:
    if len({np.shape(array) for array in arrays}) > 1:
        raise ValueError("the states give results of different shapes; pass them one at a time")
    return np.array(arrays)


def _combined(results: Sequence[Result], combine: Callable[[Sequence[Array]], Array]) -> Result:
    """Return the results combined into one: field by field for named tuples, and key by key for dicts."""
    items: Sequence[Any] = results
    if isinstance(first := results[0], tuple):
        return cast("Result", type(first)(*map(combine, zip(*items, strict=True))))
    if not isinstance(first, dict):
        return cast("Result", combine(items))
    if any(item.keys() != first.keys() for item in items):
        raise ValueError("the states give results of different shapes; pass them one at a time")
    return cast("Result", {key: combine([item[key] for item in items]) for key in first})
