"""Refuses at once what cannot fit in memory."""

from math import prod
from typing import Any

import numpy as np

from .machine import memory_limit
from .numbers import Array, double_type

_MEMORY_LIMIT = memory_limit()


def require_memory(size: int, purpose: str) -> None:
    """Fail at once, where the system would hand out the memory and later kill the process."""
    if size > _MEMORY_LIMIT:
        amount = f"{size / 2**30:,.1f} GiB" if size < 2**100 else f"over 2**{size.bit_length() - 1} bytes"
        raise MemoryError(
            f"{purpose} needs {amount}, but this machine has {_MEMORY_LIMIT / 2**30:.1f} GiB for this process"
        )


def new_array(shape: tuple[int, ...], dtype: Any) -> Array:
    if prod(shape) > _MEMORY_LIMIT >> 4:  # the message takes longer to write than a small array does to make
        size = f"shape {shape}" if prod(shape) < 2**200 else "that many subsystems"
        require_memory(prod(shape) * np.dtype(dtype).itemsize, f"a {np.dtype(dtype)} result of {size}")
    return np.empty(shape, dtype)


def in_double(array: Array) -> Array:
    """C-ordered, aligned, and in double precision."""
    dtype = double_type(array.dtype)
    if array.dtype == dtype and array.flags.c_contiguous and array.flags.aligned:
        return array
    require_memory(2 * array.size * dtype.itemsize, f"working on an array of shape {array.shape}")
    return np.array(array, dtype, order="C")
