"""What a task makes of a chunk, which need not be what its array says that it is."""

from typing import Any

import dask.array as da
import numpy as np
from dask.array.chunk import getitem
from dask.core import flatten
from dask.highlevelgraph import HighLevelGraph

from ...._model.checks.arrays import as_array
from ...._model.core.numbers import Array, result_type


def with_plain_chunks(array: Any, dtype: np.dtype[Any]) -> Any:
    return array.map_blocks(as_declared, dtype, meta=np.empty((0,) * array.ndim, dtype))


def dense_chunk(chunk: Any) -> Array:
    if hasattr(chunk, "todense"):  # SciPy's sparse arrays, and those of the package `sparse`
        chunk = chunk.todense()
    return as_array(chunk, "a chunk of the Dask array")


def as_declared(chunk: Any, dtype: np.dtype[Any]) -> Array:
    """Dask takes an array's type on trust, and joins chunks in the type of the first."""
    chunk = dense_chunk(chunk)
    if chunk.dtype.kind == "c" and dtype.kind != "c":
        raise TypeError("the Dask array is declared to be real, but has complex chunks; pass state.astype(complex)")
    return np.asarray(chunk, result_type(dtype), order="C")


def part_of(index: tuple[Any, ...], chunk: Any) -> Array:
    part: Array = getitem(dense_chunk(chunk), index)
    return part


def largest_chunk(array: Any) -> tuple[int, ...]:
    return tuple(map(max, array.chunks))


def name_of(array: Any) -> str:
    """What its chunks' keys start with. With query planning, that is not its `name`."""
    return str(next(flatten(array.__dask_keys__()))[0])


def from_tasks(name: str, tasks: dict[Any, Any], source: Any, chunks: Any, dtype: np.dtype[Any]) -> Any:
    """The array whose chunks are the tasks with this name, which use those of `source`."""
    meta = np.empty((0,) * len(chunks), dtype)
    if hasattr(source, "expr"):  # with query planning, an array is made from a graph only as `persist` makes it
        keys = [(name, *index) for index in np.ndindex(*map(len, chunks))]
        return source.__dask_postpersist__()[0]({**source.__dask_graph__(), **tasks}, meta, chunks, keys, name)
    return da.Array(HighLevelGraph.from_collections(name, tasks, dependencies=[source]), name, chunks, meta=meta)
