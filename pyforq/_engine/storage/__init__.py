"""Takes partial traces and partial transposes of a state, however its array is stored.

Each kind of storage has a module with `compute`: dense, mapped (a `numpy.memmap`), lazy (a list or a file), sparse
(SciPy) and chunked (Dask). SciPy and Dask are optional, so the last two are imported only when they are met. The module
mixtures reduces kets with weights.
"""

from collections.abc import Callable
from functools import reduce
from typing import cast, overload

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type, result_type
from ..._model.core.state_data import DaskArray, LazyStack, SparseArray, StateData, WeightedKets, is_dask, is_sparse
from ..._model.shapes.outputs import check_out
from ..._model.shapes.state_shapes import GENERAL, KET, StateShape
from ..._model.subsystems.selections import Selection
from ..native.extension import try_operation
from ..sectors.cuts import KeptRows
from ..sectors.matrices import Entries, entries_of, nonzero_mask
from ..sectors.traces import cut_for, write_reduced_state
from . import dense, lazy, mapped, mixtures


@overload
def compute(
    data: Array, shape: StateShape, selection: Selection, out: Array | None = None, double_precision: bool = False
) -> Array: ...
@overload
def compute(
    data: StateData, shape: StateShape, selection: Selection, out: Array | None = None, double_precision: bool = False
) -> StateData: ...
def compute(
    data: StateData, shape: StateShape, selection: Selection, out: Array | None = None, double_precision: bool = False
) -> StateData:
    """Return the partial trace or transpose that `shape.operation` names. A large result is stored as `data` is."""
    if selection.sector is None and not (double_precision and data.dtype.char in "fF"):
        result = try_operation(shape.operation, data, out, selection.dims, None, selection.keep, None, "big")
        if result is not None:
            return result
    if isinstance(data, np.memmap):
        return mapped.compute(data, shape, selection, out, double_precision)
    if isinstance(data, np.ndarray):
        return dense.compute(data, shape, selection, out, double_precision)
    if is_dask(data):
        from . import chunked

        return chunked.compute(data, shape, selection, double_precision)
    if isinstance(data, LazyStack | WeightedKets):
        return _assembled(data, shape, selection, out, double_precision)
    from . import sparse

    return sparse.compute(data, shape, selection, double_precision)


def _assembled(
    data: LazyStack | WeightedKets, shape: StateShape, part: Selection, out: Array | None, double_precision: bool
) -> Array:
    """Return a result that is put together from several. It goes into `out` only when it is whole."""
    dtype = double_type(data.dtype) if double_precision else result_type(data.dtype)
    side = shape.dimension if shape.transposes else part.kept_size
    target = None if out is None else check_out(out, (*shape.stack, side, side), dtype, _array_behind(data))
    if isinstance(data, LazyStack):
        result = lazy.compute(data, shape, part, double_precision)
    else:
        result = mixtures.reduced_state(
            data, part, side, lambda kets, own: densify(compute(kets, own, part, None, True))
        )
    if out is None or target is None:
        return result.astype(dtype, copy=False)
    target[...] = result
    return out


def _array_behind(data: LazyStack | WeightedKets) -> Array:
    behind = data.source if isinstance(data, LazyStack) else data.kets
    return behind if isinstance(behind, np.ndarray) else np.empty(0)


def densify(data: StateData) -> Array:
    """Return the state as a plain NumPy array."""
    if isinstance(data, np.ndarray):
        return np.asarray(data)
    if is_dask(data):
        return densify_all([data])[0]
    if isinstance(data, LazyStack):
        return data.load()
    if isinstance(data, WeightedKets):
        shape = StateShape(GENERAL, data.shape[:-2], data.shape[-1])
        return densify(compute(data, shape, Selection((shape.dimension,), (0,)), double_precision=True))
    from . import sparse

    return sparse.densify(data)


