"""Refuses at once what cannot fit in memory."""

import os
from math import prod
from typing import Any

import numpy as np

from .numbers import Array

_PHYSICAL_MEMORY = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def require_memory(size: int, what: str) -> None:
    """Fail at once, where the system would hand out the memory and later kill the process."""
    if size > _PHYSICAL_MEMORY:
        amount = f"{size / 2**30:,.1f} GiB" if size < 2**100 else f"over 2**{size.bit_length() - 1} bytes"
        raise MemoryError(f"{what} needs {amount}, but this machine has {_PHYSICAL_MEMORY / 2**30:.1f} GiB")


def new_array(shape: tuple[int, ...], dtype: Any) -> Array:
    dtype = np.dtype(dtype)
    require_memory(prod(shape) * dtype.itemsize, f"a {dtype} result of shape {shape}")
    return np.empty(shape, dtype)
