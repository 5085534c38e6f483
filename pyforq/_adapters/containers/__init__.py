"""Takes a state in the form in which it is held, and gives results back in the same form.

An adapter is imported only when its library already is, so `import pyforq` loads none of them.
"""

import sys
from collections.abc import Callable, ValuesView
from functools import lru_cache
from importlib import import_module
from typing import Any

import numpy as np

from ..._model.checks.arrays import as_array
from ..._model.core.numbers import result_type
from . import lists
from .unwrapped import Labels, Unwrapped

__all__ = ["Labels", "Unwrapped", "hold"]

# The library's module, and its adapter, which has `KINDS` and `unwrap(state)`.
_OBJECTS = {"qutip": ".qutip_objects", "qiskit": ".qiskit_objects"}
_ARRAYS = {"scipy.sparse": ".sparse_arrays", "dask.array": ".dask_arrays"}
# Trajectories give a list of lists of states.
_DEEPEST_LIST = 4
_new, _PLAIN = tuple.__new__, Unwrapped(None)[1:]


def unwrap(state: Any) -> Unwrapped:
    if type(state) is np.ndarray and not state.dtype.hasobject:
        result_type(state.dtype)
        return _new(Unwrapped, (state, *_PLAIN))
    return _unwrapper(type(state))(state)  # type: ignore[arg-type]


@lru_cache(maxsize=64)
def _unwrapper(kind: type) -> Callable[[Any], Unwrapped]:
    return _adapter(kind, _OBJECTS | _ARRAYS) or _unwrap_array_like


def _adapter(kind: type, adapters: dict[str, str]) -> Callable[[Any], Unwrapped] | None:
    for library, name in adapters.items() if not issubclass(kind, np.ndarray | list | tuple | float | complex) else ():
        if sys.modules.get(library) and issubclass(kind, (adapter := import_module(name, __name__)).KINDS):
            return adapter.unwrap  # type: ignore[no-any-return]
    return None


def _unwrap_array_like(state: Any) -> Unwrapped:
    if isinstance(state, np.memmap):
        result_type(state.dtype)
        return Unwrapped(state)
    if isinstance(state, ValuesView):  # of marginals, whose states can differ in size and be stored in any way
        items = [unwrap(item) for item in state]
        return lists.unwrap(items) if items else Unwrapped(np.empty((0, 1, 1)))
    if _lists_objects(state, _DEEPEST_LIST):
        return _unwrap_objects(state, _DEEPEST_LIST)
    return Unwrapped(as_array(state))


def _is_list(state: Any) -> bool:
    """QuTiP's `eigenstates` gives its kets in an array of objects."""
    return (
        state.dtype.hasobject and state.ndim > 0 if isinstance(state, np.ndarray) else isinstance(state, list | tuple)
    )


def _lists_objects(state: Any, depth: int) -> bool:
    if not depth or not _is_list(state) or not len(state):
        return False
    return _adapter(type(state[0]), _OBJECTS) is not None or _lists_objects(state[0], depth - 1)


def _unwrap_objects(state: Any, depth: int) -> Unwrapped:
    if _lists_objects(state, depth):
        return lists.unwrap([_unwrap_objects(item, depth - 1) for item in state])
    if _is_list(state) or (unwrapped := unwrap(state)).labels is None:
        raise TypeError(f"a list of QuTiP or Qiskit objects also holds a {type(state).__name__}; pass that on its own")
    return unwrapped
