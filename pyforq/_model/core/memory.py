"""Allocate and copy arrays, raising MemoryError at once for those that cannot fit."""

from math import prod

import numpy as np
from numpy.typing import DTypeLike

from .machine import memory_limit
from .numbers import Array, double_type

MEMORY_LIMIT = memory_limit()
# This many entries fit in any supported type, since the widest, complex128, takes 16 bytes.
_MAX_UNCHECKED_ENTRIES = MEMORY_LIMIT // 16
# Beyond these, a message would be swamped by the digits of a size or the axes of a shape.
_MAX_PRINTED_BYTES = 2**100
_MAX_PRINTED_ENTRIES = 2**200


def require_memory(size: int, purpose: str) -> None:
    """Raise MemoryError unless `size` bytes fit in the memory that this process may use.

    The system itself would hand out the memory, and later kill the process.
    """
    if size > MEMORY_LIMIT:
        amount = f"{size / 2**30:,.1f} GiB" if size < _MAX_PRINTED_BYTES else f"over 2**{size.bit_length() - 1} bytes"
        raise MemoryError(
            f"{purpose} needs {amount}, but this machine has {MEMORY_LIMIT / 2**30:.1f} GiB for this process"
        )


def new_array(shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Return `np.empty(shape, dtype)`, or raise MemoryError if it cannot fit."""
    if prod(shape) > _MAX_UNCHECKED_ENTRIES:  # the message takes longer to write than a small array does to make
        size = f"shape {shape}" if prod(shape) < _MAX_PRINTED_ENTRIES else "that many subsystems"
        require_memory(prod(shape) * np.dtype(dtype).itemsize, f"a {np.dtype(dtype)} result of {size}")
    return np.empty(shape, dtype)


def as_double(array: Array) -> Array:
    """Return the array C-ordered, aligned and in double precision, copying it only if necessary."""
    dtype = double_type(array.dtype)
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    require_memory(2 * array.size * dtype.itemsize, f"working on an array of shape {array.shape}")
    return np.array(array, dtype, order="C")
