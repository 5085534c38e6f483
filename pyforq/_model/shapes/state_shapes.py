"""Read a state's shape as a ket, an operator or a stack, and choose the operation that suits it."""

from functools import lru_cache
from math import prod
from typing import NamedTuple

from ..core.codes import Operation
from ..subsystems.selections import SECTOR_HINT, Selection
from .layouts import SHAPE_HINT

GENERAL, HERMITIAN, BLOCH, KET, TRANSPOSE, KET_TRANSPOSE, KET_SQUARES = Operation
# What an operation becomes when the state turns out to be a ket.
_ON_KETS = {GENERAL: KET, KET: KET, TRANSPOSE: KET_TRANSPOSE}


class StateShape(NamedTuple):
    """This says how a shape is read: the operation that it calls for, the stack's shape, and the state's dimension."""

    operation: Operation
    stack: tuple[int, ...]
    dimension: int

    @property
    def has_kets(self) -> bool:
        """Return whether the states are kets, not matrices."""
        return self.operation is KET or self.operation is KET_TRANSPOSE

    @property
    def transposes(self) -> bool:
        """Return whether the operation is a partial transpose, not a partial trace."""
        return self.operation is TRANSPOSE or self.operation is KET_TRANSPOSE

    def result_dims(self, selection: Selection) -> tuple[int, ...]:
        """Return the dimensions of the result's subsystems: all for a transpose, and the kept ones for a trace."""
        return selection.dims if self.transposes else selection.kept_dims

    @property
    def array_shape(self) -> tuple[int, ...]:
        """Return the shape of the state's array, with column kets (..., d, 1) flattened to (..., d)."""
        return self.stack + (self.dimension,) * (1 if self.has_kets else 2)


@lru_cache(maxsize=256)
def read_shape(shape: tuple[int, ...], operation: Operation, size: int | None = None) -> StateShape:
    """Return how `shape` is read for this operation, or raise ValueError with advice if it is not a state's.

    `size` is the dimension that the caller expects, if known. It sharpens the errors, and if it is 1, a stack of kets
    with one entry each is not taken for a column.
    """
    has_columns = len(shape) >= 2 and shape[-1] == 1 and shape[-2] > 1
    if operation is KET and shape and (not has_columns or size == 1):
        state_shape = StateShape(KET, shape[:-1], shape[-1])
    elif len(shape) >= 2 and shape[-1] == shape[-2]:
        state_shape = StateShape(operation, shape[:-2], shape[-1])
    elif (len(shape) == 1 or has_columns) and operation in _ON_KETS:
        state_shape = StateShape(_ON_KETS[operation], shape[:-2], shape[-2] if has_columns else shape[-1])
    else:
        state_shape = None
    if state_shape is not None and state_shape.dimension > 0 and (size is None or size == state_shape.dimension):
        return state_shape

    operation = GENERAL if operation is TRANSPOSE else operation
    d = "d" if size is None else size
    expected = {
        GENERAL: f"an operator ({d}, {d}), a stack (..., {d}, {d}), a ket ({d},) or column kets (..., {d}, 1)",
        KET: f"a ket ({d},) or a stack (..., {d})",
    }.get(operation, f"an operator ({d}, {d}) or a stack (..., {d}, {d})")
    problem = f"the state has shape {shape}, but expected {expected}"
    if size is not None:
        problem += f", since dims multiply to {size}"
    raise ValueError(problem + _shape_advice(shape, operation, size, state_shape is not None))


def _shape_advice(shape: tuple[int, ...], operation: Operation, size: int | None, well_formed: bool) -> str:
    """Return the likely remedy for a wrong shape, to end its message. A `well_formed` one has only the wrong size."""
    if not shape or 0 in shape[-2:]:
        return ""
    if operation not in _ON_KETS and (len(shape) == 1 or shape[-1] == 1) and not well_formed:
        return "; for kets, use partial_trace_ket"
    if operation is not KET and not well_formed and len(shape) < 3 and size in (None, *shape):
        if len(shape) == 2 and shape[0] == 1:
            return (
                "; if it is a bra, conjugate it into a ket: state.conj().T; if it is a ket that lies in a row, pass "
                "state.T or use partial_trace_ket"
            )
        rows = "; for a stack of kets with one in each row, pass state[..., None] or use partial_trace_ket"
        columns = "; if the kets are its columns, pass state.mT[..., None]"
        if size is None:
            return rows + columns
        return rows if size == shape[-1] else columns
    if size is not None and len(shape) > 1:
        if advice := tensor_advice(shape, operation, size):
            return advice
        if operation is KET and shape[:-1] == (size,):
            return "; if the kets are its columns, transpose it"
    sector_hint = SECTOR_HINT if size is not None and max(shape) < size else ""
    return f"; {SHAPE_HINT}. dims must list every subsystem, kept or not{sector_hint}"


def tensor_advice(shape: tuple[int, ...], operation: Operation, size: int) -> str:
    """Return advice on reshaping, if the shape could be a tensor of a state of dimension `size`, or else ""."""
    if prod(shape) == size and operation in _ON_KETS:
        return (
            f"; if it is a ket held as a tensor, put its axes in the order of the subsystems, and then reshape it to "
            f"({size},) with state.ravel()"
        )
    if prod(shape) == size**2 and operation is not KET:
        return (
            f"; if it is an operator held as a tensor, put all its row axes first and then its column axes, both in "
            f"the order of the subsystems, and then reshape it to ({size}, {size})"
        )
    return ""
