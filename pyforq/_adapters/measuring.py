"""Reads the call of any measure or comparison, and hands its states to the driver in `_engine/stacks/`."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence, Sized
from functools import partial
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np

from .._engine.inputs import Input, is_made_of_kets
from .._engine.native.extension import frozen
from .._engine.stacks import Job, Work, Workload, apply, evaluate, evaluate_pair, is_short
from .._engine.stacks.results import UNLIKE_RESULTS, joined
from .._engine.stacks.sharing import SharedStates
from .._engine.states.errors import NoStateError
from .._engine.states.state import State
from .._model.checks.options import Orders, ValidationOptions, lowest_order
from .._model.core.numbers import machine_epsilon
from .._model.core.progress import watched, watchers
from .._model.core.public_types import FloatOrArray
from .._model.core.state_data import WeightedKets
from .._model.shapes.state_shapes import StateShape
from .._model.subsystems.selections import Arguments, Selection, reusable
from .advice import with_advice
from .any_trace import evaluate_unless_misread
from .containers import unwrap_lazily
from .containers.unwrapped import Nested, Unwrapped, array_and_labels
from .reading.measures import Takes, read_for_measure
from .reading.pairs import listed_pairs, read_pair

# So many calls are remembered, each with up to so many subsets.
_MAX_CALLS, _MAX_SUBSETS = 1024, 64


class _Request(NamedTuple):
    """The arguments of `measure` that are the same for all states."""

    formula: Callable[..., object]
    arguments: Arguments
    options: ValidationOptions
    extras: tuple[object, ...]
    takes: Takes
    work: Work
    forms_matrix: bool
    decomposes_pairs: bool
    parts: Mapping[str, object]


# Reading a call takes longer than measuring a small state, and a script repeats the same call in a loop. So what was
# read of a short job is kept: the shape and the precision of each state, the part, and the formula's own arguments.
_Read: TypeAlias = tuple[StateShape, float, StateShape | None, float, Selection | None, tuple[object, ...]]
_calls: dict[Hashable, _Read] = {}


def measure(
    formula: Callable[..., Any],
    states: Sequence[Any],
    arguments: Arguments,
    options: ValidationOptions,
    *extras: object,
    takes: Takes = "any part",
    work: Work = "heavy",
    forms_matrix: bool = False,
    decomposes_pairs: bool = True,
    **parts: object,
) -> FloatOrArray:
    """Return the formula's values for one of the caller's states, or for two that broadcast. `extras` come last.

    `work`, `forms_matrix` and `decomposes_pairs` are those of a `Workload`.
    """
    one, two, nested, labels = states[0], states[-1], None, None
    if type(one) is not np.ndarray or type(two) is not np.ndarray:
        nested = [*map(unwrap_lazily, states)]
        (one, of_one), (two, of_two) = array_and_labels(nested[0]), array_and_labels(nested[-1])
        labels = of_one, of_two
    key = options.normalize is None and frozen(one, two, len(states), takes, *arguments, *parts.values())
    if key and not watchers and (read := _calls.get((key, labels))):
        shape, epsilon, other_shape, other_epsilon, part, own = read
        first = State(Input(one, shape, options, epsilon), part)
        if other_shape:
            own = (State(Input(two, other_shape, options, other_epsilon, 1), part),)
        try:
            values: FloatOrArray = apply(formula, first, *own, *extras)
        except NoStateError:
            pass  # it is refused again below, with advice
        else:
            return values

    parts = {name: reusable(part) for name, part in parts.items()}
    request = _Request(
        formula, arguments.reusable(), options, extras, takes, work, forms_matrix, decomposes_pairs, parts
    )
    nested = nested or [*map(unwrap_lazily, states)]
    if type(nested[0]) is list or type(nested[-1]) is list:
        return cast("FloatOrArray", _measure_lists(request, nested))
    job = _job_for(request, given := cast("list[Unwrapped]", nested))
    if key and job.inputs[0].data is one and job.inputs[-1].data is two:
        _remember((key, labels), job, job.arguments[: len(job.arguments) - len(extras)])
    return cast("FloatOrArray", _run(request, given, job))


def _remember(key: Hashable, job: Job, own: tuple[object, ...]) -> None:
    """Keep what was read, unless that depended on the numbers, as it does for an array (d, d, 1)."""
    first, last = job.inputs[0], job.inputs[-1]
    if any(given.data.shape[1:] == (given.data.shape[0], 1) for given in job.inputs) or not is_short(job):
        return
    if all(len(cast("Sized", argument)) <= _MAX_SUBSETS for argument in own):
        if len(_calls) >= _MAX_CALLS:
            _calls.clear()
        _calls[key] = first.shape, first.epsilon, None if last is first else last.shape, last.epsilon, job.part, own


def work_for(orders: Orders) -> Work:
    """Return how heavy entropies of these orders are. Below 1 they can need an SVD."""
    return "light" if lowest_order(orders) >= 1 else "heavy"


@watched
def _measure_lists(request: _Request, nested: list[Nested]) -> object:
    """Return the values for lists that make no stack, entry by entry."""
    if len(nested) == 1:
        jobs = [(at, [leaf], _job_for(request, [leaf])) for at, leaf in _with_places(nested[0], ())]
        stack = _stack_of(nested[0], (job.inputs[0].shape.stack for *_, job in jobs))
        return joined(stack, ((at, _run(request, given, job)) for at, given, job in jobs))
    stack, pairs = listed_pairs(nested, request.arguments)
    if 0 in stack:  # then any two empty stacks will do
        return measure(request.formula, [np.empty((*stack, 1, 1))] * 2, Arguments(), request.options, *request.extras)
    shared = SharedStates()

    def compare(pair: Sequence[Unwrapped], keys: Sequence[Hashable]) -> object:
        part = (job := _job_for(request, pair)).part
        keys = [key and (key, part and (part.dims, part.keep, id(part.sector))) for key in keys]
        return _run(request, pair, job, partial(evaluate_pair, shared=shared, keys=keys))

    return joined(stack, ((at, compare(pair, keys)) for at, pair, keys in pairs))


@watched
def _run(
    request: _Request, given: Sequence[Unwrapped], job: Job, evaluate: Callable[[Job], object] = evaluate
) -> object:
    """Return the job's result. A state that the engine refuses gets advice."""
    try:
        if request.options.normalize is None or not request.options.validate:
            return evaluate(job)
        return evaluate_unless_misread(job, given, request.arguments.dims, evaluate)
    except NoStateError as error:
        name = ("rho", "sigma")[error.number] if len(given) > 1 else ""
        raise with_advice(error, given[error.number], job.inputs[error.number], name) from None


