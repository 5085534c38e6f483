"""Reads a state's shape: a ket, an operator or a stack, and what is to be done with it."""

from enum import IntEnum
from math import prod
from typing import NamedTuple


# fortran/planning/pyforq_job.f90 holds the same codes.
class Operation(IntEnum):
    GENERAL = 0
    HERMITIAN = 1
    BLOCH = 2
    KET = 3


class Form(NamedTuple):
    """How a shape is read: the operation that it calls for, the stack's shape, and the state's dimension."""

    operation: Operation
    stack: tuple[int, ...]
    size: int

    @property
    def shape(self) -> tuple[int, ...]:
        """The state's shape, a column being flattened."""
        return self.stack + (self.size,) * (1 if self.operation is Operation.KET else 2)


def form_of(shape: tuple[int, ...], operation: Operation, size: int | None = None) -> Form:
    """Read a shape. `size`, the dimension that the caller expects, only sharpens the errors."""
    is_column = len(shape) == 2 and shape[1] == 1 and shape[0] > 1
    is_ket = len(shape) == 1 or is_column
    if operation is Operation.KET and shape and (not is_column or size == 1):
        form = Form(operation, shape[:-1], shape[-1])
    elif is_ket and operation in (Operation.GENERAL, Operation.KET):
        form = Form(Operation.KET, (), shape[0])
    elif len(shape) >= 2 and shape[-1] == shape[-2]:
        form = Form(operation, shape[:-2], shape[-1])
    else:
        form = None
    if form is not None and form.size > 0 and size in (None, form.size):
        return form

    d = "d" if size is None else size
    expected = {
        Operation.GENERAL: f"an operator ({d}, {d}), a stack (..., {d}, {d}) or a ket ({d},)",
        Operation.KET: f"a ket ({d},) or a stack (..., {d})",
    }.get(operation, f"an operator ({d}, {d}) or a stack (..., {d}, {d})")
    problem = f"the state has shape {shape}, but expected {expected}"
    if size is not None:
        problem += f", since dims multiply to {size}"
    raise ValueError(problem + _likely_fix(shape, operation, size, form is not None))


def _likely_fix(shape: tuple[int, ...], operation: Operation, size: int | None, well_formed: bool) -> str:
    if not shape or 0 in shape[-2:]:
        return ""
    if operation is not Operation.KET and not well_formed and (len(shape) == 1 or size in (None, *shape[-2:])):
        return "; for a ket, or a stack of kets with one in each row, use partial_trace_ket"
    if size is not None and len(shape) > 1 and prod(shape) == size:
        return f"; if it is a ket held as a tensor, reshape it to ({size},)"
    if size is not None and operation is not Operation.KET and prod(shape) == size**2:
        return f"; if it is an operator held as a tensor, reshape it to ({size}, {size})"
    if size is not None and len(shape) > 1 and shape[-2] == size:
        return "; if the kets are its columns, transpose it"
    return "; dims must list every subsystem, kept or not"
