"""Takes a state out of its container: an array, a QuTiP or Qiskit object, or a list of those.

An adapter is imported only when its library already is, so `import pyforq` loads none of them.
"""

import sys
from collections.abc import Callable, Sequence, ValuesView
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import TypeGuard

import numpy as np

from ..._engine.storage.stored import as_stored
from ..._model.checks.arguments import MAX_LIST_DEPTH, first_entry
from ..._model.checks.arrays import as_array
from ..._model.checks.unsupported import is_cudaq_state
from ..._model.core.numbers import result_type
from ..._model.core.state_data import GivenMixture, is_dask
from . import lists, mixtures, stored_arrays
from .unwrapped import Nested, Unwrapped

# The library's module, and its adapter, which has `KINDS` and `unwrap(state)`. One for objects may also have
# `unwrap_series`.
_OBJECT_ADAPTERS = {"qutip": ".qutip_objects", "qiskit": ".qiskit_objects"}
_ARRAY_ADAPTERS = {"scipy.sparse": ".sparse_arrays", "dask.array": ".dask_arrays"}


def unwrap(state: object) -> Nested:
    """Return the numbers and labels of a state, or of each in a list that does not make a stack."""
    nested = unwrap_lazily(state)
    if isinstance(nested, Unwrapped) and nested.is_converted and is_dask(nested.data):
        return nested._replace(data=as_stored(nested.data))
    return nested


def unwrap_lazily(state: object) -> Nested:
    """Return what `unwrap` does, but with the Dask array that backs an xarray object. This is for measures."""
    if type(state) is np.ndarray and not (dtype := state.dtype).hasobject:
        result_type(dtype)  # which refuses an unsupported type
        return Unwrapped(state)
    kind: type = type(state)
    return _unwrapper(kind)(state)


@lru_cache(maxsize=64)
def _unwrapper(kind: type) -> Callable[[object], Nested]:
    if issubclass(kind, GivenMixture):
        return _unwrap_mixture
    adapter = _find_adapter(kind, _OBJECT_ADAPTERS | _ARRAY_ADAPTERS)
    return adapter.unwrap if adapter else _unwrap_array_like


@lru_cache(maxsize=64)
def _object_adapter(kind: type) -> ModuleType | None:
    return _find_adapter(kind, _OBJECT_ADAPTERS)


def _find_adapter(kind: type, adapters: dict[str, str]) -> ModuleType | None:
    """Return the adapter that takes this class, if one does."""
    if issubclass(kind, np.ndarray | list | tuple | float | complex):
        return None
    for library, name in adapters.items():
        if sys.modules.get(library) and issubclass(kind, (adapter := import_module(name, __name__)).KINDS):
            return adapter
    return None


def _unwrap_mixture(state: object) -> Nested:
    assert isinstance(state, GivenMixture)
    return mixtures.unwrap(state._kets, state._weights, unwrap_lazily)


def _unwrap_array_like(state: object) -> Nested:
    if isinstance(state, np.memmap):
        result_type(state.dtype)
        return Unwrapped(state)
    if isinstance(state, ValuesView):  # of marginals, whose states can differ in size and be stored in any way
        items = [unwrap(item) for item in state]
        return lists.stack_if_alike(items) if items else Unwrapped(np.empty((0, 1, 1)))
    if type(state) is list and not state:
        advice = "; with e_ops, QuTiP's solvers keep their states only if given options={'store_states': True}"
        raise ValueError(f"the list holds no state{advice if 'qutip' in sys.modules else ''}")
    if _is_list_of_objects(state, MAX_LIST_DEPTH):
        return _unwrap_objects(state, MAX_LIST_DEPTH)
    if isinstance(state, list | tuple) and state and isinstance(state[0], GivenMixture):
        return [*map(unwrap_lazily, state)]
    if stored_arrays.is_stored(state):
        return stored_arrays.unwrap(state)
    first = first_entry(state)
    data = lists.arrays_as_stack(state) if type(first) is np.ndarray else None
    data = as_array(state) if data is None else data
    holds_arrays = isinstance(state, list | tuple) and hasattr(first, "__array__") and not np.isscalar(first)
    return Unwrapped(
        data,
        is_converted=not isinstance(state, np.ndarray),
        is_from_cudaq=is_cudaq_state(first),
        is_list_of_vectors=holds_arrays and getattr(first, "ndim", data.ndim - 1) == 1,
    )


def _is_list_of_objects(state: object, depth: int) -> TypeGuard[Sequence[object]]:
    """Return whether the first entry, within `depth` levels of lists, is a QuTiP or Qiskit object."""
    if not depth or not lists.is_list(state) or not len(state):
        return False
    return _find_adapter(type(state[0]), _OBJECT_ADAPTERS) is not None or _is_list_of_objects(state[0], depth - 1)


def _unwrap_objects(state: object, depth: int) -> Nested:
    if _is_list_of_objects(state, depth):
        kind: type = type(state[0])
        unwrap_series = getattr(_object_adapter(kind), "unwrap_series", None)
        if unwrap_series and isinstance(stack := unwrap_series(state), Unwrapped):
            return stack
        return lists.stack_if_alike([_unwrap_objects(item, depth - 1) for item in state])
    if lists.is_list(state) or not isinstance(unwrapped := unwrap(state), Unwrapped) or unwrapped.labels is None:
        raise TypeError(f"a list of QuTiP or Qiskit objects also holds a {type(state).__name__}; pass that on its own")
    return unwrapped
