"""Reads a call's shape and selection in the extension, which knows their usual spellings."""

from ..._model.core.codes import Operation
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from .extension import try_reading

_OPERATIONS = tuple(Operation)


def read_usual_call(
    operation: Operation,
    shape: tuple[int, ...],
    dims: object,
    ssys: object,
    keep: object,
    trace_out: object,
    endian: object,
) -> tuple[StateShape, Selection] | None:
    """Return how the shape is read, and the selection. Return None if they are invalid or unusually spelled."""
    if (fields := try_reading(operation, shape, dims, ssys, keep, trace_out, endian)) is None:
        return None
    code, stack, dimension, selection_fields = fields
    return StateShape(_OPERATIONS[code], stack, dimension), Selection._make(selection_fields)
