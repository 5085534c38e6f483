"""Measures states whose trace the caller has set free with `normalize`, so that it no longer shows a misread array."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from .._engine.inputs import broadcast_stack, traces_of
from .._engine.stacks.here import is_kept_lazy
from .._engine.stacks.jobs import Job
from .._engine.storage import densify
from .._model.core.numbers import Array
from .._model.core.state_data import WeightedKets
from .advice import refuse_misread
from .advice.misreadings import could_be_misread
from .containers.unwrapped import Unwrapped


def evaluate_unless_misread(
    job: Job, given: Sequence[Unwrapped], dims: object, evaluate: Callable[[Job], object]
) -> object:
    """Return `evaluate(job)`, unless one of the `given` arrays is a state only under another reading.

    A stack that is not in memory is costly to read twice. It is looked at only if the samples that come back with its
    values make it suspect.
    """
    lazy = []
    for found in job.inputs:
        if is_kept_lazy(found) or isinstance(found.data, WeightedKets):
            continue
        if found.shape.stack and not isinstance(found.data, np.ndarray):
            lazy.append(found.number)
        else:
            refuse_misread(given[found.number], found, dims)
    if not lazy:
        return evaluate(job)
    values, samples = cast("_Sampled", evaluate(job._replace(formula=_WithSamples(job.formula, len(given), lazy))))
    for number, (traces, corners) in zip(lazy, samples, strict=True):
        stack = job.inputs[number].shape.stack
        own = (0,) * (traces.ndim - len(stack)) + tuple(map(slice, stack))
        if could_be_misread(traces[own], corners[own]):
            refuse_misread(given[number], job.inputs[number], dims)
    return values


_Sampled = tuple[object, tuple[tuple[Array, ...], ...]]


@dataclass
class _WithSamples:
    """This formula gives, beside another's values, the trace and the first entry of each state of some stacks."""

    formula: Callable[..., object]
    states: int  # how many of its arguments are states
    numbers: list[int]  # which of those are sampled

    def __call__(self, *arguments: Any) -> _Sampled:
        inputs = [state.given for state in arguments[: self.states]]
        stack, samples = broadcast_stack(inputs), []
        for given in (inputs[number] for number in self.numbers):
            corners = densify(given.data)[(..., *(0,) * (given.data.ndim - len(given.shape.stack)))]
            samples.append(tuple(np.broadcast_to(x, stack) for x in (traces_of(given.data, given.shape), corners)))
        return self.formula(*arguments), tuple(samples)
