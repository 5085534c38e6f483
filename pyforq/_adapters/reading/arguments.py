"""The arguments with which a caller selects subsystems."""

from typing import NamedTuple

import numpy as np

from ..._model.bases.quspin.reading import is_quspin_basis
from ..._model.bases.spaces import Space
from ..._model.checks.arguments import as_list, short_repr
from ..._model.checks.unsupported import advice_for_dims
from ..._model.subsystems.selections import DIMS_NEEDED
from ..containers import unwrap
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
    nested = unwrap(state)
    return nested, arguments.reusable() if isinstance(nested, list) else arguments


def refuse_dims_as_base(error: TypeError, base: object, arguments: Arguments) -> None:
    """Raise a clearer TypeError if this one came of giving `entropy` its dimensions as the second argument."""
    is_list = isinstance(base, list | tuple) or (isinstance(base, np.ndarray) and base.ndim == 1)
    is_space = isinstance(base, Space) or is_quspin_basis(base) or advice_for_dims(base) is not None
    lacks_dims = error.args == (DIMS_NEEDED,) and isinstance(base, int | np.integer)
    if arguments.dims is None and (is_list or is_space or lacks_dims):
        dims = "..." if is_space else short_repr(base.tolist() if isinstance(base, np.ndarray | np.integer) else base)
        given = {"keep": arguments.keep, "trace_out": arguments.trace_out}
        selection = "".join(f", {name}={short_repr(value)}" for name, value in given.items() if value is not None)
        raise TypeError(
            f"{DIMS_NEEDED if lacks_dims else 'base must be a real number'}. The second argument of entropy is base, "
            f"so give dims by name instead, as in entropy(rho, dims={dims}{selection})"
        ) from None
