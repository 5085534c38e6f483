"""Reduces NumPy arrays: in place where the kernels can read them, and otherwise a converted piece at a time."""

from itertools import accumulate, pairwise

import numpy as np
from numpy.lib.array_utils import byte_bounds

from . import _native
from ._arrays import Form, check_out, double_type, new_array, result_type
from ._blocks import OperatorBlocks, ket_pieces
from ._native import Array, Operation
from ._selection import Selection

# Entries converted at a time: 4 MiB of complex128.
_PIECE_SIDE = 512
_PIECE = _PIECE_SIDE**2
# About a minute's work.
_MOST_REPEATED_READS = 2**36
# An operator kernel lists an offset for each traced index.
_LONGEST_TABLE = 2**26


def reduce_array(array: Array, form: Form, selection: Selection, out: Array | None = None) -> Array:
    return reduce_with_request(array, form, selection, out)[0]


def reduce_with_request(
    array: Array, form: Form, selection: Selection, out: Array | None
) -> tuple[Array, bytes | None]:
    """The result, and the one request, if there is one, that reduces any array with this layout."""
    dtype = result_type(array.dtype)
    shape = (*form.stack, selection.kept_size, selection.kept_size)
    target = None if out is None else check_out(out, shape, dtype, array)
    reduced = target if target is not None and target.flags.carray else new_array(shape, dtype)

    request = None
    if reduced.size:
        _refuse_endless(array, form, selection)
        states, results = _as_few_stacks(array.reshape(form.shape), reduced, len(form.stack))
        if _native.is_readable(states):
            first = (0,) * (results.ndim - 3)
            request = _native.make_request(
                form.operation, states[first], results[first], selection.dims, selection.keep
            )
            for index in np.ndindex(results.shape[:-3]):
                _native.reduce(request, states[index], results[index])
            request = None if first else request
        else:
            for index in np.ndindex(results.shape[:-3]):
                _convert_and_reduce(states[index], form.operation, selection, results[index])

    if target is not None and reduced is not target:
        target[...] = reduced
    return reduced if out is None else out, request


def _refuse_endless(array: Array, form: Form, selection: Selection) -> None:
    """A broadcast view can stand for more numbers than any machine holds, and Ctrl-C cannot stop a kernel."""
    if form.operation is Operation.KET:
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


def _as_few_stacks(states: Array, results: Array, axes: int) -> tuple[Array, Array]:
    """Views with one stack axis if the strides allow it, and otherwise with the longest one last."""
    steps = [
        (extent, stride) for extent, stride in zip(states.shape[:axes], states.strides, strict=False) if extent > 1
    ]
    if all(outer == extent * inner for (_, outer), (extent, inner) in pairwise(steps)):
        return states.reshape(-1, *states.shape[axes:]), results.reshape(-1, *results.shape[axes:])
    longest = int(np.argmax(states.shape[:axes]))
    return np.moveaxis(states, longest, axes - 1), np.moveaxis(results, longest, axes - 1)


def reduce_in_double(state: Array, operation: Operation, selection: Selection) -> Array:
    """Reduce one operator or ket of any type and size to a double-precision result."""
    if state.dtype == double_type(state.dtype):
        return reduce_array(state, Form(operation, (), selection.size), selection)
    reduced = new_array((selection.kept_size,) * 2, double_type(state.dtype))
    _convert_and_reduce(state[None], operation, selection, reduced[None])
    return reduced


def reduce_piece(piece: Array, operation: Operation, selection: Selection) -> Array:
    """Reduce a piece or a stack of them in double precision, ready to be added to others."""
    piece = np.require(piece, double_type(piece.dtype), "A")
    if not _native.is_readable(piece):
        piece = piece.copy()
    stack = piece.shape[: -1 if operation is Operation.KET else -2]
    return reduce_array(piece, Form(operation, stack, selection.size), selection)


def reduce_block(block: Array, operation: Operation, selection: Selection, shape: tuple[int, int]) -> Array:
    """Reduce one of the terms that OperatorBlocks lists, to a cell of this shape."""
    if block.shape[-2:] != (selection.size, selection.size):
        padding = [(0, selection.size - side) for side in block.shape[-2:]]
        block = np.pad(block, [(0, 0)] * (block.ndim - 2) + padding)
    return reduce_piece(block, operation, selection)[..., : shape[0], : shape[1]]


def _convert_and_reduce(states: Array, operation: Operation, selection: Selection, results: Array) -> None:
    # A state no larger than a piece, or than its own result, is converted whole.
    if states[0].size <= max(_PIECE, results[0].size if operation is Operation.KET else 0):
        together = max(_PIECE // states[0].size, 1)
        for start in range(0, len(states), together):
            converted = np.array(states[start : start + together], results.dtype, order="C")
            target = results[start : start + together]
            request = _native.make_request(operation, converted, target, selection.dims, selection.keep)
            _native.reduce(request, converted, target)
        return
    with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
        for state, result in zip(states, results, strict=True):
            if operation is Operation.KET:
                _reduce_ket_in_pieces(state, selection, result)
            else:
                _reduce_operator_in_blocks(state, operation, selection, result)


def _reduce_ket_in_pieces(ket: Array, selection: Selection, result: Array) -> None:
    result[...] = sum(
        reduce_piece(np.concatenate([ket[part] for part in slices]), Operation.KET, piece)
        for slices, piece in ket_pieces(selection, _PIECE)
    )


def _reduce_operator_in_blocks(state: Array, operation: Operation, selection: Selection, result: Array) -> None:
    blocks = OperatorBlocks(selection, _PIECE_SIDE)
    places = np.split(blocks.places(), list(accumulate(blocks.sides[:-1])))
    hermitian = operation is not Operation.GENERAL
    for row, column in np.ndindex(len(places), len(places)):
        if hermitian and column < row:
            continue
        kind = Operation.HERMITIAN if hermitian and row == column else Operation.GENERAL
        cell = sum(
            reduce_block(state[rows, columns], kind, block, (blocks.sides[row], blocks.sides[column]))
            for rows, columns, block in blocks.terms(row, column)
        )
        result[np.ix_(places[row], places[column])] = cell
        if hermitian and column > row:
            result[np.ix_(places[column], places[row])] = np.conj(cell).T
    if operation is Operation.BLOCH:
        # The route goes on from the sums that are now on the diagonal.
        whole = Selection((len(result),), (0,))
        result[...] = reduce_array(result, Form(operation, (), whole.size), whole)
