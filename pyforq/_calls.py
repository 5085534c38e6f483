"""Remembers how each call was served, so that one like it skips validation and goes straight to the kernels."""

from typing import Any

import numpy as np

from ._adapters import Held, reduce_any
from ._arrays import check_out
from ._dense import reduce_with_request
from ._native import Array, Operation, reduce
from ._selection import Choice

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
    if key is None:
        return reduce_any(state, Operation(operation), choice, out)
    reduced, request = reduce_with_request(state, *Held(state).read(Operation(operation), choice), out)
    # With `out`, the size of the result was not checked against the machine's memory.
    if request is not None and (out is None or out.nbytes < 2**30):
        if len(memory) >= _MOST_REMEMBERED:
            memory.clear()
        memory[key] = (request, reduced.shape, reduced.dtype)
    return reduced