def densify_all(arrays: list[DaskArray]) -> list[Array]:
    """Return Dask arrays as NumPy arrays. They are computed from one graph, so a shared chunk is read once."""
    from . import chunked

    return chunked.densify_all(arrays)


def checked_lazily(array: DaskArray, check: Callable[[Array], Array]) -> DaskArray:
    """Return a small Dask array that goes through `check` as a whole, whenever it is computed."""
    from .chunked.chunks import with_plain_chunks

    whole = with_plain_chunks(array, dtype := result_type(array.dtype)).rechunk(-1)
    return whole.map_blocks(check, meta=np.empty((0,) * array.ndim, dtype)).rechunk(array.chunks)


def largest_parts(data: StateData, stack_ndim: int) -> Array:
    """Return the largest modulus of a real or imaginary part in each state. It copies and gathers nothing."""
    if isinstance(data, WeightedKets):  # an estimate, for the sake of overflow
        with np.errstate(all="ignore"):
            return np.asarray((largest_parts(data.kets, data.kets.ndim - 1) ** 2 * data.weights).max(-1))
    if is_sparse(data):
        data, stack_ndim = data.tocoo().data, 0
    elif is_dask(data):
        from .chunked.chunks import with_plain_chunks

        data = with_plain_chunks(data, result_type(data.dtype))
    elif isinstance(data, LazyStack):
        data = data.load()
    if not data.size:
        return np.zeros(data.shape[:stack_ndim])
    numbers, axes = cast("Array", data), tuple(range(stack_ndim, data.ndim))  # Dask has the same methods
    parts = (numbers.real, numbers.imag) if data.dtype.kind == "c" else (numbers,)
    with np.errstate(all="ignore"):
        return np.asarray(reduce(np.maximum, (np.maximum(part.max(axes), -part.min(axes)) for part in parts)))


def sparse_entries(data: SparseArray, shape: StateShape) -> Entries:
    """Return the entries of a sparse state, in double precision. A ket's are in column 0."""
    from . import sparse

    return sparse.entries(data, shape)


def nonzero_entries(matrices: StateData) -> Entries:
    """Return the entries at which any of the matrices is not zero."""
    if is_sparse(matrices):
        return sparse_entries(matrices, StateShape(GENERAL, matrices.shape[:-2], matrices.shape[-1]))
    matrices = densify(matrices)
    return entries_of(matrices, nonzero_mask(matrices, 2))


def stored_like(matrices: Array | Entries, like: StateData) -> StateData:
    """Return `matrices` stored as `like` is: Entries as a sparse matrix of its shape, or an array in its chunks."""
    if isinstance(matrices, Entries):
        from . import sparse

        return sparse.from_entries(matrices, like.shape)
    if is_dask(like):
        from . import chunked

        return chunked.stored_like(matrices, like)
    return matrices


def compact_trace(data: StateData, shape: StateShape, selection: Selection) -> tuple[StateData, KeptRows | None]:
    """Return the reduced state in double precision, up to the order and signs of its basis, which no spectrum sees.

    In a Space it has only the rows that occur, and the second value lists them; otherwise that is None.
    A matrix of which nothing is traced out is returned as it is.
    """
    if selection.sector is None:
        is_whole = selection.kept_size == selection.size and not shape.has_kets
        return data if is_whole else compute(data, shape, selection, None, True), None
    if is_sparse(data):
        from . import sparse

        return sparse.compact_trace(data, shape, selection)
    if isinstance(data, WeightedKets):
        cut = cut_for(shape._replace(operation=KET), selection)
        return mixtures.reduced_state(
            data, selection, cut.count, lambda kets, own: densify(compact_trace(kets, own, selection)[0])
        ), cut
    cut = cut_for(shape, selection)
    reduced = new_array((*shape.stack, cut.count, cut.count), double_type(data.dtype))
    write_reduced_state(densify(data), shape, cut, np.arange(cut.count), reduced)
    return reduced, cut
