"""Checks an unwrapped state against a caller's dimensions and selection."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._engine.native.extension import try_reading
from ..._engine.storage import densify
from ..._model.bases.spaces import Space
from ..._model.core.codes import Operation
from ..._model.core.memory import require_memory
from ..._model.core.numbers import result_type
from ..._model.core.state_data import LazyStack, StateData, is_sparse
from ..._model.shapes.state_shapes import BLOCH, GENERAL, KET, TRANSPOSE, StateShape, read_shape
from ..._model.shapes.tensors import could_be_tensor, flattened_shape
from ..._model.subsystems.selections import Arguments, ParsedSelection, Selection, check_endian
from ..advice.shapes import tensor_error, with_shape_advice
from ..containers.unwrapped import Unwrapped
from .ambiguities import refuse_listed_kets, with_row_axes_first, without_batch_axis
from .mixtures import refuse_mixture
from .own_dims import parse_for_object, refuse_other_endian, repeats_own_dims
from .suspicions import refuse_mask, refuse_part_as_dims, refuse_size_as_dims, refuse_unsplit_object

_OPERATIONS = tuple(Operation)


class Reading(NamedTuple):
    """A state's numbers, with a tensor reshaped; how their shape is read; and the selected subsystems."""

    data: StateData
    shape: StateShape
    selection: Selection


def read(state: Unwrapped, operation: Operation, arguments: Arguments, name: str = "keep") -> Reading:
    """Check the arguments against the state. `name` is what the caller's function calls `keep`.

    The extension reads what is valid and spelled in a usual way. Python reads the rest, and gives every message.
    """
    refuse_mixture(state.data, operation)
    if state.is_from_cudaq and arguments.endian is None:
        arguments = arguments._replace(endian="little")
    if state.is_list_of_vectors and operation is not KET:
        refuse_listed_kets(state)
    reading = _read_in_extension(state, operation, arguments) or _read_in_python(
        state, operation, parse_for_object(state.labels, arguments, name)
    )
    if reading.data.ndim == 3 and state.labels is None:
        return reading._replace(data=without_batch_axis(reading.data))
    return reading


def read_whole(state: Unwrapped) -> tuple[StateData, StateShape]:
    """Return a ket or a matrix and how its shape is read, for a function that needs no subsystems."""
    refuse_listed_kets(state)
    try:
        shape = read_shape(state.data.shape, GENERAL)
    except ValueError as error:
        raise with_shape_advice(error, state, GENERAL) from None
    return state.data if state.labels else without_batch_axis(state.data), shape


def read_cut(
    state: Unwrapped, operation: Operation, arguments: Arguments, name: str = "keep", *, may_swap: bool = False
) -> Reading:
    """Return what `read` does, unless the selection is probably a mistake. If it `may_swap`, keep=[1, 0] is none."""
    refuse_unsplit_object(state.labels, arguments.dims)
    reading = read(state, operation, arguments, name)
    selection = reading.selection
    refuse_size_as_dims(arguments.dims, selection)
    if len(selection.dims) == 2 and len(selection.keep) != 1 and arguments.ssys is None:
        if arguments.keep is None:
            refuse_mask("trace_out", arguments.trace_out)
        elif not may_swap:
            refuse_mask(name, arguments.keep)
    return reading


def read_optional_cut(
    state: Unwrapped, arguments: Arguments, *, may_swap: bool = False
) -> tuple[StateData, StateShape, Selection | None]:
    """Read a state for a measure of a part of it, or of the whole, which needs no dimensions and has no selection."""
    if arguments.keep is not None or arguments.trace_out is not None:
        return read_cut(state, GENERAL, arguments, may_swap=may_swap)
    refuse_part_as_dims(state.labels, arguments.dims)
    return (*read_without_cut(state, arguments), None)


