"""Checks LibForQ's redundant sizes, and reads a matrix as its routines do."""

from math import isfinite

from numpy.typing import ArrayLike

from .._engine.storage import dense
from .._model.checks.arguments import Dims, Mask, as_list, check_integer, check_real, short_repr
from .._model.checks.arrays import as_array
from .._model.core.codes import Operation
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import HERMITIAN, StateShape
from .._model.subsystems.selections import Selection, parse_selection


def select_by_mask(d: int, di: Dims, nss: int, ssys: Mask) -> Selection:
    """Return the selection that keeps the subsystems whose entry in `ssys` is 1, after checking `d` and `nss`."""
    if (dims := as_list("di", di)) is None:
        raise TypeError(f"di must list the dimension of every subsystem; got {short_repr(di)}")
    selection = parse_selection(dims, ssys, None, None, "big").select(check_integer("d", d, minimum=1))
    require_equal("nss", nss, len(selection.dims), "the length of di")
    return selection


def compute_in_double(state: Array, operation: Operation, selection: Selection) -> Array:
    """Return the partial trace or transpose of one ket or matrix, in double precision."""
    return dense.compute(state, StateShape(operation, (), selection.size), selection, double_precision=True)


def from_upper_triangle(matrix: Array) -> Array:
    """Return the Hermitian matrix that has this upper triangle, in double precision."""
    return compute_in_double(matrix, HERMITIAN, Selection((len(matrix),), (0,)))


def as_square_matrix(matrix: ArrayLike, d: int, name: str = "rho") -> Array:
    """Return `matrix` as an array, after checking that its shape is (d, d)."""
    d, array = check_integer("d", d, minimum=1), as_array(matrix, name)
    if array.shape != (d, d):
        raise ValueError(f"{name} has shape {array.shape}, but the dimensions given call for ({d}, {d})")
    return array


def check_sizes(**sizes: int) -> tuple[int, ...]:
    """Return the sizes as positive integers. An error names the keyword of a bad one."""
    return tuple(check_integer(name, size, minimum=1) for name, size in sizes.items())


def require_equal(name: str, given: int, expected: int, meaning: str) -> None:
    """Raise unless a redundant size has the value that the other arguments imply."""
    if check_integer(name, given, minimum=1) != expected:
        raise ValueError(f"{name}={given}, but it must be {meaning}, which is {expected}")


def check_finite(name: str, value: object) -> float:
    """Return `value` as a float, after checking that it is real and finite."""
    if not isfinite(number := check_real(name, value)):
        raise ValueError(f"{name} must be finite; got {value}")
    return number
