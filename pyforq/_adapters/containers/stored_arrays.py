"""Datasets of HDF5 files, which a measure reads slice by slice."""

import h5py

from ..._model.checks.arrays import as_array
from ..._model.core.numbers import result_type
from ..._model.core.state_data import LazyStack
from . import lists
from .unwrapped import Unwrapped

KINDS = h5py.Dataset


def unwrap(state: h5py.Dataset) -> Unwrapped:
    if not state or state.ndim < 2 or state.size <= lists.MAX_LOADED_ENTRIES:  # it is false once its file is closed
        return Unwrapped(as_array(state), is_converted=True)
    result_type(state.dtype)
    return Unwrapped(LazyStack(state.shape, state.dtype, state), is_converted=True)
