"""Checks a held state against a caller's dimensions and selection."""

from dataclasses import replace
from math import prod

from .._adapters import Held
from .._model.forms import Form, Operation, form_of
from .._model.selections import Choice, Selection, dims_for


def read(held: Held, operation: Operation, choice: Choice) -> tuple[Form, Selection]:
    if held.dims is not None:
        choice = _with_own_dims(held, held.dims, choice)
    form = form_of(held.data.shape, operation, prod(choice.dims) if isinstance(choice.dims, tuple) else None)
    if held.dims is not None and form.stack:
        raise ValueError("expected a ket, but the object is an operator; use partial_trace")
    return form, choice.select(form.size)


def count_subsystems(held: Held, dims: int | tuple[int, ...] | None) -> int:
    dims = held.dims or dims
    if not isinstance(dims, tuple):
        dims = dims_for(dims, form_of(held.data.shape, Operation.GENERAL).size)
    return len(dims)


def _with_own_dims(held: Held, dims: tuple[int, ...], choice: Choice) -> Choice:
    given = (choice.dims,) * len(dims) if isinstance(choice.dims, int) else choice.dims
    if given not in (None, dims):
        raise ValueError(f"dims={choice.dims} contradicts the object's own dimensions {dims}; leave dims out")
    if choice.endian == "little" and held.endian == "big":
        raise ValueError("endian='little' contradicts the object, whose subsystem 0 is leftmost; leave it out")
    return replace(choice, dims=dims, endian=held.endian)
