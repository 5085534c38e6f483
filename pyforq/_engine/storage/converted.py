"""Serves states that cannot be read in one go, a piece at a time."""

import numpy as np

from ..._model.core.codes import Operation
from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import KET
from ..._model.subsystems.selections import Selection
from ..native.in_place import is_readable, run_kernel
from .pieces import ket_pieces

# Entries converted at a time: 4 MiB of complex128.
_PIECE = 2**18


def run_converted(kets: Array, operation: Operation, selection: Selection, results: Array) -> None:
    """Like `run_kernel`, for kets of any type and layout, which are converted to the results' type."""
    # A ket no larger than a piece, or than its own result, is converted whole.
    most = max(_PIECE, selection.size if selection.size <= results.shape[-1] ** 2 else 0)
    if kets.size <= most:
        run_kernel(np.array(kets, results.dtype, order="C"), operation, selection, results)
    elif kets.ndim > 1:
        together = most // kets[0].size
        for start in range(0, len(kets), together or 1):
            some = slice(start, start + together) if together else start
            run_converted(kets[some], operation, selection, results[some])
    else:
        with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
            results[...] = sum(
                term_of_piece(
                    np.concatenate([kets[part] for part in slices], dtype=double_type(kets.dtype)), KET, piece
                )
                for slices, piece in ket_pieces(selection, _PIECE)
            )


def term_of_piece(piece: Array, operation: Operation, selection: Selection) -> Array:
    """What a piece, or a stack of them, adds to a result, in double precision."""
    dtype = double_type(piece.dtype)
    if operation is KET and not is_readable(piece, dtype):
        piece = np.array(piece, dtype, order="C")
    stack = piece.shape[: -1 if operation is KET else -2]
    term = new_array((*stack, selection.kept_size, selection.kept_size), dtype)
    run_kernel(piece, operation, selection, term)
    return term
