"""Reads a measure's selection, and warns of the mistakes that would cut nothing off and so give 0 in silence."""

from math import isqrt

import numpy as np

from ..._model.core.codes import Operation
from ..._model.core.state_data import StateData
from ..._model.core.warnings import SelectionWarning, warn
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.selections import Selection, check_endian
from ..containers.unwrapped import Unwrapped
from .arguments import Arguments
from .selection import Reading, read, read_whole

# A dimension is taken for prime if it has no factor up to this.
_MAX_FACTOR = 2**16


def read_cut(state: Unwrapped, operation: Operation, arguments: Arguments, name: str = "keep") -> Reading:
    """Return what `read` does, with a SelectionWarning if the selection is probably a mistake."""
    reading = read(state, operation, arguments, name)
    selection = reading.selection
    if len(selection.dims) == 1 and arguments.dims is None:
        _warn_of_one_subsystem(state, selection.size)
    elif len(selection.dims) == 2 and len(selection.keep) != 1 and arguments.ssys is None:
        if arguments.keep is not None:
            _warn_of_mask(name, arguments.keep)
        else:
            _warn_of_mask("trace_out", arguments.trace_out)
    return reading


def read_optional_cut(state: Unwrapped, arguments: Arguments) -> tuple[StateData, StateShape, Selection | None]:
    """Read a state for a measure of a part of it, or of the whole, which needs no dimensions and has no selection."""
    if arguments.keep is not None or arguments.trace_out is not None:
        return read_cut(state, GENERAL, arguments)
    if arguments.dims is None:
        check_endian(arguments.endian)
        return state.data, read_whole(state), None
    data, shape, _ = read(state, GENERAL, arguments.keeping(()))
    return data, shape, None


def _warn_of_one_subsystem(state: Unwrapped, dimension: int) -> None:
    """Warn if an object has a single subsystem that could be split, as one made from a bare array has."""
    factors = range(2, min(isqrt(dimension), _MAX_FACTOR) + 1)
    if state.labels is None or not any(dimension % factor == 0 for factor in factors):
        return
    advice = "give dims, as in dims=2 for qubits" if state.labels.is_flat else "give the object its own dims"
    warn(
        f"the object has one subsystem, of dimension {dimension}, as one that is made from a bare array has, so "
        f"nothing can be cut off: {advice}. If one subsystem is meant, say dims=[{dimension}]",
        SelectionWarning,
    )


def _warn_of_mask(name: str, indices: object) -> None:
    """Warn if the indices of two subsystems look like a mask. A loop over growing blocks ends in keep=[0, 1]."""
    listed = list(indices) if isinstance(indices, list | tuple | np.ndarray) and np.ndim(indices) == 1 else []
    if listed == [1, 0] or (listed == [0, 1] and name == "a"):
        warn(
            f"{name}={[*map(int, listed)]} names both subsystems, so nothing is cut off. It takes indices, not a mask: "
            f"for the subsystem that has the 1, write {name}={listed.index(1)}; if both are meant, {name}=range(2)",
            SelectionWarning,
        )
