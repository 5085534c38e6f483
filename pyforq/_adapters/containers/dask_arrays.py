"""Dask arrays, which stay lazy."""

import dask.array as da
import numpy as np

from ..._model.core.numbers import result_type
from ..._model.core.state_data import DaskArray
from .unwrapped import Unwrapped

KINDS = da.Array


def unwrap(state: DaskArray) -> Unwrapped:
    result_type(state.dtype)
    if np.isnan(state.shape).any():
        raise ValueError("the Dask array has chunks of unknown size; call its compute_chunk_sizes() first")
    return Unwrapped(state)
