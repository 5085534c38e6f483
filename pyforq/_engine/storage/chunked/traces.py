"""Builds the Dask graph of a partial trace: a sum of the kernels' results on pieces assembled from the chunks."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from itertools import accumulate, groupby, pairwise, product
from math import isqrt, prod
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from dask.base import tokenize

from ...._model.checks.arrays import as_declared, dense_chunk
from ...._model.core.codes import Operation
from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array
from ...._model.core.state_data import DaskArray
from ...._model.shapes.state_shapes import StateShape
from ...._model.subsystems.indices import kept_part
from ...._model.subsystems.selections import Selection
from ..converted import trace_piece
from ..pieces import OperatorPiece, OperatorPieces, ket_pieces
from .chunks import Key, Task, from_tasks, key_name, slice_chunk

# Pieces are about as large as the chunks, but no smaller than this: a task costs about a millisecond.
MIN_DIMENSION = 256
# Terms are added in a tree with this many at each node, so that a worker holds only a few at a time.
_TERMS_PER_SUM = 8


class _Overlap(NamedTuple):
    """The indices that a chunk shares with a range, along one axis."""

    chunk: int
    in_chunk: slice
    in_range: slice


class TraceGraph:
    """The tasks of one partial trace. Those whose keys start with `name` give the chunks of the result."""

    def __init__(self, array: DaskArray, shape: StateShape, selection: Selection, dtype: np.dtype[np.generic]) -> None:
        self.array, self.operation, self.selection = array, shape.operation, selection
        self.name = "partial-trace-" + tokenize(array.name, int(shape.operation), selection.dims, selection.keep, dtype)
        self.source, self.dtype = key_name(array), dtype
        self.stack_chunks = array.chunks[: len(shape.stack)]
        self.stacks = list(product(*(range(len(chunks)) for chunks in self.stack_chunks)))
        self.edges = [[0, *accumulate(chunks)] for chunks in array.chunks[len(shape.stack) :]]
        self.chunk_size = prod(max(chunks) for chunks in array.chunks[len(shape.stack) :])
        self.tasks: dict[Key, Task] = {}
        self.constants: dict[Key, Array] = {}

    def trace_kets(self) -> DaskArray:
        """Return the lazy reduced states of kets, each in one chunk."""
        dimension = self.selection.kept_size
        items = prod(max(chunks) for chunks in self.stack_chunks)
        require_memory(
            items * dimension**2 * self.dtype.itemsize, f"a chunk of the result, {items} × {dimension} × {dimension},"
        )
        pieces = list(ket_pieces(self.selection, self.chunk_size))
        for stack in self.stacks:
            terms = []
            for piece in pieces:
                overlaps = [overlap for wanted in piece.slices for overlap in self._overlaps(0, wanted)]
                parts = [
                    self._add_task(
                        "part", partial(_take, [overlap.in_chunk for overlap in group]), (self.source, *stack, chunk)
                    )
                    for chunk, group in groupby(overlaps, attrgetter("chunk"))
                ]
                terms.append(self._add_task("piece", partial(_reduce_ket_parts, piece.selection), parts))
            self._add_sum((self.name, *stack, 0, 0), terms)
        return self._as_array((dimension,))

    def trace_operators(self) -> DaskArray:
        """Return the lazy partial traces of operators. Of a Hermitian one, only the upper cells are summed."""
        pieces = OperatorPieces(self.selection, max(isqrt(self.chunk_size), MIN_DIMENSION))
        hermitian = self.operation is Operation.HERMITIAN
        for row, column in np.ndindex(len(pieces.sizes), len(pieces.sizes)):
            if hermitian and column < row:
                for stack in self.stacks:
                    upper = self._add_task("upper", *self.tasks[(self.name, *stack, column, row)])
                    self.tasks[(self.name, *stack, column, row)] = (np.asarray, upper)
                    self.tasks[(self.name, *stack, row, column)] = (_dagger, upper)
                continue
            operation = self.operation if row == column else Operation.GENERAL
            shape = (pieces.sizes[row], pieces.sizes[column])
            terms = [self._add_piece(piece, operation, shape) for piece in pieces.terms(row, column)]
            for stack, keys in zip(self.stacks, zip(*terms, strict=True), strict=True):
                self._add_sum((self.name, *stack, row, column), list(keys))
        order = np.argsort(pieces.result_indices())
        if np.any(np.diff(order) != 1):
            self._reorder(pieces.sizes, order)
        return self._as_array(pieces.sizes)

    def _reorder(self, sizes: tuple[int, ...], order: Array) -> None:
        """Permute the result's columns a strip at a time, and then its rows, which keeps the task count linear."""
        edges = [0, *accumulate(sizes)]
        order_key = (f"order-{self.name}", 0)
        self.constants[order_key] = order
        for stack, axis, strip in product(self.stacks, (-1, -2), range(len(sizes))):
            keys = [(self.name, *stack, *(strip, cell)[:: 1 if axis == -1 else -1]) for cell in range(len(sizes))]
            cells = [self._add_task("cell", *self.tasks[key]) for key in keys]
            joined = self._add_task("strip", partial(_permuted, axis), [order_key, *cells])
            for key, (start, stop) in zip(keys, pairwise(edges), strict=True):
                self.tasks[key] = (
                    partial(slice_chunk, (..., slice(start, stop), *[slice(None)] * (-1 - axis))),
                    joined,
                )

    def _add_piece(self, piece: OperatorPiece, operation: Operation, shape: tuple[int, int]) -> list[Key]:
        """Add a task that reduces this piece for each chunk of the stack, and return their keys.

        A task reads only the chunks that hold an entry which is summed.
        """
        index = np.arange(piece.selection.size)
        traced = index - kept_part(index, piece.selection)
        overlaps = [
            (rows, columns)
            for rows, columns in product(self._overlaps(0, piece.rows), self._overlaps(1, piece.columns))
            if _holds_summed_entry(traced, rows.in_range, columns.in_range, operation is Operation.HERMITIAN)
        ]
        positions = [(rows.in_range, columns.in_range) for rows, columns in overlaps]
        reduce = partial(_reduce_piece_parts, positions, operation, piece.selection, shape)
        keys = []
        for stack in self.stacks:
            parts = [
                self._add_task(
                    "part",
                    partial(slice_chunk, (..., rows.in_chunk, columns.in_chunk)),
                    (self.source, *stack, rows.chunk, columns.chunk),
                )
                for rows, columns in overlaps
            ]
            keys.append(self._add_task("piece", reduce, parts))
        return keys

    def _overlaps(self, axis: int, wanted: slice) -> Iterator[_Overlap]:
        """Yield the overlap of the range `wanted` with each chunk that it meets along `axis`."""
        edges, start = self.edges[axis], wanted.start
        while start < wanted.stop:
            chunk = bisect_right(edges, start) - 1
            stop = min(wanted.stop, edges[chunk + 1])
            yield _Overlap(
                chunk,
                slice(start - edges[chunk], stop - edges[chunk]),
                slice(start - wanted.start, stop - wanted.start),
            )
            start = stop

    def _add_task(self, label: str, function: Callable[..., Array], inputs: Key | list[Key]) -> Key:
        """Add the task `function(inputs)`, and return its new key."""
        key = (f"{label}-{self.name}", len(self.tasks))
        self.tasks[key] = (function, inputs)
        return key

    def _add_sum(self, key: Key, terms: list[Key]) -> None:
        """Add tasks that leave the sum of `terms` under `key`, in the result's dtype."""
        while len(terms) > _TERMS_PER_SUM:
            terms = [
                self._add_task("sum", _total, terms[start : start + _TERMS_PER_SUM])
                for start in range(0, len(terms), _TERMS_PER_SUM)
            ]
        self.tasks[key] = (partial(_total, dtype=self.dtype), terms)

    def _as_array(self, sizes: tuple[int, ...]) -> DaskArray:
        """Return the graph as a Dask array whose rows and columns are in chunks of these sizes."""
        return from_tasks(
            self.name, {**self.tasks, **self.constants}, [self.array], (*self.stack_chunks, sizes, sizes), self.dtype
        )


