"""The arguments with which a caller selects subsystems."""

from typing import NamedTuple

from ..._model.checks.arguments import as_list
from ..containers import unwrap_lazily
from ..containers.unwrapped import Nested


class Arguments(NamedTuple):
    """A caller's dimensions and selection, not yet checked."""

    dims: object
    ssys: object
    keep: object
    trace_out: object
    endian: object

    def keeping(self, keep: object) -> "Arguments":
        """Return the same dimensions with another selection."""
        return Arguments(self.dims, None, keep, None, self.endian)

    def reusable(self) -> "Arguments":
        """Return these arguments in a form that can be read for several states."""
        return Arguments(*map(reusable, self))


def reusable(argument: object) -> object:
    """Return an iterator's entries as a list, since it can be read only once. Anything else is returned as it is."""
    return as_list("an argument", argument) if hasattr(argument, "__next__") else argument


def unwrap_with(state: object, arguments: Arguments) -> tuple[Nested, Arguments]:
    """Return the unwrapped state, and the arguments in a form that can be read for each of its `leaves`."""
    nested = unwrap_lazily(state)
    return nested, arguments.reusable() if isinstance(nested, list) else arguments
