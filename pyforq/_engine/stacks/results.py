"""Puts the results of slices, or of a list's entries, together."""

from collections.abc import Hashable, Iterable, Iterator
from math import prod
from threading import Lock

import numpy as np

from ..._model.core import progress
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array

# The keys that lead to an array within the tuples and dicts of a result.
_Key = tuple[Hashable, ...]

UNLIKE_RESULTS = "the states give results of different shapes; pass them one at a time"


def joined(stack: tuple[int, ...], parts: Iterable[tuple[tuple[int, ...], object]]) -> object:
    """Return the result for a list, given that of each entry with its index. An entry can be a stack itself."""
    results, shapes = Results(stack), None
    for at, result in parts:
        found = results.store((*at, *(slice(None),) * (len(stack) - len(at))), result)
        if found != (shapes := shapes or found):
            raise ValueError(UNLIKE_RESULTS)
    return results.values()


class Results:
    """The values for a whole stack."""

    def __init__(self, stack: tuple[int, ...]) -> None:
        self._stack, self._lock = stack, Lock()
        self.advance = progress.count(prod(stack), "state")
        self._layout: object = None  # the first result, whose tuples and dicts the whole has too
        self._arrays: dict[_Key, Array] = {}

    def store(self, index: tuple[int | slice, ...], result: object) -> dict[_Key, tuple[int, ...]]:
        """Keep the result of one slice, and return each array's shape for one state. Any thread may call this."""
        with self._lock:
            if self.advance:
                self.advance(
                    prod(len(range(n)[i]) for i, n in zip(index, self._stack, strict=True) if isinstance(i, slice))
                )
            self._layout = result if self._layout is None else self._layout
            return {key: self._store(key, index, values) for key, values in _arrays_in(result, ())}

    def values(self) -> object:
        """Return what the formula would have for the whole stack."""
        return self._whole((), self._layout)

    def _whole(self, path: _Key, layout: object) -> object:
        if isinstance(layout, dict):
            return {key[-1]: self._arrays[key] for key in sorted(key for key in self._arrays if key[:-1] == path)}
        if not isinstance(layout, tuple):
            return self._arrays[path]
        fields = [self._whole((*path, key), field) for key, field in enumerate(layout)]
        return getattr(type(layout), "_make", tuple)(fields)

    def _store(self, key: _Key, index: tuple[int | slice, ...], values: Array) -> tuple[int, ...]:
        """A spectrum that is too long to be padded has a length that depends on the states. Zeros make up for that."""
        whole, each = self._arrays.get(key), values.shape[sum(isinstance(axis, slice) for axis in index) :]
        if whole is None:
            require_memory(values.itemsize * prod(self._stack + each), "the result")
            whole = np.zeros(self._stack + each, values.dtype)
        elif each and each[-1] > whole.shape[-1]:
            whole = np.pad(whole, [(0, 0)] * (whole.ndim - 1) + [(0, each[-1] - whole.shape[-1])])
        self._arrays[key] = whole = whole.astype(np.result_type(whole, values), copy=False)
        whole[index + tuple(map(slice, each))] = values
        return each


def _arrays_in(result: object, path: _Key) -> Iterator[tuple[_Key, Array]]:
    if not isinstance(result, dict | tuple):
        yield path, np.asarray(result)
        return
    for key, field in result.items() if isinstance(result, dict) else enumerate(result):
        yield from _arrays_in(field, (*path, key))
