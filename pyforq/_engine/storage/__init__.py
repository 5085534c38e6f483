"""Takes a state's numbers to the kernels, and the result back.

Numbers are stored in one of four ways, each with a module that has `compute`: dense, mapped
(a `numpy.memmap`), sparse (SciPy) and chunked (Dask). The last two are imported only when they are met.
"""

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array, double_type
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..native.extension import run_fast_path
from ..sectors.cuts import KeptRows
from ..sectors.matrices import Entries
from ..sectors.traces import cut_for, fill
from . import dense, mapped


def compute(
    data: Any, shape: StateShape, selection: Selection, out: Array | None = None, double_precision: bool = False
) -> Any:
    """Carry out the form's operation. A large result is stored as `data` is."""
    if selection.sector is None and not (double_precision and data.dtype.char in "fF"):
        result = run_fast_path(shape.operation, data, out, selection.dims, None, selection.keep, None, "big")
        if result is not None:
            return result
    return _storage(data).compute(data, shape, selection, out, double_precision)


def densify(data: Any) -> Array:
    """The numbers as a plain array in memory."""
    array: Array = np.asarray(data) if isinstance(data, np.ndarray) else _storage(data).densify(data)
    return array


def densify_all(chunked: list[Any]) -> list[Array]:
    """Dask arrays, from one graph."""
    arrays: list[Array] = _storage(chunked[0]).densify_all(chunked)
    return arrays


def sparse_entries(data: Any, shape: StateShape) -> Entries:
    """The entries of a sparse state, in double precision. A ket's are in column 0."""
    entries: Entries = _storage(data).entries(data, shape)
    return entries


def stored_like(numbers: Array | Entries, like: Any) -> Any:
    """Entries as a sparse matrix of the same shape, or an array in the same chunks."""
    return numbers if isinstance(like, np.ndarray) else _storage(like).stored_like(numbers, like)


def compact_trace(data: Any, shape: StateShape, selection: Selection) -> tuple[Any, KeptRows | None]:
    """The reduced state in double precision, up to the order and signs of its basis, which no spectrum sees.

    In a Space it has only the rows that occur, those of the cut that comes with it.
    """
    if selection.sector is None:
        is_whole = selection.kept_size == selection.size and not shape.has_kets
        return data if is_whole else compute(data, shape, selection, None, True), None
    if is_sparse(data):
        return _storage(data).compact_trace(data, shape, selection)  # type: ignore[no-any-return]
    cut = cut_for(shape, selection)
    reduced = new_array((*shape.stack, cut.count, cut.count), double_type(data.dtype))
    fill(densify(data), shape, cut, np.arange(cut.count), reduced)
    return reduced, cut


def _storage(data: Any) -> Any:
    if isinstance(data, np.ndarray):
        return mapped if isinstance(data, np.memmap) else dense
    return _imported(".sparse" if is_sparse(data) else ".chunked")


@cache
def _imported(name: str) -> Any:
    return import_module(name, __name__)
