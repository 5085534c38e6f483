"""Reads a measure's selection, and refuses the mistakes that would cut nothing off and so give 0 in silence."""

from ..._model.core.codes import Operation
from ..._model.core.state_data import StateData
from ..._model.shapes.state_shapes import GENERAL, StateShape
from ..._model.subsystems.selections import Selection, check_endian
from ..containers.unwrapped import Unwrapped
from .arguments import Arguments
from .own_dims import refuse_other_endian
from .selection import Reading, read, read_whole
from .suspicions import refuse_mask, refuse_part_as_dims, refuse_size_as_dims, refuse_unsplit_object


def read_cut(
    state: Unwrapped, operation: Operation, arguments: Arguments, name: str = "keep", *, may_swap: bool = False
) -> Reading:
    """Return what `read` does, unless the selection is probably a mistake. If it `may_swap`, keep=[1, 0] is none."""
    refuse_unsplit_object(state.labels, arguments.dims)
    reading = read(state, operation, arguments, name)
    selection = reading.selection
    refuse_size_as_dims(arguments.dims, selection)
    if len(selection.dims) == 2 and len(selection.keep) != 1 and arguments.ssys is None:
        if arguments.keep is None:
            refuse_mask("trace_out", arguments.trace_out)
        elif not may_swap:
            refuse_mask(name, arguments.keep)
    return reading


def read_optional_cut(
    state: Unwrapped, arguments: Arguments, *, may_swap: bool = False
) -> tuple[StateData, StateShape, Selection | None]:
    """Read a state for a measure of a part of it, or of the whole, which needs no dimensions and has no selection."""
    if arguments.keep is not None or arguments.trace_out is not None:
        return read_cut(state, GENERAL, arguments, may_swap=may_swap)
    refuse_part_as_dims(state.labels, arguments.dims)
    return (*read_without_cut(state, arguments), None)


def read_without_cut(state: Unwrapped, arguments: Arguments) -> tuple[StateData, StateShape]:
    """Read a whole state, and check it against any dimensions."""
    if arguments.dims is None:
        refuse_other_endian(state.labels, check_endian(arguments.endian))
        return read_whole(state)
    return read(state, GENERAL, arguments.keeping(()))[:2]
