"""The first step of a comparison: reads two states, or two stacks or lists that broadcast."""

from collections.abc import Callable, Iterable
from math import prod
from typing import NamedTuple, cast

import numpy as np

from .._engine.inputs import Input
from .._engine.stacks import Workload
from .._engine.stacks.results import Result, Results
from .._model.checks.options import ValidationOptions
from .._model.core.memory import require_memory
from .._model.core.numbers import Array, Values, machine_epsilon
from .._model.core.public_types import FloatOrArray
from .._model.core.state_data import LazyStack, StateData
from .._model.subsystems.selections import Selection
from .containers import as_plain, unwrap_lazily
from .containers.lists import stack_to_decompose
from .containers.unwrapped import Labels, Nested, Unwrapped
from .reading.arguments import Arguments
from .reading.cuts import read_optional_cut, read_without_cut
from .running import run


class Pair(NamedTuple):
    """Two states, or stacks that broadcast, and the part of both that is compared."""

    given: tuple[Unwrapped, Unwrapped]
    states: tuple[Input, Input]
    part: Selection | None
    dims: object


class Pairs(NamedTuple):
    """The pairs of one call. There is usually one, but a list of objects that makes no stack has one for each value."""

    pairs: Iterable[Pair]
    shape: tuple[int, ...] | None = None  # of the values, if there is a pair for each

    def compare(
        self, function: Callable[[Input, Input, Selection | None], Result], forms_matrix: bool = False
    ) -> Result:
        """Return `function` of every pair. It `forms_matrix` if it needs a whole one for each ket beside a matrix."""
        values = (
            run(function, given, states, part, _workload(states, part, forms_matrix), dims)
            for given, states, part, dims in self.pairs
        )
        if self.shape is None:
            return next(values)
        results: Results[Result] = Results(self.shape)
        for index, value in zip(np.ndindex(self.shape), values, strict=True):
            results.store(tuple(slice(start, start + 1) for start in index), value)
        return results.values()

    def compare_values(
        self, function: Callable[[Input, Input, Selection | None], Values], forms_matrix: bool = False
    ) -> FloatOrArray:
        """Return what `compare` does, for a function that gives a number for each pair."""
        return cast("FloatOrArray", self.compare(function, forms_matrix))


def _workload(states: tuple[Input, Input], part: Selection | None, forms_matrix: bool) -> Workload:
    are_kets = states[0].shape.has_kets and states[1].shape.has_kets
    return Workload(part, forms_matrix and not are_kets, "sums" if are_kets and part is None else "heavy")


def as_plain_pair(rho: object, sigma: object) -> tuple[object, object]:
    """Return the arrays of `as_plain` for two whole states, unless they are objects with unlike subsystems."""
    if type(rho) is type(sigma) is np.ndarray:
        return rho, sigma
    one, two = as_plain(rho), as_plain(sigma)
    return (one[0], two[0]) if one[0] is rho or two[0] is sigma or one[1:] == two[1:] else (rho, sigma)


def read_pairs(rho: object, sigma: object, options: ValidationOptions, arguments: Arguments) -> Pairs:
    """Read two states, and the part to keep if one is selected."""
    first, second = unwrap_lazily(rho), unwrap_lazily(sigma)
    if arguments.dims is not None or arguments.keep is not None or arguments.trace_out is not None:
        arguments = arguments.reusable()
    if arguments.keep is None and arguments.trace_out is None:
        first, second = stack_to_decompose(first), stack_to_decompose(second)
    if not isinstance(first, list) and not isinstance(second, list):
        return Pairs([_read_pair(first, second, options, arguments)])
    singles = [_single_states(nested, arguments) for nested in (first, second)]
    if not prod(shape := _broadcast_stacks(singles[0].shape, singles[1].shape)):  # then any two empty stacks will do
        empty = np.empty((*shape, 1, 1))
        return read_pairs(empty, empty, options, Arguments(None, None, None, None, None))
    ones, twos = np.broadcast_arrays(*singles)
    return Pairs((_read_pair(ones.item(i), twos.item(i), options, arguments) for i in np.ndindex(shape)), shape)


