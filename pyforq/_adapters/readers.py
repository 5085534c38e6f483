"""The ways in which the measures read a state and its parts."""

from typing import Any

from .._model.arguments import show
from .._model.forms import GENERAL, KET, Form, form_of
from .._model.selections import Selection
from .held import Held
from .reading import read, repeatable


def read_whole(held: Held) -> tuple[Any, Form, None]:
    """For a measure that needs no subsystems."""
    return held.data, form_of(held.data.shape, GENERAL), None


def read_two_qubits(held: Held) -> tuple[Any, Form, Selection | None]:
    """There is a selection only for an object that has a restricted basis."""
    form = form_of(held.data.shape, GENERAL)
    if held.labels is None and form.size == 4:
        return held.data, form, None
    dims = held.labels.dims if held.labels and not held.labels.objection else (form.size,)
    if [dim for dim in dims if dim > 1] not in ([4], [2, 2]):
        raise ValueError(
            f"expected a state of two qubits, but it has dimensions {list(dims)}; reduce it to two with "
            f"partial_trace, or use negativity"
        )
    return (held.data, form, None) if form.size == 4 else read(held, GENERAL, (None, None, None, (), "big"))


def read_kets(held: Held, *arguments: Any) -> tuple[Any, Form, Selection]:
    """For the measures of a pure state, which a density matrix must not reach as a stack of kets."""
    shape = held.data.shape[bool(held.labels and held.labels.stacked) :]
    if len(shape) == 2 and shape[0] == shape[1] > 1:
        raise ValueError(
            f"psi has the square shape {shape}, as a density matrix has. For one, use "
            f"entropy(rho, dims=..., keep=...) or negativity; for kets in its rows, pass psi[..., None]; for kets in "
            f"its columns, as eigh returns them, psi.T[..., None]; for one ket held as a tensor, psi.ravel()"
        )
    return read(held, KET, arguments)


def read_parts(held: Held, dims: Any, a: Any, b: Any, endian: Any) -> tuple[Any, Form, Selection, Selection]:
    """Two disjoint sets of subsystems of an operator or a ket. With no `b`, that is all the rest."""
    dims = repeatable(dims)
    data, form, first = read(held, GENERAL, (dims, None, a, None, endian), "a")
    if b is None:
        return data, form, first, first.complement()
    second = read(held, GENERAL, (dims, None, b, None, endian), "b")[2]
    if not set(first.keep).isdisjoint(second.keep):
        raise ValueError(f"a={show(a)} and b={show(b)} overlap; they must name different subsystems")
    return data, form, first, second