def _job_for(request: _Request, given: Sequence[Unwrapped]) -> Job:
    """Read one state or stack, or two."""
    formula, arguments, options, extras, takes, work, forms_matrix, decomposes_pairs, parts = request
    if len(given) == 1:
        data, shape, part, own, widest = read_for_measure(given[0], arguments, takes, parts)
        if takes == "parts" and part and part.kept_size == part.size and shape.has_kets:  # which needs no matrix
            forms_matrix = False
        inputs = [Input(data, shape, options, machine_epsilon(data.dtype))]
        return Job(formula, inputs, part, own + extras, Workload(widest or part, forms_matrix, work))
    (one, shape, part), (two, other, _) = read_pair(given[0], given[1], arguments)
    inputs = [
        Input(one, shape, options, machine_epsilon(one.dtype)),
        Input(two, other, options, machine_epsilon(two.dtype), 1),
    ]
    if all(map(is_made_of_kets, inputs)):
        work = "sums" if part is None and shape.has_kets and other.has_kets else work
        return Job(formula, inputs, part, extras, Workload(part, False, work, not forms_matrix, decomposes_pairs))
    forms_matrix = forms_matrix or isinstance(one, WeightedKets) or isinstance(two, WeightedKets)
    return Job(formula, inputs, part, extras, Workload(part, forms_matrix, work))


def _with_places(nested: Nested, at: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Unwrapped]]:
    """Yield the `leaves`, each with its index in every level of lists."""
    if not isinstance(nested, list):
        yield at, nested
        return
    for index, item in enumerate(nested):
        yield from _with_places(item, (*at, index))


def _stack_of(nested: Nested, stacks: Iterator[tuple[int, ...]]) -> tuple[int, ...]:
    """Return the shape of the stack that lists make, given that of each of their `leaves`."""
    if not isinstance(nested, list):
        return next(stacks)
    if len(shapes := {_stack_of(item, stacks) for item in nested}) > 1:
        raise ValueError(UNLIKE_RESULTS)
    return len(nested), *shapes.pop()
