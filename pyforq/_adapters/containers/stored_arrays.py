"""Arrays that give their numbers a slice at a time, as those of h5py, zarr, netCDF4 and xarray do."""

from math import prod
from typing import Any, cast

import numpy as np

from ..._engine.storage.stored import StoredArray
from ..._model.checks.arrays import as_array
from ..._model.checks.unsupported import advice_for
from ..._model.core.numbers import result_type
from ..._model.core.state_data import LazyStack, is_dask
from . import lists
from .unwrapped import Unwrapped

# An array that has one of these is in memory or on a device, or is sparse.
_MARKS_OF_OTHERS = ("__array_interface__", "__dlpack__", "todense")


def is_stored(state: object) -> bool:
    """Return whether this has a shape, a type and slices, and nothing shows that it is better taken whole."""
    kind = type(state)
    if not hasattr(kind, "__getitem__") or any(hasattr(kind, mark) for mark in _MARKS_OF_OTHERS) or advice_for(state):
        return False
    shape = getattr(state, "shape", None)
    return isinstance(shape, tuple) and len(shape) > 0 and isinstance(getattr(state, "dtype", None), np.dtype)


def unwrap(state: Any) -> Unwrapped:
    """Return the array, which is not loaded unless it is small. An xarray object that Dask backs gives that array."""
    shape = tuple(state.shape)
    if prod(shape) <= lists.MAX_LOADED_ENTRIES:
        return Unwrapped(as_array(np.asanyarray(state[(slice(None),)])), is_converted=True)
    if is_dask(state) and state.__dask_graph__() is not None:  # only then does `data` load nothing
        chunked = cast(Any, state).data
        result_type(chunked.dtype)
        return Unwrapped(chunked, is_converted=True)
    # A netCDF variable declares the type in which its numbers are packed, and not the one in which it gives them.
    dtype = np.asanyarray(state[(slice(0, 1),) * len(shape)]).dtype
    result_type(dtype)
    return Unwrapped(LazyStack(shape, dtype, StoredArray(state)), is_converted=True)
