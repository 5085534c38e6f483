"""Keeps the pool's workers out of BLAS and LAPACK, whose threads would be multiplied by theirs.

How many threads BLAS has is the user's setting. So a step that is large enough for BLAS to thread announces itself
first, and the pool then hands its slices back to the calling thread, until one does without BLAS.
"""

from threading import local

import numpy as np

from ..._model.core.numbers import Array

# BLAS threads no product of up to this many terms, no decomposition of that size, and no shorter dot product.
_MAX_SERIAL_TERMS, _MAX_SERIAL_LENGTH = 2**15, 10_000


class NeedsBlas(BaseException):
    """A worker has met such a step. It is no error, and never leaves the pool."""


class _Thread(local):
    is_worker = has_needed_blas = False


this_thread = _Thread()


def before_blas(terms: float = np.inf) -> None:
    """Announce a step with this many products for each matrix of its stack."""
    if terms > _MAX_SERIAL_TERMS:
        this_thread.has_needed_blas = True
        if this_thread.is_worker:
            raise NeedsBlas


def before_lapack(matrices: Array) -> None:
    rows, columns = matrices.shape[-2:]
    before_blas(rows * columns * min(rows, columns))


def matmul(a: Array, b: Array) -> Array:
    before_blas(a.shape[-2] * a.shape[-1] * max(b.shape[-1], 8))  # a product with a vector is threaded sooner
    return np.asarray(a @ b)


def vecdot(a: Array, b: Array) -> Array:
    before_blas(_MAX_SERIAL_TERMS * a.shape[-1] / _MAX_SERIAL_LENGTH)
    dots: Array = np.vecdot(a, b)
    return dots
