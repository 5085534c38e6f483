"""Reduces states that the kernels cannot read in place, by converting them a piece at a time."""

import numpy as np

from ..._model.core.codes import Operation
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import KET
from ..._model.subsystems.selections import Selection
from ..native.in_place import is_readable, run_kernel
from .pieces import ket_pieces

# Entries converted at a time: 4 MiB of complex128.
_PIECE_SIZE = 2**18
# A result of this dimension goes to the kernel `ket_panels`, which converts single precision as it packs the ket.
_MIN_PACKED_DIMENSION = 64
_SINGLE_TYPES = np.dtype(np.float32), np.dtype(np.complex64)


def run_converted(kets: Array, operation: Operation, selection: Selection, results: Array) -> None:
    """Fill `results` as `run_kernel` does, from kets of any dtype and layout, which are converted in pieces."""
    is_packed = operation is KET and selection.kept_size >= _MIN_PACKED_DIMENSION
    if is_packed and any(is_readable(kets, dtype) for dtype in _SINGLE_TYPES):
        run_kernel(kets, operation, selection, results)
        return
    # A ket no larger than a piece, or than its own result, is converted whole.
    max_size = max(_PIECE_SIZE, selection.size if selection.size <= results.shape[-1] ** 2 else 0)
    if kets.size <= max_size:
        run_kernel(np.array(kets, results.dtype, order="C"), operation, selection, results)
    elif kets.ndim > 1:
        batch_size = max_size // kets[0].size
        for start in range(0, len(kets), batch_size or 1):
            batch = slice(start, start + batch_size) if batch_size else start
            run_converted(kets[batch], operation, selection, results[batch])
    else:
        with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
            results[...] = sum(
                trace_piece(
                    np.concatenate([kets[span] for span in piece.slices], dtype=double_type(kets.dtype)),
                    KET,
                    piece.selection,
                )
                for piece in ket_pieces(selection, _PIECE_SIZE)
            )


def trace_piece(piece: Array, operation: Operation, selection: Selection) -> Array:
    """Return the partial trace of a piece, or of a stack of them, in double precision."""
    dtype = double_type(piece.dtype)
    if operation is KET and not is_readable(piece, dtype):
        piece = np.array(piece, dtype, order="C")
    stack = piece.shape[: -1 if operation is KET else -2]
    reduced = new_array((*stack, selection.kept_size, selection.kept_size), dtype)
    run_kernel(piece, operation, selection, reduced)
    return reduced