def read_without_cut(state: Unwrapped, arguments: Arguments) -> tuple[StateData, StateShape]:
    """Read a whole state, and check it against any dimensions."""
    if arguments.dims is None:
        refuse_other_endian(state.labels, check_endian(arguments.endian))
        return read_whole(state)
    return read(state, GENERAL, arguments.keeping(()))[:2]


def _read_in_extension(state: Unwrapped, operation: Operation, arguments: Arguments) -> Reading | None:
    dims, ssys, keep, trace_out, endian = arguments
    if labels := state.labels:
        if labels.space or labels.error or not (endian is None or (type(endian) is str and endian == labels.endian)):
            return None
        dims, endian = labels.dims if dims is None else dims, labels.endian
    if (fields := try_reading(operation, state.data.shape, dims, ssys, keep, trace_out, endian)) is None:
        return None
    shape, selection = StateShape(_OPERATIONS[fields[0]], fields[1], fields[2]), Selection._make(fields[3])
    if labels and len(shape.stack) != labels.stack_axes:
        return None
    if labels and arguments.dims is not None and not repeats_own_dims(selection.dims, labels):
        return None
    return Reading(state.data, shape, selection)


def _read_in_python(state: Unwrapped, operation: Operation, parsed: ParsedSelection) -> Reading:
    dims, data = parsed.dims, state.data
    if parsed.space is not None and operation in (BLOCH, TRANSPOSE):
        name = "bloch_reduce" if operation is BLOCH else "partial_transpose"
        raise TypeError(f"{name} cannot honour a Space with {_space_advice(parsed.space, operation)}")
    expected = prod(dims) if isinstance(dims, tuple) and parsed.space is None else None
    flattened = data.shape if state.labels else flattened_shape(data.shape, operation, parsed)
    try:
        size = 1 if parsed.basis_size == 1 and flattened[-1:] == (1,) else expected
        shape = read_shape(flattened, operation, size)
        if state.labels is not None and len(shape.stack) != state.labels.stack_axes:
            raise ValueError(
                "expected a ket, but the object is an operator; use partial_trace, or for a measure "
                "entropy(rho, keep=...)"
            )
        if dims == shape.dimension and state.labels is None and could_be_tensor(data, shape.stack, shape.dimension):
            raise tensor_error(data.shape, shape.dimension)
        selection = parsed.select(shape.dimension)
        if flattened != data.shape:
            data = _reshaped(data if shape.has_kets else with_row_axes_first(data), flattened)
    except ValueError as error:
        raise with_shape_advice(error, state, operation, parsed) from None
    if selection.sector and state.is_converted and not shape.stack:  # a Space takes no Dask array from xarray
        data = densify(data)
    isometry = selection.sector and selection.sector.isometry
    if isometry and isometry.weights.dtype.kind == "c" and data.dtype.kind != "c":
        if shape.stack and isinstance(data, np.ndarray):  # which is then converted a slice at a time
            data = LazyStack(data.shape, data.dtype, data)
        require_memory(16 * data.size // max(prod(shape.stack), 1), "a complex copy of the state")
        data = data.astype(np.result_type(result_type(data.dtype), np.complex64))
    return Reading(data, shape, selection)


def _space_advice(space: Space, operation: Operation) -> str:
    """Return what a transpose or the Gell-Mann route cannot honour in this Space, and any way around that."""
    has_fermions = bool(space._sector.parities)
    problem = "fermions" if has_fermions else "a restricted basis"
    if operation is BLOCH:
        return f"{problem}; partial_trace_he gives the same reduced state"
    if has_fermions:
        return f"{problem}, whose partial transpose is a different one"
    return f"{problem}; partial_trace with trace_out=[] spreads a state over the full basis"


def _reshaped(data: StateData, shape: tuple[int, ...]) -> StateData:
    """Return a tensor as a ket or a matrix. Most sparse classes have two axes always, so their ket is a column."""
    if not is_sparse(data) or len(shape) > 1:
        return data.reshape(shape)
    return data.toarray().reshape(shape) if shape == (1,) else data.tocoo().reshape((*shape, 1))
