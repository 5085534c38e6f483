"""Number types: which are accepted, and what they give."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The types that the kernels compute in, in the order of their codes in fortran/planning/pyforq_job.f90.
NATIVE_TYPES = tuple(map(np.dtype, ["float32", "float64", "complex64", "complex128"]))


def result_type(dtype: np.dtype[Any], name: str = "the state") -> np.dtype[Any]:
    if dtype in NATIVE_TYPES:
        return dtype
    if dtype.kind in "biu" or dtype.char == "e":
        return np.dtype(np.float64)
    if dtype.char in "fdFD":
        return np.dtype(dtype.char)
    raise TypeError(
        f"{name} has type {dtype}, which cannot be used without losing information; expected integers, or "
        f"real or complex numbers up to double precision. Convert it yourself, as in .astype(complex)"
    )


def double_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(np.complex128 if dtype.kind == "c" else np.float64)
