"""The ways in which the measures read a state and its parts."""

from math import isqrt
from typing import Any

import numpy as np

from ..._model.checks.arguments import short_repr
from ..._model.core.codes import Operation
from ..._model.core.warnings import SelectionWarning, warn
from ..._model.shapes.state_shapes import GENERAL, KET, StateShape, read_shape
from ..._model.shapes.tensors import is_ci_matrix
from ..._model.subsystems.charges import Charges, check_charges
from ..._model.subsystems.selections import Selection, check_endian
from ..._model.subsystems.subsets import Subsets, check_parts, check_subsets, cuts_of_chain, positions_of
from ..containers.unwrapped import Unwrapped
from .selection import Arguments, read, repeatable


def read_part(
    unwrapped: Unwrapped, dims: Any, keep: Any, trace_out: Any, endian: Any
) -> tuple[Any, StateShape, Selection | None]:
    """For a measure of the whole state, which needs no subsystems, or of a part."""
    if keep is not None or trace_out is not None:
        return read_cut(unwrapped, GENERAL, (dims, None, keep, trace_out, endian))
    if dims is None:
        if type(endian) is not str or endian != "big":
            check_endian(endian)
        return unwrapped.data, read_shape(unwrapped.data.shape, GENERAL), None
    return (*read(unwrapped, GENERAL, (dims, None, (), None, endian))[:2], None)


def read_cut(
    unwrapped: Unwrapped, operation: Operation, arguments: Arguments, name: str = "keep"
) -> tuple[Any, StateShape, Selection]:
    """Like `read`, with a warning for the mistakes that cut nothing off."""
    found = read(unwrapped, operation, arguments, name)
    selection = found[2]
    if len(selection.dims) == 1 and arguments[0] is None:
        _warn_of_one_subsystem(unwrapped, selection.size)
    elif len(selection.dims) == 2 and len(selection.keep) != 1 and arguments[1] is None:
        is_kept = arguments[2] is not None
        _warn_of_mask(name if is_kept else "trace_out", arguments[2 if is_kept else 3])
    return found


def _warn_of_one_subsystem(unwrapped: Unwrapped, size: int) -> None:
    if unwrapped.labels is None or not any(size % factor == 0 for factor in range(2, min(isqrt(size), 2**16) + 1)):
        return
    advice = "give dims, as in dims=2 for qubits" if unwrapped.labels.is_refinable else "give the object its own dims"
    warn(
        f"the object has one subsystem, of dimension {size}, as one that is made from a bare array has, so nothing can "
        f"be cut off: {advice}. If one subsystem is meant, say dims=[{size}]",
        SelectionWarning,
    )


def _warn_of_mask(name: str, indices: Any) -> None:
    """A loop over growing blocks ends in keep=[0, 1], so that alone passes."""
    listed = list(indices) if isinstance(indices, list | tuple | np.ndarray) and np.ndim(indices) == 1 else None
    if listed == [1, 0] or (listed == [0, 1] and name == "a"):
        warn(
            f"{name}={[*map(int, listed)]} names both subsystems, so nothing is cut off. It takes indices, not a mask: "
            f"for the subsystem that has the 1, write {name}={listed.index(1)}; if both are meant, {name}=range(2)",
            SelectionWarning,
        )


def read_two_qubits(unwrapped: Unwrapped) -> tuple[Any, StateShape, Selection | None]:
    """There is a selection only for an object that has a restricted basis."""
    shape = read_shape(unwrapped.data.shape, GENERAL)
    if unwrapped.labels is None and shape.dimension == 4:
        return unwrapped.data, shape, None
    dims = unwrapped.labels.dims if unwrapped.labels and not unwrapped.labels.objection else (shape.dimension,)
    if [dim for dim in dims if dim > 1] not in ([4], [2, 2]):
        raise ValueError(
            f"expected a state of two qubits, but it has dimensions {list(dims)}; reduce it to two with "
            f"partial_trace, or use negativity"
        )
    return (
        (unwrapped.data, shape, None)
        if shape.dimension == 4
        else read(unwrapped, GENERAL, (None, None, None, (), "big"))
    )


def read_kets(unwrapped: Unwrapped, *arguments: Any) -> tuple[Any, StateShape, Selection]:
    """For the measures of a pure state, which a density matrix must not reach as a stack of kets."""
    shape = unwrapped.data.shape[bool(unwrapped.labels and unwrapped.labels.stacked) :]
    if len(shape) == 2 and shape[0] == shape[1] > 1 and not is_ci_matrix(shape, arguments[0]):
        raise ValueError(
            f"psi has the square shape {shape}, as a density matrix has. For one, use "
            f"entropy(rho, dims=..., keep=...) or negativity; for kets in its rows, pass psi[..., None]; for kets in "
            f"its columns, as eigh returns them, psi.T[..., None]; for one ket held as a tensor or a CI matrix, "
            f"psi.ravel()"
        )
    return read_cut(unwrapped, KET, arguments)


def read_parts(
    unwrapped: Unwrapped, dims: Any, a: Any, b: Any, endian: Any
) -> tuple[Any, StateShape, Selection, Selection]:
    """Two disjoint sets of subsystems of an operator or a ket. With no `b`, that is all the rest."""
    dims = repeatable(dims)
    data, shape, first = read_cut(unwrapped, GENERAL, (dims, None, a, None, endian), "a")
    if b is None:
        return data, shape, first, first.complement()
    second = read(unwrapped, GENERAL, (dims, None, b, None, endian), "b")[2]
    if not set(first.keep).isdisjoint(second.keep):
        raise ValueError(f"a={short_repr(a)} and b={short_repr(b)} overlap; they must name different subsystems")
    return data, shape, first, second


def read_subsets(
    unwrapped: Unwrapped, dims: Any, subsets: Any, endian: Any
) -> tuple[Any, StateShape, Selection, Subsets]:
    """A selection that keeps nothing, and each subset's `keep`. None is every cut of a chain."""
    data, shape, whole = read_cut(unwrapped, GENERAL, (dims, None, (), None, endian))
    count = len(whole.dims)
    listed = cuts_of_chain(count) if subsets is None else check_subsets(subsets, count)
    return data, shape, whole, positions_of(listed, count, whole.endian)


def read_many_parts(
    unwrapped: Unwrapped, dims: Any, parts: Any, endian: Any
) -> tuple[Any, StateShape, Selection, Subsets]:
    """The same for disjoint subsets."""
    data, shape, whole = read_cut(unwrapped, GENERAL, (dims, None, (), None, endian))
    return data, shape, whole, check_parts(parts, len(whole.dims), whole.endian)


def read_selected(unwrapped: Unwrapped, *arguments: Any) -> tuple[Any, StateShape, Selection]:
    return read_cut(unwrapped, GENERAL, arguments)


def read_charged(unwrapped: Unwrapped, charges: Any, *arguments: Any) -> tuple[Any, StateShape, Selection, Charges]:
    data, shape, part = read_selected(unwrapped, *arguments)
    return data, shape, part, check_charges(charges, part)