def _read_pair(first: Unwrapped, second: Unwrapped, options: ValidationOptions, arguments: Arguments) -> Pair:
    """Read both states. The selection goes by the one that says more of its subsystems, if one does."""
    if first.labels and second.labels:
        _refuse_unlike(first.labels, second.labels)
    if arguments.endian is None and (first.is_from_cudaq or second.is_from_cudaq):
        arguments = _numbered_by_cudaq(first.labels or second.labels, arguments)
    lead = _detail(first) - _detail(second)
    one, shape, part = (*read_without_cut(first, arguments), None) if lead < 0 else read_optional_cut(first, arguments)
    two, other, other_part = (
        (*read_without_cut(second, arguments), None) if lead > 0 else read_optional_cut(second, arguments)
    )
    if shape.dimension != other.dimension:
        raise ValueError(f"the states have the unlike dimensions {shape.dimension} and {other.dimension}")
    part = part or other_part
    if part and len(part.keep) == len(part.dims):  # a change of basis, which no comparison sees
        part = None
    if shape.stack or other.stack:
        count = prod(_broadcast_stacks(shape.stack, other.stack))
        require_memory(16 * count, f"the result for {count:,} pairs of states")
    states = (
        Input(one, shape, options, machine_epsilon(one.dtype)),
        Input(two, other, options, machine_epsilon(two.dtype), 1),
    )
    return Pair((first, second), states, part, arguments.dims)


def _numbered_by_cudaq(other: Labels | None, arguments: Arguments) -> Arguments:
    """Return the arguments for a CUDA-Q state beside another, which has these labels. Raise if those contradict it."""
    if other is None or other.is_flat or other.endian == "little":
        return arguments._replace(endian="little")
    if arguments.keep is not None or arguments.trace_out is not None:
        raise ValueError(
            "QuTiP numbers subsystems from the left and CUDA-Q from the right, so the part is ambiguous: say "
            "endian='big' for QuTiP's numbers, or pass the Qobj's .full() for CUDA-Q's"
        )
    return arguments


def _detail(state: Unwrapped) -> int:
    """Return how much a state says of its subsystems: nothing, only its dimension, or all."""
    return 0 if state.labels is None else 1 if state.labels.is_flat else 2


def _refuse_unlike(one: Labels, two: Labels) -> None:
    """Raise ValueError if two objects have different subsystems, or number them from opposite ends."""
    if one.endian != two.endian and max(len(one.dims), len(two.dims)) > 1:
        raise ValueError(
            "QuTiP numbers subsystems from the left and Qiskit from the right, so the two states do not line up. If "
            "they agree entry by entry, pass the Qiskit one's .data; if subsystem by subsystem, its "
            ".reverse_qargs().data"
        )
    says_nothing = one.is_flat or two.is_flat or one.error or two.error
    if not says_nothing and (one.dims != two.dims or one.space != two.space):
        raise ValueError(
            f"the states have the unlike dimensions {one.space or list(one.dims)} and {two.space or list(two.dims)}"
        )


def _broadcast_stacks(one: tuple[int, ...], two: tuple[int, ...]) -> tuple[int, ...]:
    try:
        return one if one == two else np.broadcast_shapes(one, two)
    except ValueError:
        raise ValueError(f"the states come in stacks of the shapes {one} and {two}, which do not broadcast") from None


def _single_states(nested: Nested, arguments: Arguments) -> Array:
    """Return an array of objects that holds each state of a list or a stack, unwrapped."""
    if isinstance(nested, list):
        items = [_single_states(item, arguments) for item in nested]
        if len({item.shape for item in items}) > 1:
            raise ValueError("the lists of states have different lengths; pass them one at a time")
        return np.stack(items)
    data, shape = read_without_cut(nested, arguments)
    singles, labels = np.empty(shape.stack, object), nested.labels and nested.labels._replace(is_stack=False)
    for index in np.ndindex(shape.stack):
        singles[index] = Unwrapped(
            _item(data, index) if index else data, labels=labels, is_from_cudaq=nested.is_from_cudaq
        )
    return singles


def _item(stack: StateData, index: tuple[int, ...]) -> StateData:
    """Return one state of a stack, without loading it."""
    if not isinstance(stack, LazyStack):
        return cast("StateData", cast("Array", stack)[index])
    own = tuple(slice(start, start + 1) for start in index)
    return LazyStack(stack.shape[len(index) :], stack.dtype, lambda _: stack[own])
