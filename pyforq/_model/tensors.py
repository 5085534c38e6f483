"""States that are held as tensors, with an axis for each subsystem."""

from math import prod

from .codes import Operation
from .forms import GENERAL, KET, TRANSPOSE, Form, form_of, tensor_fix
from .selections import Choice
from .warnings import ShapeWarning, warn


def untensored(shape: tuple[int, ...], operation: Operation, choice: Choice) -> tuple[int, ...]:
    """The shape of the ket or matrix that a tensor stands for. Any other shape, or one that is valid, stays."""
    if not isinstance(choice.dims, tuple) or choice.entries is not None or len(shape) < 2:
        return shape
    axes, size = choice.dims if choice.endian == "big" else choice.dims[::-1], prod(choice.dims)
    if axes != choice.dims and shape in (choice.dims, choice.dims * 2) and not _is_valid(shape, operation, size):
        raise ValueError(
            f"the state has the shape {shape}, but with endian='little' subsystem 0 is a tensor's last axis; if it is "
            f"the first, leave endian out"
        )
    # A square one could be a reduced state.
    is_ket = shape == axes and operation in (GENERAL, KET, TRANSPOSE) and shape != (shape[0],) * 2
    if not (is_ket or (shape == axes * 2 and operation is not KET)) or _is_valid(shape, operation, size):
        return shape
    return (size,) if is_ket else (size, size)


def _is_valid(shape: tuple[int, ...], operation: Operation, size: int) -> bool:
    try:
        form_of(shape, operation, size)
    except ValueError:
        return False
    return True


def warn_of_tensor(shape: tuple[int, ...], form: Form, dim: int) -> None:
    """With one integer for `dims`, a tensor with an axis for each subsystem passes for a stack of single ones."""
    if form.stack and dim > 1 and set(shape) == {dim}:
        size = prod(shape)
        fixes = [tensor_fix(shape, form.operation, side) for side in (size, round(size**0.5))]
        warn(
            f"with dims={dim}, the shape {shape} was read as a stack of states of one subsystem each{''.join(fixes)}; "
            f"if the stack is meant, say so with dims=[{dim}]",
            ShapeWarning,
        )
