"""Turns array-likes into plain arrays, and refuses those that would lose something on the way."""

import sys
from typing import Any

import numpy as np

from .numbers import Array, result_type


def as_array(state: Any, name: str = "the state") -> Array:
    """An array-like as a plain array of a supported type, copied only if NumPy has to."""
    if type(state) is not np.ndarray:
        _refuse_what_conversion_hides(state, name, set())
        try:
            state = np.asarray(state)
        except MemoryError:
            raise
        except Exception as error:  # each array library has exceptions of its own
            if isinstance(error, ValueError) and isinstance(state, list | tuple):
                raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
            raise TypeError(
                f"{name}, a {type(state).__name__}, does not convert to a NumPy array ({error}). Move it to "
                f"the CPU and detach it from any gradients first, as in tensor.detach().cpu().numpy()"
            ) from error
    result_type(state.dtype, name)
    array: Array = state
    return array


def _refuse_what_conversion_hides(state: object, name: str, parents: set[int]) -> None:
    """NumPy would drop a mask, or Qiskit's numbering of subsystems, without a word."""
    masked = sys.modules.get("numpy.ma")
    if masked and masked.isMaskedArray(state) and masked.is_masked(state):
        raise TypeError(f"{name} has masked entries, which have no value; use .filled(0) if they are zeros")
    if parents and type(state).__module__.startswith(("qiskit.", "qutip.")):
        raise TypeError(f"{name} is a list of {type(state).__name__} objects; pass them one at a time")
    if isinstance(state, list | tuple):
        if id(state) in parents or len(parents) > 64:
            raise ValueError(f"{name} is a list that contains itself, or is nested too deeply")
        if not set(map(type, state)) <= {int, float, complex}:
            for entry in state:
                _refuse_what_conversion_hides(entry, name, parents | {id(state)})
