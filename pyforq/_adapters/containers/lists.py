"""Lists of QuTiP or Qiskit objects, such as a solver's states."""

from functools import partial
from typing import Any

import numpy as np

from .unwrapped import Labels, Unwrapped

# Larger states take longer to copy into a stack than to serve one at a time.
_MAX_STACKED_ENTRIES = 4096


def unwrap(items: list[Unwrapped]) -> Unwrapped:
    first, labels = items[0].data, items[0].labels
    if labels is None or labels.stacked or not all(_is_like(item, first, labels) for item in items):
        return Unwrapped(
            None, items=[item._replace(labels=item.labels and item.labels._replace(listed=True)) for item in items]
        )
    stack = np.array([item.data for item in items])
    labels = labels._replace(listed=True, stacked=True)
    return Unwrapped(stack[..., None] if stack.ndim == 2 else stack, partial(_wrap, items), labels)


def _is_like(item: Unwrapped, first: Any, labels: Labels) -> bool:
    is_small = isinstance(item.data, np.ndarray) and item.data.size <= _MAX_STACKED_ENTRIES
    return is_small and item.data.shape == first.shape and item.labels == labels


def _wrap(items: list[Unwrapped], results: Any, dims: tuple[int, ...]) -> list[Any]:
    return [item.wrap(result.copy(), dims) for item, result in zip(items, results, strict=True)]
