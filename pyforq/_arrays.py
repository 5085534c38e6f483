"""Validates arrays: their number types, their shapes, `out`, and the memory that a result needs."""

import os
import sys
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ._native import NUMBER_TYPES, Array, Operation

_PHYSICAL_MEMORY = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")


def as_array(state: Any, name: str = "the state") -> Array:
    """An array-like as a plain array of a supported type, copied only if NumPy has to."""
    if type(state) is not np.ndarray:
        _refuse_what_conversion_hides(state, name, set())
        try:
            state = np.asarray(state)
        except MemoryError:
            raise
        except Exception as error:  # each array library has exceptions of its own
            if isinstance(error, ValueError) and isinstance(state, list | tuple):
                raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from error
            raise TypeError(
                f"{name}, a {type(state).__name__}, does not convert to a NumPy array ({error}). Move it to "
                f"the CPU and detach it from any gradients first, as in tensor.detach().cpu().numpy()"
            ) from error
    result_type(state.dtype, name)
    array: Array = state
    return array


def _refuse_what_conversion_hides(state: object, name: str, parents: set[int]) -> None:
    """NumPy would drop a mask, or Qiskit's numbering of subsystems, without a word."""
    masked = sys.modules.get("numpy.ma")
    if masked and masked.isMaskedArray(state) and masked.is_masked(state):
        raise TypeError(f"{name} has masked entries, which have no value; use .filled(0) if they are zeros")
    if parents and type(state).__module__.startswith(("qiskit.", "qutip.")):
        raise TypeError(f"{name} is a list of {type(state).__name__} objects; pass them one at a time")
    if isinstance(state, list | tuple):
        if id(state) in parents or len(parents) > 64:
            raise ValueError(f"{name} is a list that contains itself, or is nested too deeply")
        if not set(map(type, state)) <= {int, float, complex}:
            for entry in state:
                _refuse_what_conversion_hides(entry, name, parents | {id(state)})


def result_type(dtype: np.dtype[Any], name: str = "the state") -> np.dtype[Any]:
    if dtype in NUMBER_TYPES:
        return dtype
    if dtype.kind in "biu" or dtype.char == "e":
        return np.dtype(np.float64)
    if dtype.char in "fdFD":
        return np.dtype(dtype.char)
    raise TypeError(
        f"{name} has type {dtype}, which cannot be used without losing information; expected integers, or "
        f"real or complex numbers up to double precision. Convert it yourself, as in .astype(complex)"
    )


def double_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    return np.dtype(np.complex128 if dtype.kind == "c" else np.float64)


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


def require_memory(size: int, what: str) -> None:
    """Fail at once, where the system would hand out the memory and later kill the process."""
    if size > _PHYSICAL_MEMORY:
        amount = f"{size / 2**30:,.1f} GiB" if size < 2**100 else f"over 2**{size.bit_length() - 1} bytes"
        raise MemoryError(f"{what} needs {amount}, but this machine has {_PHYSICAL_MEMORY / 2**30:.1f} GiB")


def new_array(shape: tuple[int, ...], dtype: Any) -> Array:
    dtype = np.dtype(dtype)
    require_memory(prod(shape) * dtype.itemsize, f"a {dtype} result of shape {shape}")
    return np.empty(shape, dtype)


def check_out(out: object, shape: tuple[int, ...], dtype: np.dtype[Any], state: Array) -> Array:
    """`out` as a plain array, if it can take this result."""
    if not isinstance(out, np.ndarray) or hasattr(out, "mask"):
        raise TypeError(f"out must be an unmasked NumPy array of shape {shape}; got {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out has type {out.dtype}, but the result has type {dtype}")
    if out.shape != shape:
        raise ValueError(f"out has shape {out.shape}, but the result has shape {shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only; pass a writeable array, or leave it out")
    try:
        overlaps = np.shares_memory(out, state, max_work=100_000)  # type: ignore[arg-type]
    except np.exceptions.TooHardError:
        overlaps = True
    if overlaps:
        raise ValueError("out overlaps the input, which would change while it is read; pass a separate array")
    return np.asarray(out)