def _holds_summed_entry(traced: Array, rows: slice, columns: slice, upper_only: bool) -> bool:
    """Return whether a row and a column here have the same traced index; if `upper_only`, with row ≤ column."""
    _, first, last = np.intersect1d(traced[rows], traced[columns][::-1], return_indices=True)
    return bool(np.any(rows.start + first < columns.stop - last) if upper_only else first.size)


# The tasks. Results stay in double precision until the last sum.


def _take(slices: list[slice], chunk: object) -> Array:
    """Return these slices of a chunk's last axis, joined end to end."""
    array = dense_chunk(chunk)
    return _joined([slice_chunk((..., wanted), array) for wanted in slices])


def _joined(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)


def _reduce_ket_parts(selection: Selection, parts: list[Array]) -> Array:
    """Return the reduced state of the piece of a ket that these parts make up."""
    return trace_piece(_joined(parts), Operation.KET, selection)


def _reduce_piece_parts(
    positions: list[tuple[slice, slice]],
    operation: Operation,
    selection: Selection,
    shape: tuple[int, int],
    parts: list[Array],
) -> Array:
    """Return the partial trace of the piece of an operator that has these parts at these positions.

    A piece at the end of a kept pivot is padded with zeros, and its partial trace is trimmed to `shape`.
    """
    piece = parts[0]
    if piece.shape[-2:] != (selection.size,) * 2:
        piece = np.zeros(piece.shape[:-2] + (selection.size,) * 2, np.result_type(*{part.dtype for part in parts}))
        for (rows, columns), part in zip(positions, parts, strict=True):
            piece[..., rows, columns] = part
    return trace_piece(piece, operation, selection)[..., : shape[0], : shape[1]]


def _total(terms: list[Array], dtype: np.dtype[np.generic] | None = None) -> Array:
    """Return the sum of the terms, converted to `dtype` if that is given."""
    with np.errstate(all="ignore"):
        total = np.asarray(sum(terms))
        return total if dtype is None else as_declared(total, dtype)


def _permuted(axis: int, inputs: list[Array]) -> Array:
    """Join the cells `inputs[1:]` along `axis`, and return them permuted by the order `inputs[0]`."""
    order, *cells = inputs
    return np.concatenate(cells, axis).take(order, axis)


def _dagger(cell: Array) -> Array:
    return np.ascontiguousarray(cell.conj().swapaxes(-1, -2))
