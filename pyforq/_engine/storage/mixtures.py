"""Reduces kets with weights. They are read in place, or copied a few megabytes at a time."""

from collections.abc import Callable, Iterator
from math import prod

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type
from ..._model.core.state_data import MAX_COPIED_STATE, LazyStack, StateData, WeightedKets
from ..._model.shapes.state_shapes import KET, StateShape
from ..._model.subsystems.selections import Selection
from ..native import blas
from ..native.in_place import gram_matrix, is_readable, run_kernel

# The entries that are copied, or that the reduced states of single kets have, at one time: 8 MiB of complex numbers.
_PIECE_SIZE = 2**19
# Up to this dimension, the kernels reduce each ket at full speed, whatever the layout.
_MAX_SMALL_PART = 32
# With fewer terms in a sum, adding it to the result would take longer than making it.
_MIN_TERMS = 256

_Reduce = Callable[[StateData, StateShape], Array]


def reduced_state(mixture: WeightedKets, part: Selection, side: int, reduce: _Reduce) -> Array:
    """Return the state of a part in double precision, given how to `reduce` kets to matrices of this side."""
    result = new_array((*mixture.shape[:-2], side, side), double_type(mixture.dtype))
    result[...] = 0
    with np.errstate(all="ignore"):
        if part.sector or _suits_single_kets(mixture, part):
            _add_single_kets(mixture, part, reduce, result)
        else:
            for index in np.ndindex(result.shape[:-2]):
                _add_pieces(mixture[index], part, result[index])
    return result


def _suits_single_kets(mixture: WeightedKets, part: Selection) -> bool:
    """Return whether to reduce each ket alone, which lets all sets of weights share one pass over the kets."""
    kets = mixture.kets
    lie_apart = isinstance(kets, LazyStack) or abs(kets.strides[-1]) < abs(kets.strides[-2])
    are_shared = prod(kets.shape[:-2]) < prod(mixture.shape[:-2])
    return part.kept_size <= _MAX_SMALL_PART or (
        part.size // part.kept_size >= _MIN_TERMS and (lie_apart or are_shared)
    )


