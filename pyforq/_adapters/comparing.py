"""The first step of a comparison: reads two states, or two stacks or lists that broadcast."""

from collections.abc import Iterable, Iterator
from math import prod
from typing import NamedTuple, cast

import numpy as np

from .._engine.spectra.validation import State
from .._engine.spectra.validation.rescaling import prepare_state
from .._model.checks.options import ValidationOptions
from .._model.core.memory import require_memory
from .._model.core.numbers import Array, Values
from .._model.core.public_types import FloatOrArray
from .._model.shapes.state_shapes import StateShape
from .._model.subsystems.selections import Selection
from .containers import unwrap
from .containers.unwrapped import Labels, Nested, Unwrapped
from .reading.arguments import Arguments
from .reading.cuts import read_optional_cut


class Pair(NamedTuple):
    """Two states, or stacks that broadcast, and the part of both that is compared."""

    first: State
    second: State
    part: Selection | None


class Pairs:
    """The pairs of one call. A comparison loops over these, and joins its results.

    There is one pair, unless a list of objects makes no stack. Then there is one for each entry of the result.
    """

    __slots__ = ("_pairs", "_shape")

    def __init__(self, pairs: Iterable[Pair], shape: tuple[int, ...] | None = None) -> None:
        self._pairs, self._shape = pairs, shape

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._pairs)

    def join_values(self, results: list[Values]) -> FloatOrArray:
        """Return the pairs' results as one number or array."""
        return cast("FloatOrArray", results[0] if self._shape is None else np.array(results).reshape(self._shape))


def read_pairs(rho: object, sigma: object, options: ValidationOptions, arguments: Arguments) -> Pairs:
    """Read two states, and the part to keep if one is selected."""
    first, second = unwrap(rho), unwrap(sigma)
    if arguments.dims is not None or arguments.keep is not None or arguments.trace_out is not None:
        arguments = arguments.reusable()
    if not isinstance(first, list) and not isinstance(second, list):
        return Pairs([_read_pair(first, second, options, arguments)])
    singles = [_single_states(nested, arguments) for nested in (first, second)]
    shape = _broadcast_stacks(singles[0].shape, singles[1].shape)
    ones, twos = np.broadcast_arrays(*singles)
    return Pairs((_read_pair(ones.item(i), twos.item(i), options, arguments) for i in np.ndindex(shape)), shape)


def _read_pair(first: Unwrapped, second: Unwrapped, options: ValidationOptions, arguments: Arguments) -> Pair:
    """Read both states. The selection goes by the one that says more of its subsystems, if one does."""
    if first.labels and second.labels:
        _refuse_unlike(first.labels, second.labels)
    lead = _detail(first) - _detail(second)
    one, shape, part = read_optional_cut(first, arguments.keeping(None) if lead < 0 else arguments)
    two, other, other_part = read_optional_cut(second, arguments.keeping(None) if lead > 0 else arguments)
    if shape.dimension != other.dimension:
        raise ValueError(f"the states have the unlike dimensions {shape.dimension} and {other.dimension}")
    if shape.stack or other.stack:
        _require_room(shape, other, part or other_part)
    part = part or other_part
    if part and len(part.keep) == len(part.dims):  # a change of basis, which no comparison sees
        part = None
    return Pair(prepare_state(one, shape, options), prepare_state(two, other, options), part)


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
        return np.broadcast_shapes(one, two)
    except ValueError:
        raise ValueError(f"the states come in stacks of the shapes {one} and {two}, which do not broadcast") from None


def _require_room(shape: StateShape, other: StateShape, part: Selection | None) -> None:
    """Raise MemoryError if broadcasting makes more pairs than fit in memory at once."""
    pairs, dimension = prod(_broadcast_stacks(shape.stack, other.stack)), shape.dimension
    kept = min(dimension, part.kept_size) if part else dimension
    entries = dimension if shape.has_kets and other.has_kets else kept**2
    if pairs > max(prod(shape.stack), prod(other.stack)):
        require_memory(32 * pairs * entries, f"comparing {pairs:,} pairs of states at once")


def _single_states(nested: Nested, arguments: Arguments) -> Array:
    """Return an array of objects that holds each state of a list or a stack, unwrapped."""
    if isinstance(nested, list):
        items = [_single_states(item, arguments) for item in nested]
        if len({item.shape for item in items}) > 1:
            raise ValueError("the lists of states have different lengths; pass them one at a time")
        return np.stack(items)
    data, shape, _ = read_optional_cut(nested, arguments.keeping(None))
    singles, labels = np.empty(shape.stack, object), nested.labels and nested.labels._replace(is_stack=False)
    for index in np.ndindex(shape.stack):
        singles[index] = Unwrapped(cast("Array", data)[index] if index else data, labels=labels)
    return singles
