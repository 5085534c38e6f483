"""Checks a held state against a caller's dimensions and selection."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np

from ..._engine.native.extension import read_plain
from ..._model.checks.arguments import as_list
from ..._model.core.codes import Operation
from ..._model.core.memory import require_memory
from ..._model.core.numbers import result_type
from ..._model.shapes.state_shapes import BLOCH, TRANSPOSE, Form, form_of
from ..._model.shapes.tensors import untensored, warn_of_tensor
from ..._model.subsystems.selections import Choice, Selection
from ..containers.unwrapped import Held
from .own_dims import choose_for, repeats_own

# A caller's dims, ssys, keep, trace_out and endian, unchecked.
Arguments = tuple[Any, ...]

_OPERATIONS = tuple(Operation)
_new = tuple.__new__


def for_each(held: Held, serve: Callable[..., Any], gather: Callable[[list[Any]], Any], *arguments: Any) -> Any:
    """Serve a state, or each in a list of objects that do not make a stack."""
    if held.items is None:
        return serve(held, *arguments)
    arguments = tuple(map(repeatable, arguments))
    return gather([for_each(item, serve, gather, *arguments) for item in held.items])


def repeatable(argument: Any) -> Any:
    return as_list("an argument", argument) if hasattr(argument, "__next__") else argument


def read(held: Held, operation: Operation, arguments: Arguments, name: str = "keep") -> tuple[Any, Form, Selection]:
    """The state's numbers, with a tensor reshaped, their form, and the selection.

    The extension reads what is valid and usually spelled. The rest, and every message, is left to the model.
    """
    dims, ssys, keep, trace_out, endian = arguments
    labels = held.labels
    if labels is None:
        found = read_plain(operation, held.data.shape, dims, ssys, keep, trace_out, endian)
    elif labels.space or labels.objection or type(endian) is not str or endian not in ("big", labels.endian):
        found = None
    else:
        given = labels.dims if dims is None else dims
        found = read_plain(operation, held.data.shape, given, ssys, keep, trace_out, labels.endian)
        if found and (len(found[1]) != labels.stacked or not (dims is None or repeats_own(found[3][0], labels))):
            found = None
    if found is None:
        return _read_unusual(held, operation, choose_for(labels, arguments, name))
    code, stack, size, fields = found
    return held.data, _new(Form, (_OPERATIONS[code], stack, size)), _new(Selection, fields)


def _read_unusual(held: Held, operation: Operation, choice: Choice) -> tuple[Any, Form, Selection]:
    dims, data = choice.dims, held.data
    if choice.space is not None and operation in (BLOCH, TRANSPOSE):
        raise TypeError(
            f"{'bloch_reduce' if operation is BLOCH else 'partial_transpose'} cannot honour a Space with a restricted "
            f"basis or fermions; without fermions, partial_trace with trace_out=[] spreads a state over the full basis"
        )
    if held.labels is None and (shape := untensored(data.shape, operation, choice)) != data.shape:
        data = data.reshape(shape)
    expected = prod(dims) if isinstance(dims, tuple) and choice.space is None else None
    form = form_of(data.shape, operation, 1 if choice.entries == 1 and data.shape[-1:] == (1,) else expected)
    if held.labels is not None and len(form.stack) != held.labels.stacked:
        raise ValueError(
            "expected a ket, but the object is an operator; use partial_trace, or for a measure entropy(rho, keep=...)"
        )
    if dims == form.size:
        warn_of_tensor(data.shape, form, form.size)
    selection = choice.select(form.size)
    projector = selection.sector and selection.sector.projector
    if projector and projector.weights.dtype.kind == "c" and data.dtype.kind != "c":
        require_memory(16 * data.size, "a complex copy of the state")
        data = data.astype(np.result_type(result_type(data.dtype), np.complex64))
    return data, form, selection
