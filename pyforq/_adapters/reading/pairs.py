"""Checks two states that are to be compared against each other, and pairs the entries of two lists."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import cast

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from ..._model.core.state_data import LazyStack, StateData
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Arguments, Selection
from ..containers.unwrapped import Labels, Nested, Unwrapped
from .selection import read_optional_cut, read_without_cut


def read_pair(
    first: Unwrapped, second: Unwrapped, arguments: Arguments
) -> list[tuple[StateData, StateShape, Selection | None]]:
    """Return `read_optional_cut` of both states. The part goes by the one that says more of its subsystems."""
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
    return [(one, shape, part), (two, other, part)]


def listed_pairs(
    both: Sequence[Nested], arguments: Arguments
) -> tuple[tuple[int, ...], Iterator[tuple[tuple[int, ...], list[Unwrapped], list[int | None]]]]:
    """Return the shape to which two lists or stacks broadcast, and each index in it with its two single states.

    Last comes a key for each of the two that other pairs have too.
    """
    first, second = (_single_states(nested, arguments) for nested in both)
    stack = _broadcast_stacks(first.shape, second.shape)
    arrays, recur = np.broadcast_arrays(first, second), [singles.size < prod(stack) for singles in (first, second)]
    pairs = ((at, [singles.item(at) for singles in arrays]) for at in np.ndindex(stack))
    return stack, (
        (at, pair, [id(one) if r else None for one, r in zip(pair, recur, strict=True)]) for at, pair in pairs
    )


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
    singles, labels = np.empty(shape.stack, object), nested.labels and nested.labels._replace(stack_axes=0)
    for index in np.ndindex(shape.stack):
        singles[index] = Unwrapped(
            _item(data, index) if index else data, labels=labels, is_from_cudaq=nested.is_from_cudaq
        )
    return singles


def _item(stack: StateData, index: tuple[int, ...]) -> StateData:
    """Return one state of a stack, without loading it."""
    if not isinstance(stack, LazyStack):
        return cast("StateData", cast("Array", stack)[index])
    return LazyStack(stack.shape[len(index) :], stack.dtype, _Item(stack, index))


@dataclass
class _Item:
    stack: LazyStack
    index: tuple[int, ...]

    def __getitem__(self, within: tuple[slice, ...], /) -> Array:
        return self.stack[tuple(slice(start, start + 1) for start in self.index)][(0,) * len(self.index) + within]
