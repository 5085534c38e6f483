"""Checks a held state against a caller's dimensions and selection."""

from collections.abc import Callable
from math import prod
from typing import Any

from .._adapters import Held, Labels
from .._model.arguments import check_indices, show
from .._model.forms import BLOCH, GENERAL, KET, TRANSPOSE, Form, Operation, form_of, warn_of_tensor
from .._model.selections import Choice, Selection, choose, choose_named, dims_for


def for_each(held: Held, serve: Callable[[Held], Any], gather: Callable[[list[Any]], Any] = list) -> Any:
    """Serve a state, or each in a list of objects that do not make a stack."""
    if held.items is None:
        return serve(held)
    return gather([for_each(item, serve, gather) for item in held.items])


def choose_for(held: Held, dims: Any, ssys: Any, keep: Any, trace_out: Any, endian: Any) -> Choice:
    """Like `choose`, but it knows the habit of giving an object's subsystems as the second argument."""
    if ssys is None and keep is None and trace_out is None and dims is not None:
        labels = first_of(held).labels
        if labels is not None and (named := _as_indices(dims, len(labels.dims))) is not None:
            keyword, source = ("keep", "ptrace") if labels.endian == "big" else ("trace_out", "Qiskit's partial_trace")
            raise ValueError(
                f"give exactly one of ssys, keep and trace_out; the second argument is dims, so to do as {source} "
                f"does, write {keyword}={show(named)}"
            )
    return choose(dims, ssys, keep, trace_out, endian)


def read(held: Held, operation: Operation, choice: Choice) -> tuple[Form, Selection]:
    labels = held.labels
    if labels is not None:
        choice = _with_own_dims(labels, choice)
    dims = choice.dims
    if choice.space is None:
        form = form_of(held.data.shape, operation, prod(dims) if isinstance(dims, tuple) else None)
    elif operation in (BLOCH, TRANSPOSE):
        raise TypeError(
            f"{'bloch_reduce' if operation is BLOCH else 'partial_transpose'} cannot honour a Space with a restricted "
            f"basis or fermions; without fermions, partial_trace with trace_out=[] spreads a state over the full basis"
        )
    else:
        form = form_of(held.data.shape, operation)
    if labels is not None and len(form.stack) != labels.stacked:
        raise ValueError("expected a ket, but the object is an operator; use partial_trace")
    if dims == form.size:
        warn_of_tensor(held.data.shape, form, form.size)
    return form, choice.select(form.size)


def read_kets(held: Held, choice: Choice) -> tuple[Form, Selection]:
    """For the measures of a pure state, which a density matrix must not reach as a stack of kets."""
    shape = held.data.shape[bool(held.labels and held.labels.stacked) :]
    if len(shape) == 2 and shape[0] == shape[1] > 1:
        raise ValueError(
            f"psi has the square shape {shape}, as a density matrix has. For "
            f"one, use entropy(partial_trace(rho, ...)) or negativity; for kets in its rows, pass psi[..., None]; for "
            f"kets in its columns, as eigh returns them, psi.T[..., None]"
        )
    return read(held, KET, choice)


def read_parts(held: Held, a: Choice, b: Choice | None) -> tuple[Form, Selection, Selection]:
    """Two disjoint sets of subsystems of an operator or a ket. With no `b`, that is all the rest."""
    form, first = read(held, GENERAL, a)
    if b is None:
        return form, first, first.complement()
    second = (b if held.labels is None else _with_own_dims(held.labels, b)).select(form.size)
    if not set(first.keep).isdisjoint(second.keep):
        raise ValueError(
            f"a={show(list(a.values))} and b={show(list(b.values))} overlap; they must name different subsystems"
        )
    return form, first, second


def choose_parts(dims: Any, a: Any, b: Any, endian: Any) -> tuple[Choice, Choice | None]:
    first = choose_named(dims, "a", a, endian)
    return first, None if b is None else Choice(first.dims, first.space, "b", check_indices("b", b), True, first.endian)


def first_of(held: Held) -> Held:
    return held if held.items is None else first_of(held.items[0])


def _as_indices(value: Any, count: int) -> list[int] | None:
    try:
        indices = check_indices("dims", value)
    except (TypeError, ValueError):
        return None
    is_selection = len(set(indices)) == len(indices) and all(0 <= index < count for index in indices)
    return sorted(indices) if is_selection else None


def _with_own_dims(labels: Labels, choice: Choice) -> Choice:
    dims, given = labels.dims, choice.dims
    if labels.objection:
        raise ValueError(labels.objection)
    if labels.space is not None and choice.space not in (None, labels.space):
        raise ValueError(f"{choice.space} contradicts the object's own {labels.space}; leave dims out")
    if choice.space is not None and choice.space._basis is not None and isinstance(given, tuple):
        dims = given  # the object is only a container, whose dimensions multiply to the basis's length
    elif given is not None:
        if labels.is_refinable and given != 1:
            dims = _refined(dims[0], given) or dims
        if dims != ((given,) * len(dims) if isinstance(given, int) else given):
            raise ValueError(f"dims={given} contradicts the object's own dimensions {dims}; leave dims out")
        if labels.listed and labels.endian != choice.endian == "big":
            raise TypeError(
                "with dims, a list of Qiskit objects could be meant as a plain stack, which is numbered from the other "
                "end; leave dims out, say endian='little', or pass them one at a time"
            )
    if choice.endian == "little" and labels.endian == "big":
        raise ValueError("endian='little' contradicts the object, whose subsystem 0 is leftmost; leave it out")
    return Choice(dims, choice.space or labels.space, choice.kind, choice.values, choice.ordered, labels.endian)


def _refined(size: int, given: int | tuple[int, ...]) -> tuple[int, ...] | None:
    try:
        return dims_for(given, size)
    except ValueError:
        return None
