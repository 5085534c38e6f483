"""Singular value decompositions in double precision. A matrix that is not finite gives NaN, and affects no other."""

from typing import NamedTuple

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, Values
from .. import routes
from ..native import blas, lapack
from . import kernels
from .products import adjoint_product

# Up to this shape, Jacobi's rotations are quicker than a call to LAPACK.
_MAX_JACOBI_ROWS, _MAX_JACOBI_COLUMNS = 6, 64
# On a stack they are also threaded, which LAPACK is not.
_MAX_STACKED_JACOBI_ROWS = 8
# On a stack of factors with up to this many rows, our own product and its reduction beat BLAS and LAPACK.
# With fewer columns than this, they do not beat Jacobi's rotations.
_MAX_PRODUCT_ROWS, _MIN_PRODUCT_RANK = 512, 4
# A single pair has one thread there.
_MAX_SINGLE_PRODUCT_ROWS = 64


class SVD(NamedTuple):
    """M = left @ diag(values) @ right.T. The vectors are columns, and `right` is not conjugated."""

    left: Array
    values: Array
    right: Array


def singular_values(matrices: Array) -> Array:
    """Return the singular values of each matrix, descending."""
    matrices = matrices if matrices.shape[-2] <= matrices.shape[-1] else matrices.mT
    max_rows = _MAX_JACOBI_ROWS if matrices.ndim == 2 else _MAX_STACKED_JACOBI_ROWS
    if matrices.shape[-2] <= max_rows and matrices.shape[-1] <= _MAX_JACOBI_COLUMNS:
        return kernels.singular_values(matrices)
    require_memory(2 * matrices.nbytes, "a singular value decomposition")
    if _suits_bidiagonal_kernel(matrices) and routes.BIDIAGONAL_KERNEL.take():
        return kernels.bidiagonal_singular_values(matrices)
    if np.isfinite(matrices).all():
        return lapack.singular_values(matrices.mT)
    is_finite = np.asarray(np.isfinite(matrices).all((-2, -1)))[..., None]
    return np.where(is_finite, singular_values(np.where(is_finite[..., None], matrices, 0)), np.nan)


def _suits_bidiagonal_kernel(matrices: Array) -> bool:
    """Return whether this is a stack, which the kernel's threads can share, of matrices that fit in the cache."""
    entries = matrices.shape[-2] * matrices.shape[-1]
    return bool(entries < matrices.size and entries <= _MAX_PRODUCT_ROWS**2)


def trace_norms(a: Array, b: Array) -> Values:
    """Return the sum of the singular values of A†B, for stacks (..., n, r) and (..., n, s) that broadcast."""
    a, b = (a, b) if a.size >= b.size else (b, a)  # the kernel packs a second factor that is repeated only once
    if suits_trace_norms(a) and min(a.shape[-1], b.shape[-1]) >= _MIN_PRODUCT_RANK and routes.BIDIAGONAL_KERNEL.take():
        require_memory(2 * (a.nbytes + b.nbytes), "a singular value decomposition")
        return kernels.trace_norms(a, b)[()]
    return kernels.absolute_sum(singular_values(adjoint_product(a, b)))


def suits_trace_norms(factors: Array) -> bool:
    """Return whether these factors are for our own kernel, unless they have very few columns."""
    return bool(factors.shape[-2] <= (_MAX_PRODUCT_ROWS if factors.ndim > 2 else _MAX_SINGLE_PRODUCT_ROWS))


def squared_singular_values(matrices: Array) -> Array:
    """Return the eigenvalues of M M†, with the small ones that forming that product would lose."""
    with np.errstate(over="ignore"):
        return singular_values(matrices) ** 2


def singular_vectors(matrices: Array) -> SVD:
    """Return the thin SVD of each matrix."""
    blas.before_lapack(matrices)
    require_memory(6 * matrices.nbytes, "a singular value decomposition")
    is_non_finite = np.asarray(~np.isfinite(matrices).all((-2, -1)))
    matrices = np.where(is_non_finite[..., None, None], 0, matrices) if is_non_finite.any() else matrices
    left, values, right = np.linalg.svd(lapack.with_whole_strides(matrices), full_matrices=False)
    left[is_non_finite] = values[is_non_finite] = right[is_non_finite] = np.nan
    return SVD(left, values, right.mT)


def triangular_factor(matrices: Array) -> Array:
    """Return R of the QR decomposition M = Q R, which has M's singular values and at most as many rows as columns."""
    blas.before_lapack(matrices)
    return np.asarray(np.linalg.qr(lapack.with_whole_strides(matrices), "r"))
