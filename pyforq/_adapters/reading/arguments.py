"""The arguments with which a caller selects subsystems."""

from typing import NamedTuple

from ..._model.checks.arguments import as_list


class Arguments(NamedTuple):
    """A caller's dimensions and selection, not yet checked."""

    dims: object = None
    ssys: object = None
    keep: object = None
    trace_out: object = None
    endian: object = None

    def keeping(self, keep: object) -> "Arguments":
        """Return the same dimensions with another selection."""
        return Arguments(self.dims, None, keep, None, self.endian)

    def reusable(self) -> "Arguments":
        """Return these arguments in a form that can be read for several states."""
        return Arguments(*map(reusable, self))


def reusable(argument: object) -> object:
    """Return an iterator's entries as a list, since it can be read only once. Anything else is returned as it is."""
    return as_list("an argument", argument) if hasattr(argument, "__next__") else argument