def _add_single_kets(mixture: WeightedKets, part: Selection, reduce: _Reduce, result: Array) -> None:
    (*stack, count, dimension), side = mixture.kets.shape, result.shape[-1]
    is_copied = part.sector is not None or (isinstance(mixture.kets, LazyStack) and dimension <= MAX_COPIED_STATE)
    step = max(1, _PIECE_SIZE // max(1, prod(stack) * max(side**2, is_copied * dimension)))
    sums = result.view(float).reshape(*result.shape[:-2], side**2 * result.itemsize // 8)
    for start in range(0, count if result.size else 0, step):
        kets = mixture.some_kets((*(slice(None),) * len(stack), slice(start, start + step)))
        terms = reduce(kets.astype(mixture.dtype, copy=False), StateShape(KET, kets.shape[:-1], dimension))
        terms, weights = terms.view(float).reshape(*kets.shape[:-1], -1), mixture.weights[..., start : start + step]
        if prod(stack) == prod(result.shape[:-2]):  # then BLAS gains nothing, and its threads would be in the way
            sums += np.einsum("...j,...jx->...x", weights.astype(float), terms)
        else:
            sums += blas.matmul(weights[..., None, :].astype(float), terms)[..., 0, :]


def _add_pieces(mixture: WeightedKets, part: Selection, result: Array) -> None:
    """Add A A† for pieces of the factor A that have all the kept states, and some of the traced states and kets."""
    side, traced, terms = part.kept_size, part.complement(), max(_PIECE_SIZE // part.kept_size, _MIN_TERMS)
    rows, step = _offsets(part, 0, side)[:, None], max(terms // mixture.rank, 1)
    for first in range(0, mixture.rank, terms):
        roots = np.sqrt(mixture.weights[first : first + terms], dtype=float)
        for start in range(0, traced.kept_size, step):
            piece = _amplitudes(mixture, rows + _offsets(traced, start, step), slice(first, first + terms))
            piece *= roots
            result += gram_matrix(piece.reshape(side, -1), 0)


def rows_of_factor(mixture: WeightedKets, part: Selection, step: int) -> Iterator[Array]:
    """Yield `step` rows at a time of the factor A of the part's state A A†, without the weights.

    A has a column for each traced state and each ket. Its stack is that of the kets. The arrays must not be changed.
    """
    traced = part.complement()
    columns = _offsets(traced, 0, traced.kept_size)
    for start in range(0, part.kept_size, step):
        is_whole = len(part.dims) == 1 == len(part.keep)
        index = slice(start, start + step) if is_whole else (_offsets(part, start, step)[:, None] + columns).ravel()
        piece = _amplitudes(mixture, index, slice(None))
        yield piece.reshape(*piece.shape[:-2], piece.shape[-2] // len(columns), len(columns) * mixture.rank)


def rows_at_a_time(stack: tuple[int, ...], columns: int) -> int:
    """Return the `step` for a stack of factors of this many columns. No piece is wider than it is high."""
    return max(_PIECE_SIZE // max(prod(stack) * columns, 1), min(4 * columns, max(columns, _PIECE_SIZE // columns)))


def roots_of_weights(mixture: WeightedKets, part: Selection) -> Array:
    """Return what each of those columns is multiplied by, as a row (..., 1, columns)."""
    return np.tile(np.sqrt(mixture.weights, dtype=float), part.size // part.kept_size)[..., None, :]


def overlaps_of_columns(mixture: WeightedKets, part: Selection) -> Array:
    """Return the conjugate of A†A with the weights, which has the eigenvalues of the part's state but for zeros."""
    kets, traced, last = mixture.kets, part.complement().keep, len(part.dims)
    stack, side = kets.shape[:-2], mixture.rank * part.size // part.kept_size
    gram = new_array((*stack, side, side), double_type(mixture.dtype))
    is_in_place = isinstance(kets, np.ndarray) and is_readable(kets, gram.dtype)
    # The number of a ket then counts as one more subsystem.
    if is_in_place and isinstance(kets, np.ndarray) and kets.mT.flags.c_contiguous:
        run_kernel(
            kets.mT.reshape(*stack, mixture.rank * part.size),
            KET,
            Selection((*part.dims, mixture.rank), (*traced, last)),
            gram,
        )
    elif is_in_place and isinstance(kets, np.ndarray) and kets.flags.c_contiguous:
        keep = (*(subsystem + 1 for subsystem in traced), 0)
        run_kernel(
            kets.reshape(*stack, mixture.rank * part.size), KET, Selection((mixture.rank, *part.dims), keep), gram
        )
    else:
        gram[...] = 0
        for rows in rows_of_factor(mixture, part, rows_at_a_time(stack, side)):
            gram += (
                gram_matrix(np.ascontiguousarray(rows), 1)
                if rows.strides[-1] < rows.strides[-2]
                else gram_matrix(np.ascontiguousarray(rows.mT), 0)
            )
    roots, weighted = roots_of_weights(mixture, part), new_array((*mixture.shape[:-2], side, side), gram.dtype)
    np.multiply(gram, roots, weighted)
    weighted *= roots.mT
    return weighted


def _offsets(part: Selection, start: int, count: int) -> Array:
    """Return what each of `count` kept states from this one on adds to the index in the whole system."""
    numbers = np.arange(start, min(start + count, part.kept_size))
    offsets = np.zeros_like(numbers)
    for subsystem in reversed(part.keep):
        numbers, levels = np.divmod(numbers, part.dims[subsystem])
        offsets += levels * prod(part.dims[subsystem + 1 :])
    return offsets


def _amplitudes(mixture: WeightedKets, index: Array | slice, chosen: slice) -> Array:
    """Return these amplitudes (..., *index, kets) of the chosen kets in double precision. It can be a view."""
    kets, dtype = mixture.some_kets((*(slice(None),) * (mixture.kets.ndim - 2), chosen)), double_type(mixture.dtype)
    if isinstance(kets, np.ndarray):
        return np.asarray(kets.mT[..., index, :], dtype)
    listed = kets.listed(kets.shape[:-1])
    assert listed is not None
    taken = np.array([ket[index] for ket in listed.entries()], dtype)
    return np.moveaxis(taken.reshape(kets.shape[:-1] + taken.shape[1:]), kets.ndim - 2, -1)
