"""Remembers how each call was served, so that one like it skips validation and goes straight to the kernels."""

from typing import Any

import numpy as np

from .._adapters import hold
from .._engine import compute
from .._engine.extension import is_readable, make_request, reduce
from .._engine.in_place import simple_stacks
from .._model.forms import Operation
from .._model.numbers import Array
from .._model.outputs import check_out
from .._model.selections import Choice
from .reading import read

# A request for the kernels, and the result's shape and type, by the bytes that `call_key` makes.
Known = tuple[bytes, tuple[int, ...], np.dtype[Any]]
Memory = dict[bytes | None, Known]

# `call_key` takes plain integers.
GENERAL, HERMITIAN, BLOCH, KET = map(int, Operation)

_MOST_REMEMBERED = 4096
_empty = np.empty


def repeat(known: Known, state: Array, out: Array | None) -> Array:
    request, shape, dtype = known
    if out is not None and check_out(out, shape, dtype, state).flags.carray:
        reduce(request, state, out)
        return out
    reduced = _empty(shape, dtype)
    reduce(request, state, reduced)
    if out is None:
        return reduced
    out[...] = reduced
    return out


def first_call(memory: Memory, key: bytes | None, operation: int, state: Any, choice: Choice, out: Array | None) -> Any:
    held = hold(state)
    if out is not None and (held.dims is not None or not isinstance(held.data, np.ndarray)):
        raise TypeError(f"out works with NumPy arrays only, but the state is a {type(state).__name__}; leave it out")
    form, selection = read(held, Operation(operation), choice)
    result = compute(held.data, form, selection, out)
    if key is not None and out is None and result.size and is_readable(state):
        (states, results), *others = simple_stacks(state.reshape(form.shape), result)
        if len(memory) >= _MOST_REMEMBERED:
            memory.clear()
        if not others:
            request = make_request(form.operation, states, results, selection.dims, selection.keep)
            memory[key] = (request, result.shape, result.dtype)
    return held.wrap(result, selection.kept_dims)
