"""Recognises the arrays that the fast paths of `small_states` and `small_pairs` take."""

from typing import TypeGuard

import numpy as np

from ..._model.core.numbers import Array
from ..spectra.validation.state import DOUBLE_TRACE_TOLERANCE

_DOUBLES = (np.dtype(complex), np.dtype(float))
# Larger matrices are tested for positivity faster by LAPACK, and larger arrays take long enough to hide Python's share.
MAX_DIMENSION, MAX_KET_SIZE, MAX_INPUT_SIZE = 64, 2**12, 2**16
# A longer ket could be a view that is broadcast from a few numbers, which would take too long to read.
MAX_OVERLAP_SIZE = 2**24


def is_double(state: object) -> TypeGuard[Array]:
    return type(state) is np.ndarray and state.dtype in _DOUBLES


def is_small_matrix(state: object) -> TypeGuard[Array]:
    return is_double(state) and state.ndim == 2 and 1 < state.shape[0] == state.shape[1] <= MAX_DIMENSION


def is_one(trace: object) -> bool:
    return isinstance(trace, float) and abs(trace - 1) <= DOUBLE_TRACE_TOLERANCE


def squared_norm(ket: Array) -> float:
    return float(np.vdot(ket, ket).real) if ket.size <= MAX_OVERLAP_SIZE else np.nan
