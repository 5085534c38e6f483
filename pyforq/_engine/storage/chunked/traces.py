"""Partial traces: a lazy sum of the kernels' results on pieces that are put together from the chunks."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import partial
from itertools import accumulate, groupby, pairwise, product
from math import isqrt, prod
from operator import itemgetter
from typing import Any

import numpy as np
from dask.base import tokenize

from ...._model.core.codes import Operation
from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array
from ...._model.shapes.state_shapes import StateShape
from ...._model.subsystems.indices import kept_part
from ...._model.subsystems.selections import Selection
from ..converted import term_of_piece
from ..pieces import OperatorPieces, ket_pieces
from .chunks import as_declared, dense_chunk, from_tasks, name_of, part_of

Key = tuple[Any, ...]

# Pieces are about as large as the chunks, but no smaller than this: a task costs about a millisecond.
MIN_DIMENSION = 256
_ADDED_AT_ONCE = 8


class TraceGraph:
    def __init__(self, array: Any, shape: StateShape, selection: Selection, dtype: np.dtype[Any]) -> None:
        self.array, self.operation, self.selection = array, shape.operation, selection
        self.name = "partial-trace-" + tokenize(array.name, int(shape.operation), selection.dims, selection.keep, dtype)
        self.source, self.dtype = name_of(array), dtype
        self.stack_chunks = array.chunks[: len(shape.stack)]
        self.stacks = list(product(*(range(len(chunks)) for chunks in self.stack_chunks)))
        self.edges = [[0, *accumulate(chunks)] for chunks in array.chunks[len(shape.stack) :]]
        self.chunk_size = prod(max(chunks) for chunks in array.chunks[len(shape.stack) :])
        self.tasks: dict[Key, Any] = {}

    def of_kets(self) -> Any:
        side = self.selection.kept_size
        items = prod(max(chunks) for chunks in self.stack_chunks)
        require_memory(items * side**2 * self.dtype.itemsize, f"a chunk of the result, {items} × {side} × {side},")
        pieces = list(ket_pieces(self.selection, self.chunk_size))
        for stack in self.stacks:
            terms = []
            for slices, piece in pieces:
                overlaps = [overlap for wanted in slices for overlap in self._overlaps(0, wanted)]
                parts = [
                    self._add("part", partial(_take, [overlap[1] for overlap in group]), (self.source, *stack, chunk))
                    for chunk, group in groupby(overlaps, itemgetter(0))
                ]
                terms.append(self._add("piece", partial(_reduce_ket_parts, piece), parts))
            self._add_up((self.name, *stack, 0, 0), terms)
        return self._as_array((side,))

    def of_operators(self) -> Any:
        pieces = OperatorPieces(self.selection, max(isqrt(self.chunk_size), MIN_DIMENSION))
        hermitian = self.operation is Operation.HERMITIAN
        for row, column in np.ndindex(len(pieces.sides), len(pieces.sides)):
            if hermitian and column < row:
                for stack in self.stacks:
                    upper = self._add("upper", *self.tasks[(self.name, *stack, column, row)])
                    self.tasks[(self.name, *stack, column, row)] = (np.asarray, upper)
                    self.tasks[(self.name, *stack, row, column)] = (_dagger, upper)
                continue
            operation = self.operation if row == column else Operation.GENERAL
            shape = (pieces.sides[row], pieces.sides[column])
            terms = [self._piece(*term, operation, shape) for term in pieces.terms(row, column)]
            for stack, keys in zip(self.stacks, zip(*terms, strict=True), strict=True):
                self._add_up((self.name, *stack, row, column), list(keys))
        order = np.argsort(pieces.places())
        if np.any(np.diff(order) != 1):
            self._reorder(pieces.sides, order)
        return self._as_array(pieces.sides)

    def _reorder(self, sides: tuple[int, ...], order: Array) -> None:
        """Permute the result's columns a strip at a time, and then its rows, so that the tasks stay linear."""
        edges = [0, *accumulate(sides)]
        order_key = (f"order-{self.name}", 0)
        self.tasks[order_key] = order
        for stack, axis, strip in product(self.stacks, (-1, -2), range(len(sides))):
            keys = [(self.name, *stack, *(strip, cell)[:: 1 if axis == -1 else -1]) for cell in range(len(sides))]
            cells = [self._add("cell", *self.tasks[key]) for key in keys]
            joined = self._add("strip", partial(_permuted, axis), [order_key, *cells])
            for key, (start, stop) in zip(keys, pairwise(edges), strict=True):
                self.tasks[key] = (partial(part_of, (..., slice(start, stop), *[slice(None)] * (-1 - axis))), joined)

    def _piece(
        self, rows: slice, columns: slice, piece: Selection, operation: Operation, shape: tuple[int, int]
    ) -> list[Key]:
        """For each chunk of the stack, a task that reduces this piece, from only the chunks that it needs."""
        index = np.arange(piece.size)
        traced = index - kept_part(index, piece)
        overlaps = [
            (down, across)
            for down, across in product(self._overlaps(0, rows), self._overlaps(1, columns))
            if _holds_summed_entry(traced, down[2], across[2], operation is Operation.HERMITIAN)
        ]
        reduce = partial(
            _reduce_piece_parts, [(down[2], across[2]) for down, across in overlaps], operation, piece, shape
        )
        keys = []
        for stack in self.stacks:
            parts = [
                self._add(
                    "part",
                    partial(part_of, (..., down[1], across[1])),
                    (self.source, *stack, down[0], across[0]),
                )
                for down, across in overlaps
            ]
            keys.append(self._add("piece", reduce, parts))
        return keys

    def _overlaps(self, axis: int, wanted: slice) -> Iterator[tuple[int, slice, slice]]:
        """Each chunk that `wanted` meets, with the overlap as a slice of the chunk and as a slice of `wanted`."""
        edges, start = self.edges[axis], wanted.start
        while start < wanted.stop:
            chunk = bisect_right(edges, start) - 1
            stop = min(wanted.stop, edges[chunk + 1])
            yield (
                chunk,
                slice(start - edges[chunk], stop - edges[chunk]),
                slice(start - wanted.start, stop - wanted.start),
            )
            start = stop

    def _add(self, label: str, function: Any, inputs: Key | list[Key]) -> Key:
        key = (f"{label}-{self.name}", len(self.tasks))
        self.tasks[key] = (function, inputs)
        return key

    def _add_up(self, key: Key, terms: list[Key]) -> None:
        while len(terms) > _ADDED_AT_ONCE:
            terms = [
                self._add("sum", _total, terms[start : start + _ADDED_AT_ONCE])
                for start in range(0, len(terms), _ADDED_AT_ONCE)
            ]
        self.tasks[key] = (partial(_total, dtype=self.dtype), terms)

    def _as_array(self, sides: tuple[int, ...]) -> Any:
        return from_tasks(self.name, self.tasks, self.array, (*self.stack_chunks, sides, sides), self.dtype)


