"""Number types: which are accepted, what they give, and how finely they round."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_REAL, _COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
_RESULT_TYPES = {code: np.dtype(code) for code in "fdFD"} | dict.fromkeys("?e" + np.typecodes["AllInteger"], _REAL)
_PRECISIONS = {code: float(np.finfo(code).eps) for code in "efdFD"}


def result_type(dtype: np.dtype[Any], name: str = "the state") -> np.dtype[Any]:
    """One of the four types that the kernels compute in, in native byte order and with no metadata."""
    try:
        return _RESULT_TYPES[dtype.char]
    except KeyError:
        raise TypeError(
            f"{name} has type {dtype}, which cannot be used without losing information; expected integers, or "
            f"real or complex numbers up to double precision. Convert it yourself, as in .astype(complex)"
        ) from None


def double_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return _COMPLEX if dtype.kind == "c" else _REAL


def precision_of(dtype: np.dtype[Any]) -> float:
    """The machine epsilon of a type. Integers are computed with in double precision."""
    return _PRECISIONS.get(dtype.char) or _PRECISIONS["d"]
