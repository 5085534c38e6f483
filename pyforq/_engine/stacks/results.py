"""Puts the results of slices together."""

from collections.abc import Hashable, Sequence
from math import prod
from threading import Lock
from typing import Generic, TypeVar, cast

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array
from .slicing import Index

Result = TypeVar("Result")


class Results(Generic[Result]):
    """The values for a whole stack, and the wrong traces that validation found in each of the compared states."""

    def __init__(self, stack: tuple[int, ...], states: int) -> None:
        self.wrong_traces: list[list[float]] = [[] for _ in range(states)]
        self._stack, self._lock = stack, Lock()
        self._kind: type | None = None  # dict, a named tuple's class, or None for one array
        self._arrays: dict[Hashable, Array] = {}

    def store(self, index: Index, result: Result, wrong_traces: Sequence[list[float]]) -> None:
        """Keep the result of one slice. Any thread may call this."""
        with self._lock:
            fields: dict[Hashable, object] = {None: result}
            if isinstance(result, dict | tuple):
                self._kind, fields = type(result), result if isinstance(result, dict) else dict(enumerate(result))
            for key, values in fields.items():
                self._store_array(key, index, np.asarray(values))
            for extremes, traces in zip(self.wrong_traces, wrong_traces, strict=True):
                if traces:
                    extremes[:] = min(extremes + traces), max(extremes + traces)

    def values(self) -> Result:
        """Return what the function would have for the whole stack."""
        if self._kind is None:
            return cast("Result", self._arrays[None])
        if self._kind is dict:
            return cast("Result", {key: self._arrays[key] for key in sorted(self._arrays)})  # type: ignore[type-var]
        return cast("Result", self._kind(*self._arrays.values()))

    def _store_array(self, key: Hashable, index: Index, values: Array) -> None:
        """A spectrum that is too long to be padded has a length that depends on the states. Zeros make up for that."""
        whole, each = self._arrays.get(key), values.shape[len(self._stack) :]
        if whole is None:
            require_memory(values.itemsize * prod(self._stack + each), "the result")
            whole = np.zeros(self._stack + each, values.dtype)
        elif each and each[-1] > whole.shape[-1]:
            whole = np.pad(whole, [(0, 0)] * (whole.ndim - 1) + [(0, each[-1] - whole.shape[-1])])
        self._arrays[key] = whole = whole.astype(np.result_type(whole, values), copy=False)
        whole[index + tuple(map(slice, each))] = values
