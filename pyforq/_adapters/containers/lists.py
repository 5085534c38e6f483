"""Lists of arrays, or of QuTiP or Qiskit objects, such as a solver's states."""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any, TypeGuard, cast

import numpy as np

from ..._model.checks.arguments import MAX_LIST_DEPTH
from ..._model.core.numbers import Array
from ..._model.core.state_data import MAX_COPIED_STATE, LazyStack, ListedArrays, StateData
from .unwrapped import Nested, Unwrapped, WholeWrapper, Wrapper

# A list or a file with more entries than this is not copied whole.
MAX_LOADED_ENTRIES = 2**19
# A larger result is not copied out of the stack of all results.
_MAX_COPIED_RESULT = 4096


def is_list(state: object) -> TypeGuard[Sequence[object]]:
    """Return whether this is a list, a tuple, or an array of objects, in which QuTiP's `eigenstates` gives its kets."""
    if isinstance(state, np.ndarray):
        return state.dtype.hasobject and state.ndim > 0
    return isinstance(state, list | tuple)


def stack_if_alike(items: list[Nested]) -> Nested:
    """Return the items as one stack if they are dense objects with the same labels, and otherwise as a list."""
    first = items[0]
    if isinstance(first, Unwrapped) and first.labels is not None and not first.labels.stack_axes:
        alike = [item for item in items if isinstance(item, Unwrapped) and _is_like(item, first)]
        if len(alike) == len(items):
            wraps, whole_wraps = [item.wrap for item in alike], [item.wrap_whole for item in alike]
            return as_stack([np.asarray(item.data) for item in alike], first, wraps, whole_wraps)
    return [_marked_as_listed(item) for item in items]


def as_stack(
    arrays: Sequence[Array], first: Unwrapped, wraps: list[Wrapper], whole_wraps: list[WholeWrapper | None]
) -> Unwrapped:
    """Return the arrays of objects that are like the `first` as one stack, whose results are wrapped one by one."""
    assert first.labels is not None
    stack, labels = stacked(arrays), first.labels._replace(in_list=True, stack_axes=1)
    data = stack.reshape((*stack.shape, 1)) if stack.ndim == 2 else stack
    wrap_whole = first.wrap_whole and partial(_wrap_wholes, whole_wraps)
    return Unwrapped(data, partial(_wrap_each, wraps), labels, wrap_whole, wrap_one=first.wrap)


def stacked(arrays: Sequence[Array], stack: tuple[int, ...] = ()) -> Array | LazyStack:
    """Return arrays of one shape as a stack of that shape. Many arrays, or large ones, are not copied yet."""
    listed = ListedArrays(arrays, np.arange(len(arrays)).reshape(stack or -1))
    if _are_copied(len(arrays), arrays[0].size):
        return listed[()]
    dtype = arrays[0].dtype if isinstance(arrays, Converted) else np.result_type(*{array.dtype for array in arrays})
    return LazyStack((*listed.numbers.shape, *arrays[0].shape), dtype, listed)


def _are_copied(count: int, size: int) -> bool:
    return size <= MAX_COPIED_STATE and count * size <= MAX_LOADED_ENTRIES


class Converted(Sequence[Array]):
    """The arrays of some objects, all of one type and shape, each of which is made only when it is needed."""

    def __init__(self, objects: Sequence[object], convert: Callable[[Any], Array]) -> None:
        self._objects, self._convert = objects, convert

    def __len__(self) -> int:
        return len(self._objects)

    def __getitem__(self, index: int | slice) -> Any:
        return self._convert(self._objects[index])


def arrays_as_stack(state: object) -> Array | LazyStack | None:
    """Return lists, nested or not, of like NumPy arrays as a stack, unless they are quickly copied."""
    shape: list[int] = []
    items = [state]
    while len(shape) < MAX_LIST_DEPTH and all(type(item) in (list, tuple) for item in items):
        lists = cast("list[list[object]]", items)
        if len(lengths := {len(item) for item in lists}) > 1 or 0 in lengths:
            return None
        shape.append(lengths.pop())
        if type(first := lists[0][0]) is np.ndarray and _are_copied(prod(shape), first.size):
            return None
        if type(first) not in (list, tuple, np.ndarray):
            return None
        items = [entry for item in lists for entry in item]
    arrays = cast("list[Array]", items)
    if not shape or not all(
        type(a) is np.ndarray and a.shape == arrays[0].shape and a.dtype.char in "fdFD" for a in arrays
    ):
        return None
    return stacked(arrays, tuple(shape))


def _is_like(item: Unwrapped, first: Unwrapped) -> bool:
    return isinstance(item.data, np.ndarray) and item.data.shape == first.data.shape and item.labels == first.labels


def _marked_as_listed(item: Nested) -> Nested:
    if isinstance(item, list) or item.labels is None:
        return item
    return item._replace(labels=item.labels._replace(in_list=True))


def _own(result: Array) -> Array:
    return result.copy() if result.size <= _MAX_COPIED_RESULT else np.ascontiguousarray(result)


def _wrap_each(wraps: list[Wrapper], results: StateData, dims: tuple[int, ...]) -> list[object]:
    return [wrap(_own(result), dims) for wrap, result in zip(wraps, np.asarray(results), strict=True)]


def _wrap_wholes(wraps: list[WholeWrapper | None], matrices: StateData) -> list[object]:
    return [wrap and wrap(_own(matrix)) for wrap, matrix in zip(wraps, np.asarray(matrices), strict=True)]
