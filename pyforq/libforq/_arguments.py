"""Checks LibForQ's redundant sizes, and reads a matrix as its routines do."""

from math import isfinite
from typing import Any

from .._engine.storage import dense
from .._model.checks.arguments import Dims, Mask, as_list, check_integer, check_real, short_repr
from .._model.checks.arrays import as_array
from .._model.core.codes import Operation
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import HERMITIAN, StateShape
from .._model.subsystems.selections import Selection, parse_selection

# LibForQ's least temperature, and how near to 0 or 1 an eigenvalue counts as nothing.
CUT_OFF = 1e-15


def masked(d: int, di: Dims, nss: int, ssys: Mask) -> Selection:
    """The subsystems whose entry in `ssys` is 1."""
    if (dims := as_list("di", di)) is None:
        raise TypeError(f"di must list the dimension of every subsystem; got {short_repr(di)}")
    selection = parse_selection(dims, ssys, None, None, "big").select(check_integer("d", d, least=1))
    require_equal("nss", nss, len(selection.dims), "the length of di")
    return selection


def in_double_precision(state: Array, operation: Operation, selection: Selection) -> Array:
    return dense.compute(state, StateShape(operation, (), selection.size), selection, double_precision=True)


def from_upper_triangle(matrix: Array) -> Array:
    return in_double_precision(matrix, HERMITIAN, Selection((len(matrix),), (0,)))


def square(matrix: Any, d: int, name: str = "rho") -> Array:
    d, array = check_integer("d", d, least=1), as_array(matrix, name)
    if array.shape != (d, d):
        raise ValueError(f"{name} has shape {array.shape}, but the dimensions given call for ({d}, {d})")
    return array


def check_sizes(**sizes: int) -> tuple[int, ...]:
    return tuple(check_integer(name, size, least=1) for name, size in sizes.items())


def require_equal(name: str, given: int, expected: int, meaning: str) -> None:
    if check_integer(name, given, least=1) != expected:
        raise ValueError(f"{name}={given}, but it must be {meaning}, which is {expected}")


def finite(name: str, value: object) -> float:
    if not isfinite(number := check_real(name, value)):
        raise ValueError(f"{name} must be finite; got {value}")
    return number
