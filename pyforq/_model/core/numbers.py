"""Define which number types are accepted, the type of their results, and the size of their rounding errors."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
DType: TypeAlias = np.dtype[Any]
# A real number for one state, or an array with one for each state of a stack.
Values: TypeAlias = float | Array

_REAL, _COMPLEX = np.dtype(np.float64), np.dtype(np.complex128)
# Both tables are keyed by `dtype.num`: other libraries' types, such as ml_dtypes', reuse NumPy's letters and kinds.
# Single and double precision (fdFD) are kept; booleans (?), half precision (e) and integers become float64.
_RESULT_TYPES = {
    np.dtype(code).num: np.dtype(code) if code in "fdFD" else _REAL for code in "?efdFD" + np.typecodes["AllInteger"]
}
_EPSILONS = {np.dtype(code).num: float(np.finfo(code).eps) for code in "efdFD"}
DOUBLE_EPSILON = _EPSILONS[_REAL.num]
# Storing the entries of a state moves its eigenvalues by up to this many times their precision.
ENTRY_EPSILONS = 8


def result_type(dtype: DType, name: str = "the state") -> DType:
    """Return the type that the kernels compute in for this input, or raise TypeError if none can represent it.

    It is float32, float64, complex64 or complex128, in native byte order and with no metadata.
    """
    try:
        return _RESULT_TYPES[dtype.num]
    except KeyError:
        advice = "" if dtype.kind in "SUTMm" or dtype.names else ". Convert it yourself, as in .astype(complex)"
        if dtype.names == ("real", "imag"):
            advice = (
                '. For MATLAB\'s complex numbers as h5py reads them, pass (state["real"] + 1j * state["imag"]).T, '
                "since the axes also come reversed"
            )
        raise TypeError(
            f"{name} has type {dtype}, which cannot be used without losing information; expected integers, or "
            f"real or complex numbers up to double precision{advice}"
        ) from None


def double_type(dtype: DType) -> DType:
    """Return complex128 for a complex type, and float64 for any other."""
    return _COMPLEX if dtype.kind == "c" else _REAL


def machine_epsilon(dtype: DType) -> float:
    """Return a type's machine epsilon. Integers get that of double precision, in which they are computed."""
    return _EPSILONS.get(dtype.num, DOUBLE_EPSILON)


def rounding_tolerance(epsilon: float, dimension: int) -> float:
    """Return the most that rounding can leave in an eigenvalue, relative to the largest. Beyond it lies a defect.

    The first term is from storing the entries with the precision `epsilon`, and the second from the decomposition.
    """
    return ENTRY_EPSILONS * epsilon + dimension * DOUBLE_EPSILON
