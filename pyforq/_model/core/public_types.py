"""The types that the public functions take and return."""

from __future__ import annotations

from collections.abc import Iterable, Sequence, ValuesView
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .state_data import GivenMixture

if TYPE_CHECKING:
    from typing_extensions import Self

RealArray: TypeAlias = NDArray[np.float64]
_Order: TypeAlias = float | np.floating | np.integer
# The order of a Rényi entropy, or a list of orders.
Alpha: TypeAlias = _Order | Iterable[_Order]


# Other libraries are optional, so each one's classes are known by a method that only they have.
class _QuTiPObject(Protocol):
    @property
    def ptrace(self) -> object: ...


class _QiskitObject(Protocol):
    @property
    def expand(self) -> object: ...


class _SciPyArray(Protocol):
    @property
    def tocoo(self) -> object: ...


class _DaskArray(Protocol):
    @property
    def rechunk(self) -> object: ...


LibraryObject: TypeAlias = _QuTiPObject | _QiskitObject | _SciPyArray | _DaskArray
# A reduced state is in the class of the state. The exceptions have nearly the same methods: a Qiskit Statevector gives
# a DensityMatrix, a Choi matrix gives an Operator, and SciPy's DIA and BSR formats give CSR.
Container = TypeVar("Container", bound=LibraryObject)
# A ket, a matrix, a stack of either, or a list of a solver's states.
StateLike: TypeAlias = ArrayLike | LibraryObject | GivenMixture | Sequence["StateLike"] | ValuesView["StateLike"]

if TYPE_CHECKING:

    class FloatOrArray(NDArray[np.float64], np.float64):  # type: ignore[misc]
        """A `numpy.float64` for one state, and an array of them for a stack or a list of orders.

        Which it is depends on the input's shape, which a type checker cannot see. So this is declared as both, and a
        caller can use it as whichever it is without a cast.
        """

        def __neg__(self) -> Self: ...
        def __abs__(self) -> Self: ...
        def __add__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __radd__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __sub__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __rsub__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __mul__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __rmul__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __truediv__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __rtruediv__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]
        def __pow__(self, other: ArrayLike, /) -> Self: ...  # type: ignore[override]

    def as_result(value: float) -> FloatOrArray:
        """Return one state's result as the `numpy.float64` that the public functions give."""

else:
    as_result = np.float64
    FloatOrArray = np.float64 | RealArray
