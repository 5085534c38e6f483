"""What an adapter makes of a state."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ..._model.bases.spaces import Space
from ..._model.checks.arguments import Endian


def _unchanged(result: Any, dims: tuple[int, ...]) -> Any:
    return result


class Labels(NamedTuple):
    """What a library's object knows about its subsystems."""

    dims: tuple[int, ...]  # in the library's own numbering
    endian: Endian = "big"
    space: Space | None = None
    is_refinable: bool = False  # one subsystem is only the library's default, so `dims` may split it
    sides: tuple[int, int] | None = None  # a Choi matrix's input and output, which `dims` may give instead
    objection: str | None = None  # why the object has no subsystems that a function could use
    listed: bool = False  # the object came in a list
    stacked: bool = False  # the data have a first axis that runs along that list


class Unwrapped(NamedTuple):
    """A state's numbers, what its library knows about them, and how to hand a result back."""

    data: Any  # a NumPy, SciPy sparse or Dask array
    # Makes the library's object from an operator and its subsystems' dimensions, the leftmost factor first.
    wrap: Callable[[Any, tuple[int, ...]], Any] = _unchanged
    labels: Labels | None = None
    # For a list of objects that do not make a stack, these stand in for all of the above.
    items: "list[Unwrapped] | None" = None
