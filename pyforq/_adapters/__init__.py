"""Takes a state in the form in which it is held, and gives results back in the same form.

An adapter is imported only when its library already is, so `import pyforq` loads none of them.
"""

import sys
from importlib import import_module
from typing import Any

import numpy as np

from .._model.arrays import as_array
from .._model.numbers import result_type
from .held import Held

__all__ = ["Held", "hold"]

# The library's module, and its adapter, whose `hold(state)` returns None for anything else.
_ADAPTERS = {
    "qutip": ".qutip_objects",
    "qiskit": ".qiskit_objects",
    "scipy.sparse": ".sparse_arrays",
    "dask.array": ".dask_arrays",
}
_NEVER_ADAPTED = (np.ndarray, list, tuple)


def hold(state: Any) -> Held:
    if isinstance(state, np.memmap):
        result_type(state.dtype)
        return Held(state)
    if not isinstance(state, _NEVER_ADAPTED):
        for library, adapter in _ADAPTERS.items():
            if sys.modules.get(library) and (held := import_module(adapter, __name__).hold(state)):
                return held  # type: ignore[no-any-return]
    return Held(as_array(state))
