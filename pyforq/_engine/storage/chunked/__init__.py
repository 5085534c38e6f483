"""Traces and transposes Dask arrays. The results are lazy too."""

from math import prod

import dask.array
import numpy as np

from ...._model.core.memory import require_memory
from ...._model.core.numbers import Array, double_type, result_type
from ...._model.core.state_data import DaskArray
from ...._model.shapes.state_shapes import StateShape
from ...._model.subsystems.selections import Selection
from .chunks import largest_chunk, with_plain_chunks
from .traces import TraceGraph
from .transposes import transposed


def compute(array: DaskArray, shape: StateShape, selection: Selection, double_precision: bool) -> DaskArray:
    """Return the partial trace or transpose as a Dask array, without computing anything."""
    if selection.sector is not None:
        raise TypeError("a Space cannot be honoured lazily, since its basis is in memory; pass state.compute()")
    dtype = double_type(array.dtype) if double_precision else result_type(array.dtype)
    if not isinstance(array._meta, np.ndarray):
        require_memory(
            prod(largest_chunk(array)) * dtype.itemsize, f"making a chunk of shape {largest_chunk(array)} dense"
        )
        array = with_plain_chunks(array, result_type(array.dtype))
    if array.shape != shape.array_shape:
        array = array[..., 0]
    if shape.transposes:
        return transposed(with_plain_chunks(array, dtype), shape, selection)
    graph = TraceGraph(array, shape, selection, dtype)
    return graph.trace_kets() if shape.has_kets else graph.trace_operators()


def densify_all(arrays: list[DaskArray]) -> list[Array]:
    """Compute Dask arrays from one graph, and return them as NumPy arrays."""
    size = sum(array.size * result_type(array.dtype).itemsize for array in arrays)
    require_memory(size, f"computing a Dask array of shape {arrays[0].shape}")
    return [*map(np.asarray, dask.compute(*(with_plain_chunks(array, result_type(array.dtype)) for array in arrays)))]


def stored_like(array: Array, like: DaskArray) -> DaskArray:
    """Return `array` as a Dask array with the chunks of `like`."""
    chunked: DaskArray = dask.array.from_array(array, like.chunks)
    return chunked
