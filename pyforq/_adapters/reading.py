"""Checks a held state against a caller's dimensions and selection."""

from collections.abc import Callable
from math import prod
from typing import Any

from .._engine.native.extension import read_plain
from .._model.arguments import as_list, check_indices, show
from .._model.codes import Operation
from .._model.forms import BLOCH, GENERAL, KET, TRANSPOSE, Form, form_of, warn_of_tensor
from .._model.selections import Choice, Selection, choose, dims_for
from .held import Held, Labels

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


def read(held: Held, operation: Operation, arguments: Arguments, name: str = "keep") -> tuple[Form, Selection]:
    """The extension reads what is valid and usually spelled. The rest, and every message, is left to the model."""
    dims, ssys, keep, trace_out, endian = arguments
    labels = held.labels
    if labels is None:
        found = read_plain(operation, held.data.shape, dims, ssys, keep, trace_out, endian)
    elif labels.space or labels.objection or type(endian) is not str or endian not in ("big", labels.endian):
        found = None
    else:
        given = labels.dims if dims is None else dims
        found = read_plain(operation, held.data.shape, given, ssys, keep, trace_out, labels.endian)
        if found and (len(found[1]) != labels.stacked or not (dims is None or _repeats_own(found[3][0], labels))):
            found = None
    if found is None:
        return _read_unusual(held, operation, _choose(labels, arguments, name))
    code, stack, size, fields = found
    return _new(Form, (_OPERATIONS[code], stack, size)), _new(Selection, fields)


def read_whole(held: Held) -> tuple[Form, None]:
    """For a measure that needs no subsystems."""
    return form_of(held.data.shape, GENERAL), None


def read_two_qubits(held: Held) -> tuple[Form, Selection | None]:
    """There is a selection only for an object that has a restricted basis."""
    form = form_of(held.data.shape, GENERAL)
    if held.labels is None and form.size == 4:
        return form, None
    dims = held.labels.dims if held.labels and not held.labels.objection else (form.size,)
    if [dim for dim in dims if dim > 1] not in ([4], [2, 2]):
        raise ValueError(
            f"expected a state of two qubits, but it has dimensions {list(dims)}; reduce it to two with "
            f"partial_trace, or use negativity"
        )
    return (form, None) if form.size == 4 else read(held, GENERAL, (None, None, None, (), "big"))


def read_kets(held: Held, *arguments: Any) -> tuple[Form, Selection]:
    """For the measures of a pure state, which a density matrix must not reach as a stack of kets."""
    shape = held.data.shape[bool(held.labels and held.labels.stacked) :]
    if len(shape) == 2 and shape[0] == shape[1] > 1:
        raise ValueError(
            f"psi has the square shape {shape}, as a density matrix has. For one, use "
            f"entropy(partial_trace(rho, ...)) or negativity; for kets in its rows, pass psi[..., None]; for kets in "
            f"its columns, as eigh returns them, psi.T[..., None]"
        )
    return read(held, KET, arguments)


def read_parts(held: Held, dims: Any, a: Any, b: Any, endian: Any) -> tuple[Form, Selection, Selection]:
    """Two disjoint sets of subsystems of an operator or a ket. With no `b`, that is all the rest."""
    dims = repeatable(dims)
    form, first = read(held, GENERAL, (dims, None, a, None, endian), "a")
    if b is None:
        return form, first, first.complement()
    _, second = read(held, GENERAL, (dims, None, b, None, endian), "b")
    if not set(first.keep).isdisjoint(second.keep):
        raise ValueError(f"a={show(a)} and b={show(b)} overlap; they must name different subsystems")
    return form, first, second


def _repeats_own(dims: tuple[int, ...], labels: Labels) -> bool:
    return not labels.listed and dims == (labels.dims if labels.endian == "big" else labels.dims[::-1])


def _choose(labels: Labels | None, arguments: Arguments, name: str) -> Choice:
    """Like `choose`, but it knows the habit of giving an object's subsystems as the second argument."""
    dims, ssys, keep, trace_out, endian = arguments
    lacks_selection = ssys is None and keep is None and trace_out is None and name == "keep"
    if labels and lacks_selection and (named := _as_indices(dims, len(labels.dims))) is not None:
        keyword, source = ("keep", "ptrace") if labels.endian == "big" else ("trace_out", "Qiskit's partial_trace")
        raise ValueError(
            f"give exactly one of ssys, keep and trace_out; the second argument is dims, so to do as {source} "
            f"does, write {keyword}={show(named)}"
        )
    choice = choose(dims, ssys, keep, trace_out, endian, name)
    return choice if labels is None else _with_own_dims(labels, choice)


def _read_unusual(held: Held, operation: Operation, choice: Choice) -> tuple[Form, Selection]:
    dims, shape = choice.dims, held.data.shape
    if choice.space is not None and operation in (BLOCH, TRANSPOSE):
        raise TypeError(
            f"{'bloch_reduce' if operation is BLOCH else 'partial_transpose'} cannot honour a Space with a restricted "
            f"basis or fermions; without fermions, partial_trace with trace_out=[] spreads a state over the full basis"
        )
    form = form_of(shape, operation, prod(dims) if isinstance(dims, tuple) and choice.space is None else None)
    if held.labels is not None and len(form.stack) != held.labels.stacked:
        raise ValueError("expected a ket, but the object is an operator; use partial_trace")
    if dims == form.size:
        warn_of_tensor(shape, form, form.size)
    return form, choice.select(form.size)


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
    if choice.entries is not None and isinstance(given, tuple):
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
