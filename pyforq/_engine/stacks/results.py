"""Puts the results of slices together."""

from collections.abc import Hashable
from math import prod
from threading import Lock
from typing import Generic, TypeVar, cast

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from .slicing import Index

Result = TypeVar("Result")


class Results(Generic[Result]):
    """The values for a whole stack."""

    def __init__(self, stack: tuple[int, ...]) -> None:
        self._stack, self._lock = stack, Lock()
        self._layout: object = None  # the first result, whose tuples and dicts the whole has too
        self._arrays: dict[tuple[Hashable, ...], Array] = {}  # by their keys within those

    def store(self, index: Index, result: Result) -> None:
        """Keep the result of one slice. Any thread may call this."""
        with self._lock:
            self._layout = result if self._layout is None else self._layout
            self._store((), index, result)

    def values(self) -> Result:
        """Return what the function would have for the whole stack."""
        return cast("Result", self._whole((), self._layout))

    def _store(self, path: tuple[Hashable, ...], index: Index, result: object) -> None:
        if not isinstance(result, dict | tuple):
            return self._store_array(path, index, np.asarray(result))
        for key, field in result.items() if isinstance(result, dict) else enumerate(result):
            self._store((*path, key), index, field)

    def _whole(self, path: tuple[Hashable, ...], layout: object) -> object:
        if isinstance(layout, dict):
            return {key[-1]: self._arrays[key] for key in sorted(key for key in self._arrays if key[:-1] == path)}
        if not isinstance(layout, tuple):
            return self._arrays[path]
        fields = [self._whole((*path, key), field) for key, field in enumerate(layout)]
        return getattr(type(layout), "_make", tuple)(fields)

    def _store_array(self, key: tuple[Hashable, ...], index: Index, values: Array) -> None:
        """A spectrum that is too long to be padded has a length that depends on the states. Zeros make up for that."""
        whole, each = self._arrays.get(key), values.shape[len(self._stack) :]
        if whole is None:
            require_memory(values.itemsize * prod(self._stack + each), "the result")
            whole = np.zeros(self._stack + each, values.dtype)
        elif each and each[-1] > whole.shape[-1]:
            whole = np.pad(whole, [(0, 0)] * (whole.ndim - 1) + [(0, each[-1] - whole.shape[-1])])
        self._arrays[key] = whole = whole.astype(np.result_type(whole, values), copy=False)
        whole[index + tuple(map(slice, each))] = values
