"""Traces and transposes NumPy arrays: allocates the result, and reads the state in place or in converted pieces."""

from numpy.lib.array_utils import byte_bounds

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type, result_type
from ..._model.shapes.outputs import check_out
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..native.in_place import is_readable, run_kernel
from ..sectors.traces import cut_for, write_reduced_state
from .converted import run_converted

# A broadcast view is refused if it takes more reads than this, which are about a minute's work.
_MAX_BROADCAST_READS = 2**36
# So is an operator of larger dimension, since its kernel lists an offset for each traced index.
_MAX_BROADCAST_DIMENSION = 2**26


def compute(
    array: Array,
    state_shape: StateShape,
    selection: Selection,
    out: Array | None = None,
    double_precision: bool = False,
) -> Array:
    """Return the partial trace or transpose of a NumPy array, in `out` if that is given."""
    dtype = double_type(array.dtype) if double_precision else result_type(array.dtype)
    dimension = state_shape.dimension if state_shape.transposes else selection.kept_size
    shape = (*state_shape.stack, dimension, dimension)
    target = None if out is None else check_out(out, shape, dtype, array)
    result = target if target is not None and target.flags.carray else new_array(shape, dtype)

    if not state_shape.transposes:
        refuse_huge_broadcast(array, state_shape, selection)
    if selection.sector is not None:
        cut = cut_for(state_shape, selection)
        write_reduced_state(array, state_shape, cut, cut.product_indices, result)
    elif state_shape.has_kets:
        kets = array.reshape(state_shape.array_shape)
        (run_kernel if is_readable(kets, dtype) else run_converted)(kets, state_shape.operation, selection, result)
    else:
        run_kernel(array, state_shape.operation, selection, result)

    if target is not None and result is not target:
        target[...] = result
    return result if out is None else out


def refuse_huge_broadcast(array: Array, shape: StateShape, selection: Selection) -> None:
    """Raise ValueError for a broadcast view that is too large to sum: it can stand for more than any memory."""
    too_large = array.size > _MAX_BROADCAST_READS and (
        shape.has_kets
        or array.size // selection.size * selection.kept_size > _MAX_BROADCAST_READS
        or shape.dimension > _MAX_BROADCAST_DIMENSION
    )
    low, high = byte_bounds(array) if too_large else (0, array.nbytes)
    if high - low < array.nbytes:
        raise ValueError(
            f"the state is a broadcast view of shape {array.shape}, too large to sum entry by entry; "
            f"reduce what it was broadcast from"
        )
