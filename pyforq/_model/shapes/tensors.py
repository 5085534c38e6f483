"""Recognise states that are given as tensors, with an axis for each subsystem, or as CI matrices."""

from math import prod

import numpy as np

from ..bases.spaces import Space
from ..core.codes import Operation
from ..core.state_data import StateData
from ..subsystems.selections import ParsedSelection
from .samples import has_unit_norm
from .state_shapes import GENERAL, KET, TRANSPOSE, read_shape


def flattened_shape(shape: tuple[int, ...], operation: Operation, parsed: ParsedSelection) -> tuple[int, ...]:
    """Return the shape of the ket or matrix that a tensor stands for. A valid shape, or any other, is unchanged."""
    if not isinstance(parsed.dims, tuple) or len(shape) < 2:
        return shape
    if parsed.basis_size is not None:
        return _flattened_ci_shape(shape, operation, parsed)
    axes = parsed.dims[::-1] if parsed.endian == "little" else parsed.dims
    size = prod(parsed.dims)
    if axes != parsed.dims and shape in (parsed.dims, parsed.dims * 2) and not _is_valid(shape, operation, size):
        raise ValueError(
            f"the state has the shape {shape}, but with endian='little' subsystem 0 is a tensor's last axis; if it is "
            f"the first, leave endian out"
        )
    # A square matrix is not read as a ket, since it could be a reduced state.
    is_ket = shape == axes and operation in (GENERAL, KET, TRANSPOSE) and shape != (shape[0],) * 2
    is_operator = shape == axes * 2 and operation is not KET
    if not (is_ket or is_operator) or _is_valid(shape, operation, size):
        return shape
    return (size,) if is_ket else (size, size)


def is_ket_tensor(shape: tuple[int, ...], parsed: ParsedSelection) -> bool:
    """Return whether this is the shape of one ket that has an axis for each subsystem."""
    return len(flattened_shape(shape, KET, parsed)) == 1


def _is_ci_matrix(shape: tuple[int, ...], dims: object) -> bool:
    """Return whether `dims` is a full CI space, and `shape` is that of its CI matrix or of a stack of them."""
    strings = dims._sector.strings if isinstance(dims, Space) else None
    return strings is not None and shape[-2:] == strings.shape


def is_for_ci_space(shape: tuple[int, ...], dims: object) -> bool:
    """Return whether `dims` is a full CI space, in which this square shape can only be meant as a CI matrix."""
    sector = dims._sector if isinstance(dims, Space) else None
    return sector is not None and sector.strings is not None and sector.size != shape[-1]


def _flattened_ci_shape(shape: tuple[int, ...], operation: Operation, parsed: ParsedSelection) -> tuple[int, ...]:
    """Return the shape of the kets that CI matrices stand for, in a restricted basis. Other shapes are unchanged."""
    if operation not in (GENERAL, KET) or not _is_ci_matrix(shape, parsed.space):
        return shape
    size = prod(shape[-2:])
    return (*shape[:-2], size, 1) if operation is GENERAL and len(shape) > 2 else (*shape[:-2], size)


def _is_valid(shape: tuple[int, ...], operation: Operation, size: int) -> bool:
    """Return whether the shape, as it stands, is that of a state or a stack of dimension `size`."""
    try:
        read_shape(shape, operation, size)
    except ValueError:
        return False
    return True


def could_be_tensor(data: StateData, stack: tuple[int, ...], dim: int) -> bool:
    """Return whether a stack has an axis for each subsystem, between any bonds of dimension 1, as TeNPy leaves them."""
    if dim <= 1 or prod(stack) <= 1:
        return False
    if (shape := data.shape) == (dim, dim, 1):  # which is how a square stack of kets has to be given
        return isinstance(data, np.ndarray) and has_unit_norm(data)
    return set(shape) <= {1, dim} or shape[0] == shape[-1] == 1


def could_alternate(shape: tuple[int, ...]) -> bool:
    """Return whether an operator's tensor has this shape both if its row axes come first and if its axes alternate."""
    return len(shape) > 2 and shape[::2] == shape[1::2] == shape[: len(shape) // 2]
