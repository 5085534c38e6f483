"""Reads the call of any measure or comparison, and hands its states to the driver in `_engine/stacks/`."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import partial
from typing import Literal, NamedTuple, TypeAlias, cast

import numpy as np

from .._engine.inputs import Input
from .._engine.stacks import Job, Work, Workload, evaluate, evaluate_pair
from .._engine.stacks.results import UNLIKE_RESULTS, joined
from .._engine.stacks.sharing import SharedStates
from .._engine.states.errors import NoStateError
from .._model.checks.arguments import short_repr
from .._model.checks.options import Orders, ValidationOptions, lowest_order
from .._model.core.numbers import machine_epsilon
from .._model.core.public_types import FloatOrArray
from .._model.core.state_data import StateData
from .._model.shapes.state_shapes import GENERAL, KET, StateShape
from .._model.shapes.tensors import is_for_ci_space, is_ket_tensor
from .._model.subsystems.charges import check_charges
from .._model.subsystems.selections import Arguments, Selection, reusable
from .._model.subsystems.subsets import check_parts, check_subsets, cuts_of_chain, positions_of
from .advice import with_advice
from .advice.shapes import square_ket_error
from .any_trace import evaluate_unless_misread
from .containers import unwrap_lazily
from .containers.lists import stack_to_decompose
from .containers.unwrapped import Nested, Unwrapped, leaves, spelled_for
from .reading.own_dims import parse_for_object
from .reading.pairs import listed_pairs, read_pair
from .reading.selection import read, read_cut, read_optional_cut
from .reading.suspicions import refuse_flat_subsets, refuse_part_as_dims

# What a measure takes beside its states, and what its formula then gets after them:
Takes: TypeAlias = Literal[
    "any part",  # keep, trace_out, or neither for the whole; the formula gets nothing more
    "ordered part",  # the same, where the order in keep matters, so that keep=[1, 0] is no mistake
    "two qubits",  # the same, for a part of two qubits
    "cut",  # one of ssys, keep and trace_out; with `charges`, the formula gets those
    "cut of kets",  # the same, and matrices are refused
    "parts",  # disjoint parts such as `a` and `b`, each of which the formula gets. `a` alone is followed by the rest
    "subsets",  # a list of `subsets`, or None for every cut of a chain; the formula gets the list
    "disjoint subsets",  # the same, or None for the single subsystems
]


class _Request(NamedTuple):
    """The arguments of `measure` that are the same for all states."""

    formula: Callable[..., object]
    arguments: Arguments
    options: ValidationOptions
    extras: tuple[object, ...]
    takes: Takes
    work: Work
    forms_matrix: bool
    parts: Mapping[str, object]


class _Reading(NamedTuple):
    """One state or stack, with what is selected in it."""

    data: StateData
    shape: StateShape
    part: Selection | None  # the subsystems of the State that the formula gets; None for the whole
    arguments: tuple[object, ...] = ()  # the formula's, after that State
    widest: Selection | None = None  # the most that the formula looks at together, if that is less than `part`


def measure(
    formula: Callable[..., object],
    states: Sequence[object],
    arguments: Arguments,
    options: ValidationOptions,
    *extras: object,
    takes: Takes = "any part",
    work: Work = "heavy",
    forms_matrix: bool = False,
    decomposes: bool = True,
    **parts: object,
) -> FloatOrArray:
    """Return the formula's values for one of the caller's states, or for two that broadcast. `extras` come last.

    `work` and `forms_matrix` are those of a `Workload`. A formula `decomposes` if it finds eigenvalues of matrices.
    """
    parts = parts and {name: reusable(part) for name, part in parts.items()}
    request = _Request(formula, arguments.reusable(), options, extras, takes, work, forms_matrix, parts)
    nested = [*map(unwrap_lazily, states)]
    if type(nested[0]) is list or type(nested[-1]) is list:
        return cast("FloatOrArray", _measure_lists(request, nested, decomposes))
    given = cast("list[Unwrapped]", nested)
    return cast("FloatOrArray", _run(request, given, _job_for(request, given)))


def work_for(orders: Orders) -> Work:
    """Return how heavy entropies of these orders are. Below 1 they can need an SVD."""
    return "light" if lowest_order(orders) >= 1 else "heavy"


def _measure_lists(request: _Request, nested: list[Nested], decomposes: bool) -> object:
    """Return the values for lists that make no stack as they are, entry by entry if they must."""
    if decomposes and _takes_whole(request, nested[0]):
        nested = [*map(stack_to_decompose, nested)]
    if len(given := [item for item in nested if isinstance(item, Unwrapped)]) == len(nested):
        return _run(request, given, _job_for(request, given))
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
    formula, arguments, options, extras, takes, work, forms_matrix, parts = request
    if len(given) == 1:
        data, shape, part, own, widest = _read(given[0], arguments, takes, parts)
        if takes == "parts" and part and part.kept_size == part.size:  # which for kets needs no matrix
            forms_matrix = False
        inputs = [Input(data, shape, options, machine_epsilon(data.dtype))]
        return Job(formula, inputs, part, own + extras, Workload(widest or part, forms_matrix, work))
    (one, shape, part), (two, other, _) = read_pair(given[0], given[1], arguments)
    inputs = [
        Input(one, shape, options, machine_epsilon(one.dtype)),
        Input(two, other, options, machine_epsilon(two.dtype), 1),
    ]
    if shape.has_kets and other.has_kets:
        return Job(formula, inputs, part, extras, Workload(part, False, work if part else "sums", not forms_matrix))
    return Job(formula, inputs, part, extras, Workload(part, forms_matrix, work))


def _read(state: Unwrapped, arguments: Arguments, takes: Takes, parts: Mapping[str, object]) -> _Reading:
    """Check what a measure takes against one state or stack."""
    if takes == "parts":
        return _with_parts(state, arguments, parts)
    if takes in ("subsets", "disjoint subsets"):
        return _with_subsets(state, arguments, parts["subsets"], are_disjoint=takes != "subsets")
    if takes == "cut of kets":
        _refuse_square(state, arguments)
        return _Reading(*read_cut(state, KET, arguments))
    if takes == "cut":
        data, shape, cut = read_cut(state, GENERAL, arguments)
        return _Reading(data, shape, cut, tuple(check_charges(charges, cut) for charges in parts.values()))
    reading = _Reading(*read_optional_cut(state, arguments, may_swap=takes != "any part"))
    return _of_two_qubits(state, arguments, reading) if takes == "two qubits" else reading


def _with_parts(state: Unwrapped, arguments: Arguments, parts: Mapping[str, object]) -> _Reading:
    (first_name, first), *others = parts.items()
    if not others:
        refuse_part_as_dims(state.labels, arguments.dims, first)
    data, shape, selection = read_cut(state, GENERAL, arguments.keeping(first), first_name)
    subsets = [selection.keep]
    for name, part in others:
        keep = read(state, GENERAL, arguments.keeping(part), name).selection.keep
        for earlier, subset in zip(parts, subsets, strict=False):
            if not set(keep).isdisjoint(subset):
                raise ValueError(
                    f"{earlier}={short_repr(parts[earlier])} and {name}={short_repr(part)} overlap; they must name "
                    f"different subsystems"
                )
        subsets.append(keep)
    if not others:
        subsets.append(selection.complement().keep)
    return _Reading(data, shape, selection.keeping(tuple(sorted(sum(subsets, ())))), tuple(subsets))


def _with_subsets(state: Unwrapped, arguments: Arguments, subsets: object, *, are_disjoint: bool) -> _Reading:
    data, shape, system = read_cut(state, GENERAL, arguments.keeping(()))
    count = len(system.dims)
    if are_disjoint:
        keeps = check_parts(subsets, count, system.endian)
    else:
        refuse_flat_subsets(subsets)
        listed = cuts_of_chain(count) if subsets is None else check_subsets(subsets, count)
        keeps = positions_of(listed, count, system.endian)
    # A sum over pairs of parts looks at twice as many subsystems as the widest part has.
    widest = (
        system.keeping(tuple(range(min(max(map(len, keeps), default=0) * (1 + are_disjoint), count))))
        if shape.stack
        else None
    )
    return _Reading(data, shape, system.keeping(tuple(range(count))), (keeps,), widest)


def _of_two_qubits(state: Unwrapped, arguments: Arguments, reading: _Reading) -> _Reading:
    """Raise ValueError unless two qubits are selected. A whole state in the full basis needs no selection."""
    part, is_whole = reading.part, reading.part is None
    if is_whole and (arguments.dims is not None or (state.labels and not state.labels.error)):
        part = read(state, GENERAL, arguments._replace(trace_out=())).selection
    dims = part.kept_dims[:: -1 if part.endian == "little" else 1] if part else (reading.shape.dimension,)
    if (factors := [dim for dim in dims if dim > 1]) != [2, 2] and not (is_whole and factors == [4]):
        raise ValueError(
            f"expected a state of two qubits, but {'it' if is_whole else 'the part'} has dimensions {list(dims)}; "
            f"name two qubits with {'keep' if part else 'dims and keep'}, or use negativity"
        )
    return reading._replace(part=part) if part and part.sector else reading


def _refuse_square(state: Unwrapped, arguments: Arguments) -> None:
    """Raise ValueError for square matrices in the place of kets, unless they are CI matrices or one ket's tensor."""
    shape = state.data.shape
    if len(shape) < 2 or not shape[-2] == shape[-1] > 1 or is_for_ci_space(shape, arguments.dims):
        return
    if len(shape) > 2 and state.labels is None and is_ket_tensor(shape, parse_for_object(None, arguments, "keep")):
        return
    raise ValueError(spelled_for(state, str(square_ket_error(state))))


def _takes_whole(request: _Request, nested: Nested) -> bool:
    """Return whether the formula looks at all subsystems together."""
    arguments, takes, parts = request.arguments, request.takes, request.parts
    if takes != "parts":
        return takes == "any part" and arguments.keep is None and arguments.trace_out is None
    joint = _with_parts(leaves(nested)[0], arguments, parts).part
    return joint is None or joint.kept_size == joint.size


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
