"""Read a state's shape as a ket, an operator or a stack, and choose the operation that suits it."""

from functools import lru_cache
from typing import NamedTuple

from ..core.codes import Operation
from ..subsystems.selections import Selection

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
    """Return how `shape` is read for this operation, or raise ValueError if it is not a state's.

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
    raise ValueError(problem)
