"""The way of a measure from a container to its formula."""

from collections.abc import Callable
from functools import partial
from math import prod
from typing import Any

import numpy as np

from .._engine.spectra.validation import State
from .._engine.spectra.validation.diagnosis import warn_of_trace
from .._engine.spectra.validation.rescaling import prepare_state, traces_of
from .._engine.storage import densify
from .._model.checks.options import ValidationOptions
from .._model.shapes.state_shapes import GENERAL, StateShape, read_shape
from .containers import unwrap
from .containers.unwrapped import Unwrapped
from .reading.selection import for_each

# Takes a held state and a caller's arguments. Gives its numbers, their form, and the selections that a formula needs.
Reader = Callable[..., tuple[Any, ...]]


def measure(
    formula: Callable[..., Any], state: Any, options: ValidationOptions, reader: Reader, *arguments: Any
) -> Any:
    """`formula(State, *selections)` for a state or a stack, or for each in a list."""
    unwrapped = state if type(state) is Unwrapped else unwrap(state)
    if unwrapped.items is not None:
        return for_each(unwrapped, partial(measure, formula), _joined, options, reader, *arguments)
    data, shape, *selections = reader(unwrapped, *arguments)
    given = prepare_state(data, shape, options)
    if shape.stack and shape.has_kets and selections[0] and selections[0].sector:
        return _in_batches(formula, given, selections)
    return formula(given, *selections)


def _in_batches(formula: Callable[..., Any], state: State, selections: list[Any]) -> Any:
    """For a stack of kets in a sector, which may have to be spread over far more product states."""
    shape, step, results = state.shape, selections[0].sector.kets_at_a_time(), []
    if prod(shape.stack) <= step:
        return formula(state, *selections)
    kets = densify(state.data).reshape(-1, shape.dimension)
    traces = traces_of(state.data, shape)
    finite = traces[np.isfinite(traces)]
    warn_of_trace(state, finite.min(initial=1), finite.max(initial=1), finite.size < traces.size)
    for start in range(0, len(kets), step):
        some = kets[start : start + step]
        batch = state.without_trace_warning()._replace(data=some[..., None], shape=shape._replace(stack=(len(some),)))
        results.append(formula(batch, *selections))
    return _joined(results, lambda arrays: np.concatenate(arrays).reshape(*shape.stack, *arrays[0].shape[1:]))


def of_any_matrix(formula: Callable[[Any, StateShape], Any], state: Any) -> Any:
    """`formula(numbers, shape)`, for a function that is defined whatever the trace, and so needs no rule."""
    return for_each(
        unwrap(state), lambda unwrapped: formula(unwrapped.data, read_shape(unwrapped.data.shape, GENERAL)), np.array
    )


def _joined(results: list[Any], join: Callable[[list[Any]], Any] | None = None) -> Any:
    """Of numbers, arrays, or dicts or named tuples of arrays. Without `join`, they get a first axis."""
    first = results[0]
    if isinstance(first, tuple):
        return type(first)(*(_joined(list(field), join) for field in zip(*results, strict=True)))
    if isinstance(first, dict) and all(result.keys() == first.keys() for result in results):
        return {key: _joined([result[key] for result in results], join) for key in first}
    if isinstance(first, dict) or (join is None and len({np.shape(result) for result in results}) > 1):
        raise ValueError("the states give results of different shapes; pass them one at a time")
    return (join or np.array)(results)