def _holds_summed_entry(traced: Array, rows: slice, columns: slice, upper_only: bool) -> bool:
    """Whether a row and a column here have the same traced index, on or above the diagonal if need be."""
    _, first, last = np.intersect1d(traced[rows], traced[columns][::-1], return_indices=True)
    return bool(np.any(rows.start + first < columns.stop - last) if upper_only else first.size)


# The tasks. Results stay in double precision until the last sum.


def _take(slices: list[slice], chunk: Any) -> Array:
    chunk = dense_chunk(chunk)
    return _joined([part_of((..., wanted), chunk) for wanted in slices])


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def _reduce_ket_parts(selection: Selection, parts: list[Array]) -> Array:
    return term_of_piece(_joined(parts), Operation.KET, selection)


def _reduce_piece_parts(
    places: list[tuple[slice, slice]],
    operation: Operation,
    selection: Selection,
    shape: tuple[int, int],
    parts: list[Array],
) -> Array:
    """A piece at the end of a kept pivot is padded with zeros, and its partial trace is trimmed to `shape`."""
    piece = parts[0]
    if piece.shape[-2:] != (selection.size,) * 2:
        piece = np.zeros(piece.shape[:-2] + (selection.size,) * 2, np.result_type(*{part.dtype for part in parts}))
        for (rows, columns), part in zip(places, parts, strict=True):
            piece[..., rows, columns] = part
    return term_of_piece(piece, operation, selection)[..., : shape[0], : shape[1]]


def _total(terms: list[Array], dtype: np.dtype[Any] | None = None) -> Array:
    with np.errstate(all="ignore"):
        total = np.asarray(sum(terms))
        return total if dtype is None else as_declared(total, dtype)


def _permuted(axis: int, inputs: list[Array]) -> Array:
    order, *cells = inputs
    return np.concatenate(cells, axis).take(order, axis)


def _dagger(cell: Array) -> Array:
    return np.ascontiguousarray(cell.conj().swapaxes(-1, -2))
