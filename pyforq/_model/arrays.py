"""Turns array-likes into plain arrays, and refuses those that would lose something on the way."""

import sys
from typing import Any

import numpy as np

from .numbers import Array, result_type
from .strangers import advice_for


def as_array(state: Any, name: str = "the state") -> Array:
    """An array-like as a plain array of a supported type, copied only if NumPy has to."""
    array = state if type(state) is np.ndarray else _converted(state, name)
    result_type(array.dtype, name)
    return array


def _converted(state: Any, name: str) -> Array:
    _refuse_what_conversion_hides(state, name, set())
    kind = type(state).__name__
    try:
        array = np.asarray(state)
    except MemoryError:
        raise
    except Exception as error:  # each array library has exceptions of its own
        if isinstance(error, ValueError) and isinstance(state, list | tuple):
            raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
        advice = "Pass its numbers as a NumPy array"
        if hasattr(state, "todense"):
            advice = "Pass state.todense()"
        elif hasattr(state, "__array__"):
            advice = "Move it to the CPU and detach it from any gradients first, as in tensor.detach().cpu().numpy()"
        raise TypeError(f"{name}, a {kind}, does not convert to a NumPy array ({error}). {advice}") from error
    if array.dtype == object and (array.ndim == 0 or not hasattr(array.flat[0] if array.size else 0, "__float__")):
        raise TypeError(f"{name} is a {kind} object, which NumPy does not read as numbers; pass them as an array")
    return array


def _refuse_what_conversion_hides(state: object, name: str, parents: set[int]) -> None:
    """NumPy would drop a mask, or Qiskit's numbering of subsystems, without a word, and would walk through a
    tensor network or a symbolic expression entry by entry."""
    masked = sys.modules.get("numpy.ma")
    if masked and masked.isMaskedArray(state) and masked.is_masked(state):
        raise TypeError(f"{name} has masked entries, which have no value; use .filled(0) if they are zeros")
    if not isinstance(state, np.ndarray | list | tuple) and (advice := advice_for(state)):
        raise TypeError(f"{name} {'holds' if parents else 'is'} a {type(state).__name__}, not an array: {advice}")
    if parents and type(state).__module__.startswith(("qiskit.", "qutip.")):
        raise TypeError(f"{name} holds a {type(state).__name__} object where only numbers can be; pass it on its own")
    if isinstance(state, list | tuple):
        if id(state) in parents or len(parents) > 64:
            raise ValueError(f"{name} is a list that contains itself, or is nested too deeply")
        if not set(map(type, state)) <= {int, float, complex}:
            for entry in state:
                _refuse_what_conversion_hides(entry, name, parents | {id(state)})
