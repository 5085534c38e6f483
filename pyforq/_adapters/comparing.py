"""The first step of a comparison: reads two states, or two stacks or lists that broadcast."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from math import prod
from typing import NamedTuple, cast

import numpy as np

from .._engine.spectra.validation import State
from .._engine.spectra.validation.rescaling import prepare_state
from .._engine.storage import densify
from .._model.checks.options import ValidationOptions
from .._model.core.memory import require_memory
from .._model.core.numbers import Array, Values
from .._model.core.public_types import FloatOrArray
from .._model.core.state_data import is_sparse
from .._model.subsystems.selections import Selection
from .batches import warned_once
from .containers import as_plain, unwrap
from .containers.lists import stack_to_decompose
from .containers.unwrapped import Labels, Nested, Unwrapped
from .reading.arguments import Arguments
from .reading.cuts import read_optional_cut

# Stacks that broadcast are compared in slices that need about this many numbers, 32 MiB, unless the input has more.
_SLICE_SIZE = 2**21

_Index = tuple[int | slice, ...]


class Pair(NamedTuple):
    """Two states, or stacks that broadcast, and the part of both that is compared."""

    first: State
    second: State
    part: Selection | None


class Pairs:
    """The pairs of one call. A comparison loops over these, and joins its results.

    There is usually one pair. A list of objects that makes no stack has one for each entry of the result, and stacks
    that would take too much memory at once have one for each slice of it.
    """

    __slots__ = ("_indices", "_pairs", "_shape")

    def __init__(self, pairs: Iterable[Pair], shape: tuple[int, ...] = (), indices: Sequence[_Index] = ()) -> None:
        self._pairs, self._shape, self._indices = pairs, shape, indices

    def __iter__(self) -> Iterator[Pair]:
        return iter(self._pairs)

    def join_values(self, results: list[Values]) -> FloatOrArray:
        """Return the pairs' results as one number or array."""
        if not self._shape:
            return cast("FloatOrArray", results[0])
        joined = np.empty(self._shape)
        for index, result in zip(self._indices, results, strict=True):
            joined[index] = result
        return cast("FloatOrArray", joined)


def as_plain_pair(rho: object, sigma: object) -> tuple[object, object]:
    """Return the arrays of `as_plain` for two whole states, unless they are objects with unlike subsystems."""
    if type(rho) is type(sigma) is np.ndarray:
        return rho, sigma
    one, two = as_plain(rho), as_plain(sigma)
    return (one[0], two[0]) if one[0] is rho or two[0] is sigma or one[1:] == two[1:] else (rho, sigma)


def read_pairs(
    rho: object, sigma: object, options: ValidationOptions, arguments: Arguments, *, forms_projectors: bool = False
) -> Pairs:
    """Read two states, and the part to keep if one is selected.

    A comparison `forms_projectors` if it needs a whole matrix for each pair of a ket and a matrix.
    """
    first, second = unwrap(rho), unwrap(sigma)
    if arguments.dims is not None or arguments.keep is not None or arguments.trace_out is not None:
        arguments = arguments.reusable()
    if arguments.keep is None and arguments.trace_out is None:
        first, second = stack_to_decompose(first), stack_to_decompose(second)
    if not isinstance(first, list) and not isinstance(second, list):
        pair = _read_pair(first, second, options, arguments)
        return (
            _in_slices(pair, forms_projectors) if pair.first.shape.stack or pair.second.shape.stack else Pairs([pair])
        )
    singles = [_single_states(nested, arguments) for nested in (first, second)]
    shape = _broadcast_stacks(singles[0].shape, singles[1].shape)
    (ones, twos), indices = np.broadcast_arrays(*singles), list(np.ndindex(shape))
    return Pairs((_read_pair(ones.item(i), twos.item(i), options, arguments) for i in indices), shape, indices)


def _read_pair(first: Unwrapped, second: Unwrapped, options: ValidationOptions, arguments: Arguments) -> Pair:
    """Read both states. The selection goes by the one that says more of its subsystems, if one does."""
    if first.labels and second.labels:
        _refuse_unlike(first.labels, second.labels)
    lead = _detail(first) - _detail(second)
    one, shape, part = read_optional_cut(first, arguments.keeping(None) if lead < 0 else arguments)
    two, other, other_part = read_optional_cut(second, arguments.keeping(None) if lead > 0 else arguments)
    if shape.dimension != other.dimension:
        raise ValueError(f"the states have the unlike dimensions {shape.dimension} and {other.dimension}")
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
        return one if one == two else np.broadcast_shapes(one, two)
    except ValueError:
        raise ValueError(f"the states come in stacks of the shapes {one} and {two}, which do not broadcast") from None


def _in_slices(pair: Pair, forms_projectors: bool) -> Pairs:
    """Return a pair of stacks in slices if broadcasting, or expanding from a symmetric basis, would multiply memory."""
    first, second, part = pair
    stack = _broadcast_stacks(first.shape.stack, second.shape.stack)
    require_memory(16 * prod(stack), f"the result for {prod(stack):,} pairs of states")
    if first.shape.stack == second.shape.stack and part is None and type(first.data) is type(second.data) is np.ndarray:
        return Pairs([pair])
    input_size = sum(prod(state.shape.array_shape) for state in (first, second) if not is_sparse(state.data))
    max_pairs = max(_SLICE_SIZE, input_size) // _size_per_pair(pair, forms_projectors)
    max_kets = part.sector.batch_size() if part and part.sector else prod(stack)

    def fits(lengths: list[int]) -> bool:
        kets = (state.shape.stack for state in (first, second) if state.shape.has_kets)
        counts = (prod(map(min, reversed(of_kets), reversed(lengths))) for of_kets in kets)
        return prod(lengths) <= max(max_pairs, 1) and max(counts, default=0) <= max_kets

    lengths = list(stack)
    if not prod(stack) or fits(lengths):
        return Pairs([pair])
    while not fits(lengths):
        lengths[lengths.index(max(lengths))] = (max(lengths) + 1) // 2
    by_axis = ([slice(i, i + step) for i in range(0, end, step)] for end, step in zip(stack, lengths, strict=True))
    first, second, indices = warned_once(first), warned_once(second), list(product(*by_axis))
    return Pairs((Pair(_sliced(first, index), _sliced(second, index), part) for index in indices), stack, indices)


def _size_per_pair(pair: Pair, forms_projectors: bool) -> int:
    """Return about how many numbers a comparison holds for each pair of states."""
    dimension, kets = pair.first.shape.dimension, pair.first.shape.has_kets + pair.second.shape.has_kets
    if pair.part:
        return min(dimension if kets == 2 else dimension**2, pair.part.kept_size**2)
    return 1 if kets == 2 else dimension if kets == 1 and not forms_projectors else dimension**2


def _sliced(state: State, index: tuple[slice, ...]) -> State:
    """Return the part of a stack that this slice of the broadcast stack needs."""
    if not (stack := state.shape.stack):
        return state
    index = tuple(part if length > 1 else slice(0, 1) for part, length in zip(index[-len(stack) :], stack, strict=True))
    data = densify(state.data).reshape(state.shape.array_shape)[index]
    shape, origin = state.shape._replace(stack=data.shape[: len(stack)]), tuple(part.start for part in index)
    return state._replace(data=data[..., None] if shape.has_kets else data, shape=shape, origin=origin)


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
