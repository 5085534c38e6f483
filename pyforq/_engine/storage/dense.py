"""NumPy arrays: makes room for the result, and chooses between reading in place and converting in pieces."""

from numpy.lib.array_utils import byte_bounds

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type, result_type
from ..._model.shapes.outputs import check_out
from ..._model.shapes.state_shapes import Form
from ..._model.subsystems.selections import Selection
from ..native.in_place import is_readable, run_kernel
from ..sectors.traces import cut_for, fill
from .converted import run_converted

# About a minute's work.
_MOST_REPEATED_READS = 2**36
# An operator kernel lists an offset for each traced index.
_LONGEST_TABLE = 2**26


def compute(array: Array, form: Form, selection: Selection, out: Array | None = None, widen: bool = False) -> Array:
    dtype = double_type(array.dtype) if widen else result_type(array.dtype)
    side = form.size if form.transposes else selection.kept_size
    shape = (*form.stack, side, side)
    target = None if out is None else check_out(out, shape, dtype, array)
    result = target if target is not None and target.flags.carray else new_array(shape, dtype)

    if array.size > _MOST_REPEATED_READS and not form.transposes:
        _refuse_endless(array, form, selection)
    if selection.sector is not None:
        cut = cut_for(form, selection)
        fill(array, form, cut, cut.targets, result)
    elif form.has_kets:
        kets = array.reshape(form.shape)
        (run_kernel if is_readable(kets, dtype) else run_converted)(kets, form.operation, selection, result)
    else:
        run_kernel(array, form.operation, selection, result)

    if target is not None and result is not target:
        target[...] = result
    return result if out is None else out


def _refuse_endless(array: Array, form: Form, selection: Selection) -> None:
    """A broadcast view can stand for more numbers than any machine holds."""
    if form.has_kets:
        too_large = array.size > _MOST_REPEATED_READS
    else:
        too_large = (
            array.size // selection.size * selection.kept_size > _MOST_REPEATED_READS or form.size > _LONGEST_TABLE
        )
    low, high = byte_bounds(array) if too_large else (0, array.nbytes)
    if high - low < array.nbytes:
        raise ValueError(
            f"the state is a broadcast view of shape {array.shape}, too large to sum entry by entry; "
            f"reduce what it was broadcast from"
        )
