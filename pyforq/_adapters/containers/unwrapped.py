"""What an adapter makes of a state."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from ..._model.bases.spaces import Space
from ..._model.checks.arguments import Endian
from ..._model.core.state_data import StateData

# Makes the library's object from an operator and its subsystems' dimensions, the leftmost factor first.
Wrapper: TypeAlias = Callable[[StateData, tuple[int, ...]], object]
# Wraps a matrix on a state's whole space, where a list of dimensions cannot describe that.
WholeWrapper: TypeAlias = Callable[[StateData], object]


class Labels(NamedTuple):
    """What a library's object knows about its subsystems."""

    dims: tuple[int, ...]  # in the library's own numbering
    endian: Endian = "big"
    space: Space | None = None
    is_flat: bool = False  # one subsystem is only the library's default, so a caller's `dims` may split it
    choi_dims: tuple[tuple[int, ...], ...] = ()  # the ways to split a Choi matrix, of which `dims` may give any
    error: str | None = None  # why the object has no subsystems that a function could rely on
    in_list: bool = False  # the object came in a list
    stack_axes: int = 0  # the first axes of the data, which run along such lists


def _unchanged(result: StateData, dims: tuple[int, ...]) -> object:
    return result


class Unwrapped(NamedTuple):
    """A state's numbers, how to give a result back in its container, and what its library knows about it."""

    data: StateData
    wrap: Wrapper = _unchanged
    labels: Labels | None = None
    wrap_whole: WholeWrapper | None = None
    is_from_cudaq: bool = False  # its qubit 0 is the rightmost, unless the caller says otherwise
    is_list_of_vectors: bool = False  # so it is a stack of kets, even if that is square
    is_converted: bool = False  # the caller's own object, such as a list or a file's dataset, lacks NumPy's methods
    wrap_one: Wrapper | None = None  # for a stack of objects, the `wrap` of the first


# Objects that are sparse or unlike each other make no stack. They stay in their lists, which can nest.
Nested: TypeAlias = Unwrapped | list["Nested"]


def array_and_labels(nested: Nested) -> tuple[object, Labels | None]:
    """Return a state's numbers and labels, or None for both if more than those is needed to read it."""
    if isinstance(nested, list) or nested.is_from_cudaq or nested.is_list_of_vectors:
        return None, None
    return (None, None) if nested.labels and nested.labels.space else (nested.data, nested.labels)


def spelled_for(state: Unwrapped, message: str) -> str:
    """Return a message with any code in it, such as `state[..., None]`, rewritten to work on the caller's object."""
    code = r"(?<![\w.])(state|psi|p)(?=\[|\.(m?T|ravel|shape|reshape|transpose|conj)\b)"
    return re.sub(code, r"np.asarray(\1)", message) if state.is_converted else message


def leaves(nested: Nested) -> list[Unwrapped]:
    """Return the states in order. Most often there is just one, which can itself be a stack."""
    return [leaf for item in nested for leaf in leaves(item)] if isinstance(nested, list) else [nested]


def nest_like(nested: Nested, results: Iterator[object]) -> object:
    """Return one result for each of the `leaves`, in lists that are nested in the same way."""
    return [nest_like(item, results) for item in nested] if isinstance(nested, list) else next(results)
