"""Checks a held state against a caller's dimensions and selection."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from ..._engine.native.extension import read_fast_path
from ..._model.checks.arguments import as_list
from ..._model.core.codes import Operation
from ..._model.core.memory import require_memory
from ..._model.core.numbers import result_type
from ..._model.shapes.state_shapes import BLOCH, TRANSPOSE, StateShape, read_shape
from ..._model.shapes.tensors import flattened_shape, warn_of_tensor
from ..._model.subsystems.selections import ParsedSelection, Selection
from ..containers.unwrapped import Unwrapped
from .own_dims import parse_for_object, repeats_own

# A caller's dims, ssys, keep, trace_out and endian, unchecked.
Arguments = tuple[Any, ...]

_OPERATIONS = tuple(Operation)
_new = tuple.__new__


def for_each(
    unwrapped: Unwrapped, dispatch: Callable[..., Any], gather: Callable[[list[Any]], Any], *arguments: Any
) -> Any:
    """Serve a state, or each in a list of objects that do not make a stack."""
    if unwrapped.items is None:
        return dispatch(unwrapped, *arguments)
    arguments = tuple(map(repeatable, arguments))
    return gather([for_each(item, dispatch, gather, *arguments) for item in unwrapped.items])


def repeatable(argument: Any) -> Any:
    return as_list("an argument", argument) if hasattr(argument, "__next__") else argument


def read(
    unwrapped: Unwrapped, operation: Operation, arguments: Arguments, name: str = "keep"
) -> tuple[Any, StateShape, Selection]:
    """The state's numbers, with a tensor reshaped, their form, and the selection.

    The extension reads what is valid and usually spelled. The rest, and every message, is left to the model.
    """
    dims, ssys, keep, trace_out, endian = arguments
    labels = unwrapped.labels
    if labels is None:
        found = read_fast_path(operation, unwrapped.data.shape, dims, ssys, keep, trace_out, endian)
    elif labels.space or labels.objection or type(endian) is not str or endian not in ("big", labels.endian):
        found = None
    else:
        given = labels.dims if dims is None else dims
        found = read_fast_path(operation, unwrapped.data.shape, given, ssys, keep, trace_out, labels.endian)
        if found and (len(found[1]) != labels.stacked or not (dims is None or repeats_own(found[3][0], labels))):
            found = None
    if found is None:
        return _read_unusual(unwrapped, operation, parse_for_object(labels, arguments, name))
    code, stack, size, fields = found
    return unwrapped.data, _new(StateShape, (_OPERATIONS[code], stack, size)), _new(Selection, fields)


def _read_unusual(
    unwrapped: Unwrapped, operation: Operation, parsed: ParsedSelection
) -> tuple[Any, StateShape, Selection]:
    dims, data = parsed.dims, unwrapped.data
    if parsed.space is not None and operation in (BLOCH, TRANSPOSE):
        raise TypeError(
            f"{'bloch_reduce' if operation is BLOCH else 'partial_transpose'} cannot honour a Space with a restricted "
            f"basis or fermions; without fermions, partial_trace with trace_out=[] spreads a state over the full basis"
        )
    if unwrapped.labels is None and (shape := flattened_shape(data.shape, operation, parsed)) != data.shape:
        data = data.reshape(shape)
    expected = prod(dims) if isinstance(dims, tuple) and parsed.space is None else None
    state_shape = read_shape(data.shape, operation, 1 if parsed.entries == 1 and data.shape[-1:] == (1,) else expected)
    if unwrapped.labels is not None and len(state_shape.stack) != unwrapped.labels.stacked:
        raise ValueError(
            "expected a ket, but the object is an operator; use partial_trace, or for a measure entropy(rho, keep=...)"
        )
    if dims == state_shape.dimension:
        warn_of_tensor(data.shape, state_shape, state_shape.dimension)
    selection = parsed.select(state_shape.dimension)
    isometry = selection.sector and selection.sector.isometry
    if isometry and isometry.weights.dtype.kind == "c" and data.dtype.kind != "c":
        require_memory(16 * data.size, "a complex copy of the state")
        data = data.astype(np.result_type(result_type(data.dtype), np.complex64))
    return data, state_shape, selection
