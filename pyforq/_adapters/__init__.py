"""Takes a state in the form in which it is held, and gives results back in the same form.

An adapter is imported only when its library already is, so `import pyforq` loads none of them.
"""

import sys
from importlib import import_module
from typing import Any

import numpy as np

from .._arrays import as_array
from .._native import Array, Operation
from .._selection import Choice
from . import memmap
from .held import Held

__all__ = ["Held", "hold", "reduce_any"]

# The library's module, and its adapter, whose `hold(state)` returns None for anything else.
_ADAPTERS = {
    "qutip": ".qutip_objects",
    "qiskit": ".qiskit_objects",
    "scipy.sparse": ".sparse",
    "dask.array": ".dask_arrays",
}
_NEVER_ADAPTED = (np.ndarray, list, tuple)


def hold(state: Any) -> Held:
    if isinstance(state, np.memmap):
        return memmap.hold(state)
    if not isinstance(state, _NEVER_ADAPTED):
        for library, adapter in _ADAPTERS.items():
            if sys.modules.get(library) and (held := import_module(adapter, __name__).hold(state)):
                return held  # type: ignore[no-any-return]
    return Held(as_array(state))


def reduce_any(state: Any, operation: Operation, choice: Choice, out: Array | None) -> Any:
    held = hold(state)
    if out is not None and (held.dims is not None or not held.is_numpy):
        raise TypeError(f"out works with NumPy arrays only, but the state is a {type(state).__name__}; leave it out")
    form, selection = held.read(operation, choice)
    return held.wrap(held.reduce(held.data, form, selection, out), selection)
