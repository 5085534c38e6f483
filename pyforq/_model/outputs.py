"""Checks that `out` can take a result."""

from typing import Any

import numpy as np

from .numbers import Array


def check_out(out: object, shape: tuple[int, ...], dtype: np.dtype[Any], state: Array) -> Array:
    """`out` as a plain array, if it can take this result."""
    if not isinstance(out, np.ndarray) or hasattr(out, "mask"):
        raise TypeError(f"out must be an unmasked NumPy array of shape {shape}; got {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out has type {out.dtype}, but the result has type {dtype}")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}, but the result has shape {shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only; pass a writeable array, or leave it out")
    try:
        overlaps = np.shares_memory(out, state, max_work=100_000)  # type: ignore[arg-type]
    except np.exceptions.TooHardError:
        overlaps = True
    if overlaps:
        raise ValueError("out overlaps the input, which would change while it is read; pass a separate array")
    return np.asarray(out)
