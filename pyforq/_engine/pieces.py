"""Serves states that the kernels cannot read where they lie, a converted piece at a time."""

from itertools import accumulate

import numpy as np

from .._model.forms import Operation
from .._model.memory import new_array
from .._model.numbers import Array, double_type
from .._model.selections import Selection
from . import extension
from .cuts import OperatorBlocks, ket_pieces
from .in_place import run_kernel, simple_stacks

# Entries converted at a time: 4 MiB of complex128.
_PIECE_SIDE = 512
_PIECE = _PIECE_SIDE**2


def run_converted(states: Array, operation: Operation, selection: Selection, results: Array) -> None:
    """Like `run_kernel`, for a stack of any type and layout, which is converted to the results' type."""
    # A state no larger than a piece, or than its own result, is converted whole.
    if states[0].size <= max(_PIECE, results[0].size if operation is Operation.KET else 0):
        together = max(_PIECE // states[0].size, 1)
        for start in range(0, len(states), together):
            converted = np.array(states[start : start + together], results.dtype, order="C")
            run_kernel(converted, operation, selection, results[start : start + together])
        return
    with np.errstate(all="ignore"):  # like the kernels, which raise no warning for inf - inf
        for state, result in zip(states, results, strict=True):
            if operation is Operation.KET:
                _add_up_ket_pieces(state, selection, result)
            else:
                _add_up_operator_blocks(state, operation, selection, result)


def term_of_piece(piece: Array, operation: Operation, selection: Selection) -> Array:
    """What a piece, or a stack of them, adds to a result, in double precision."""
    piece = np.require(piece, double_type(piece.dtype), "A")
    if not extension.is_readable(piece):
        piece = piece.copy()
    stack = piece.shape[: -1 if operation is Operation.KET else -2]
    term = new_array((*stack, selection.kept_size, selection.kept_size), piece.dtype)
    for states, results in simple_stacks(piece, term) if term.size else ():
        run_kernel(states, operation, selection, results)
    return term


def term_of_block(block: Array, operation: Operation, selection: Selection, shape: tuple[int, int]) -> Array:
    """What one of the blocks that OperatorBlocks lists adds to a cell of this shape."""
    if block.shape[-2:] != (selection.size, selection.size):
        padding = [(0, selection.size - side) for side in block.shape[-2:]]
        block = np.pad(block, [(0, 0)] * (block.ndim - 2) + padding)
    return term_of_piece(block, operation, selection)[..., : shape[0], : shape[1]]


def _add_up_ket_pieces(ket: Array, selection: Selection, result: Array) -> None:
    result[...] = sum(
        term_of_piece(np.concatenate([ket[part] for part in slices]), Operation.KET, piece)
        for slices, piece in ket_pieces(selection, _PIECE)
    )


def _add_up_operator_blocks(state: Array, operation: Operation, selection: Selection, result: Array) -> None:
    blocks = OperatorBlocks(selection, _PIECE_SIDE)
    places = np.split(blocks.places(), list(accumulate(blocks.sides[:-1])))
    hermitian = operation is not Operation.GENERAL
    for row, column in np.ndindex(len(places), len(places)):
        if hermitian and column < row:
            continue
        kind = Operation.HERMITIAN if hermitian and row == column else Operation.GENERAL
        cell = sum(
            term_of_block(state[rows, columns], kind, block, (blocks.sides[row], blocks.sides[column]))
            for rows, columns, block in blocks.terms(row, column)
        )
        result[np.ix_(places[row], places[column])] = cell
        if hermitian and column > row:
            result[np.ix_(places[column], places[row])] = np.conj(cell).T
    if operation is Operation.BLOCH:
        # The route goes on from the sums that are now on the diagonal.
        run_kernel(result[None].copy(), operation, Selection((len(result),), (0,)), result[None])
