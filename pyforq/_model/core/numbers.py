"""Number types: which are accepted, what they give, and how finely they round."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# A real number for one state, or an array with one for each state of a stack.
Values: TypeAlias = float | Array

_REAL, _COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
# By `dtype.num`: other libraries' types, such as those of ml_dtypes, reuse NumPy's letters and kinds.
_RESULT_TYPES = {
    np.dtype(code).num: np.dtype(code) if code in "fdFD" else _REAL for code in "?efdFD" + np.typecodes["AllInteger"]
}
_EPSILONS = {np.dtype(code).num: float(np.finfo(code).eps) for code in "efdFD"}


def result_type(dtype: np.dtype[Any], name: str = "the state") -> np.dtype[Any]:
    """One of the four types that the kernels compute in, in native byte order and with no metadata."""
    try:
        return _RESULT_TYPES[dtype.num]
    except KeyError:
        raise TypeError(
            f"{name} has type {dtype}, which cannot be used without losing information; expected integers, or "
            f"real or complex numbers up to double precision. Convert it yourself, as in .astype(complex)"
        ) from None


def double_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return _COMPLEX if dtype.kind == "c" else _REAL


def precision_of(dtype: np.dtype[Any]) -> float:
    """The machine epsilon of a type. Integers are computed with in double precision."""
    return _EPSILONS.get(dtype.num) or _EPSILONS[_REAL.num]
