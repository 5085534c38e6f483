"""Converts and slices Dask's chunks, whose class and dtype need not be those that their array declares."""

from collections.abc import Callable, Mapping
from types import EllipsisType

import dask.array as da
import numpy as np
from dask.array.chunk import getitem
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph

from ...._model.checks.arrays import as_declared, dense_chunk
from ...._model.core.numbers import Array
from ...._model.core.state_data import DaskArray

# A task's key is a name followed by indices. The task is a function followed by its arguments, which can be keys.
Key = tuple[str | int, ...]
Task = tuple[Callable[..., Array], Key | list[Key]]


def with_plain_chunks(array: DaskArray, dtype: np.dtype[np.generic]) -> DaskArray:
    """Return the Dask array with every chunk converted to a C-ordered NumPy array of `dtype`."""
    return array.map_blocks(as_declared, dtype, meta=np.empty((0,) * array.ndim, dtype))


def slice_chunk(index: tuple[slice | EllipsisType, ...], chunk: object) -> Array:
    """Return `chunk[index]` as a NumPy array."""
    part: Array = getitem(dense_chunk(chunk), index)
    return part


def largest_chunk(array: DaskArray) -> tuple[int, ...]:
    """Return the size of the largest chunk along each axis."""
    return tuple(map(max, array.chunks))


def key_name(array: DaskArray) -> str:
    """Return the name that the keys of an array's chunks start with. With query planning, that is not its `name`."""
    return str(next(flatten(array.__dask_keys__()))[0])


def from_tasks(
    name: str,
    tasks: Mapping[Key, object],
    sources: list[DaskArray],
    chunks: tuple[tuple[int, ...], ...],
    dtype: np.dtype[np.generic],
) -> DaskArray:
    """Return the Dask array whose chunks are the tasks with this name, which use the chunks of `sources`."""
    meta = np.empty((0,) * len(chunks), dtype)
    if hasattr(sources[0], "expr"):  # with query planning, an array is made from a graph only as `persist` makes it
        keys = [(name, *index) for index in np.ndindex(*map(len, chunks))]
        rebuild, _ = sources[0].__dask_postpersist__()
        merged = {key: task for source in sources for key, task in source.__dask_graph__().items()}
        return rebuild({**merged, **tasks}, meta, chunks, keys, name)
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=sources)
    array: DaskArray = da.Array(graph, name, chunks, meta=meta)
    return array
