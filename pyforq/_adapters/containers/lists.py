"""Lists of QuTiP or Qiskit objects, such as a solver's states."""

from functools import partial

import numpy as np

from ..._model.core.state_data import StateData
from .unwrapped import Nested, Unwrapped

# Larger states take longer to copy into a stack than to compute one at a time.
_MAX_STACKED_ENTRIES = 4096


def stack_if_alike(items: list[Nested]) -> Nested:
    """Return the items as one stack if they are small dense objects with the same labels, and otherwise as a list."""
    first = items[0]
    if isinstance(first, Unwrapped) and first.labels is not None and not first.labels.is_stack:
        alike = [item for item in items if isinstance(item, Unwrapped) and _is_like(item, first)]
        if len(alike) == len(items):
            stack, labels = np.array([item.data for item in alike]), first.labels._replace(in_list=True, is_stack=True)
            data = stack[..., None] if stack.ndim == 2 else stack
            return Unwrapped(
                data, partial(_wrap_each, alike), labels, first.wrap_whole and partial(_wrap_wholes, alike)
            )
    return [_marked_as_listed(item) for item in items]


def _is_like(item: Unwrapped, first: Unwrapped) -> bool:
    is_small = isinstance(item.data, np.ndarray) and item.data.size <= _MAX_STACKED_ENTRIES
    return is_small and item.data.shape == first.data.shape and item.labels == first.labels


def _marked_as_listed(item: Nested) -> Nested:
    if isinstance(item, list) or item.labels is None:
        return item
    return item._replace(labels=item.labels._replace(in_list=True))


def _wrap_each(items: list[Unwrapped], results: StateData, dims: tuple[int, ...]) -> list[object]:
    return [item.wrap(result.copy(), dims) for item, result in zip(items, np.asarray(results), strict=True)]


def _wrap_wholes(items: list[Unwrapped], matrices: StateData) -> list[object]:
    pairs = zip(items, np.asarray(matrices), strict=True)
    return [item.wrap_whole and item.wrap_whole(matrix.copy()) for item, matrix in pairs]
