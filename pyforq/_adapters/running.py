"""Hands states to the engine, and turns its refusals into errors that have advice."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._engine.inputs import Input, traces_of
from .._engine.spectra.validation.errors import NoStateError
from .._engine.stacks import Workload, measure_in_slices
from .._engine.stacks.here import is_kept_lazy
from .._engine.stacks.results import Result
from .._engine.stacks.slicing import broadcast_stack
from .._engine.storage import densify
from .._model.core.numbers import Array
from .advice import refuse_misread, with_advice
from .advice.misreadings import could_be_misread
from .containers.unwrapped import Unwrapped


def run(
    function: Callable[..., Result],
    given: Sequence[Unwrapped],
    states: Sequence[Input],
    parts: object,
    workload: Workload,
    dims: object,
) -> Result:
    """Return `function(*states, parts)` for one state or two, which were read from the `given` ones with `dims`."""
    try:
        if states[0].options.normalize is None or not states[0].options.validate:
            return measure_in_slices(function, states, parts, workload)
        return _run_unless_misread(function, given, states, parts, workload, dims)
    except NoStateError as error:
        name = ("rho", "sigma")[error.number] if len(states) > 1 else ""
        raise with_advice(error, given[error.number], states[error.number], name) from None


def _run_unless_misread(
    function: Callable[..., Result],
    given: Sequence[Unwrapped],
    states: Sequence[Input],
    parts: object,
    workload: Workload,
    dims: object,
) -> Result:
    """A wrong trace is allowed, so it no longer gives away an array that is misread.

    A stack that is not in memory is costly to read twice. It is looked at only if the samples that come back with its
    values make it suspect.
    """
    lazy = [s.number for s in states if s.shape.stack and not isinstance(s.data, np.ndarray) and not is_kept_lazy(s)]
    for state in states:
        if state.number not in lazy and not is_kept_lazy(state):
            refuse_misread(given[state.number], state, dims)
    if not lazy:
        return measure_in_slices(function, states, parts, workload)
    values, samples = measure_in_slices(_WithSamples(function, lazy), states, parts, workload)
    for number, (traces, corners) in zip(lazy, samples, strict=True):
        stack = states[number].shape.stack
        own = (0,) * (traces.ndim - len(stack)) + tuple(map(slice, stack))
        if could_be_misread(traces[own], corners[own]):
            refuse_misread(given[number], states[number], dims)
    return values  # type: ignore[no-any-return]


class _WithSamples:
    """This function gives, beside another's values, the trace and the first entry of each state of some stacks."""

    def __init__(self, function: Callable[..., object], numbers: list[int]) -> None:
        self.function, self.numbers = function, numbers

    def __call__(self, *arguments: Any) -> tuple[Any, tuple[tuple[Array, ...], ...]]:
        stack, samples = broadcast_stack(arguments[:-1]), []
        for state in (arguments[number] for number in self.numbers):
            corners = densify(state.data)[(..., *(0,) * (state.data.ndim - len(state.shape.stack)))]
            samples.append(tuple(np.broadcast_to(x, stack) for x in (traces_of(state.data, state.shape), corners)))
        return self.function(*arguments), tuple(samples)
