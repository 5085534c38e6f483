"""Matrix products of stacks that broadcast."""

from math import prod

import numpy as np

from ..._model.core.numbers import Array
from ..native import blas


def adjoint_product(a: Array, b: Array) -> Array:
    """Return A†B for stacks (..., n, r) and (..., n, s).

    Where one stack is broadcast against the other, `matmul` would take a small product for each pair. Here the items
    of each stack are put side by side instead, so that one large product gives all pairs.
    """
    if a.shape[:-2] == b.shape[:-2]:
        return blas.matmul(a.conj().mT, b)
    stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    a, b = (factor.reshape((1,) * (len(stack) + 2 - factor.ndim) + factor.shape) for factor in (a, b))
    shared = [axis for axis in range(len(stack)) if a.shape[axis] == b.shape[axis]]
    of_a, of_b = ([axis for axis in range(len(stack)) if axis not in shared and f.shape[axis] != 1] for f in (a, b))
    product = blas.matmul(_vectors_as_rows(a, shared, of_a, of_b).conj(), _vectors_as_rows(b, shared, of_b, of_a).mT)
    axes, shape = [*shared, *of_a, len(stack), *of_b, len(stack) + 1], (*stack, a.shape[-1], b.shape[-1])
    return np.asarray(product.reshape([shape[axis] for axis in axes]).transpose(np.argsort(axes)))


def _vectors_as_rows(factors: Array, shared: list[int], merged: list[int], absent: list[int]) -> Array:
    """Return (shared axes, all columns along the merged axes, n). The `absent` axes have length 1."""
    moved = factors.mT.transpose(*shared, *merged, *absent, -2, -1)
    return moved.reshape(prod(moved.shape[: len(shared)]), prod(moved.shape[len(shared) : -1]), moved.shape[-1])


def scaled_columns(matrices: Array, scales: Array) -> Array:
    """Return column-major matrices with each column times a real number. Column-major input is overwritten."""
    columns = np.ascontiguousarray(matrices.mT)
    with np.errstate(all="ignore"):
        columns.view(float)[...] *= scales[..., None]
    return columns.mT


def positive_trace(factors: Array, diagonal: Array) -> Array:
    """Return the sum of the positive eigenvalues of F F† − D, for factors (..., n, r) and a diagonal D ≥ 0.

    There are at most r. The k-th is the λ at which the k-th eigenvalue of F†(λ + D)⁻¹F falls through 1, which
    bisection finds in a time that is linear in n.
    """
    rank, adjoint = factors.shape[-1], factors.conj().mT[..., None, :, :]
    blas.before_lapack(factors)
    width = np.vecdot(adjoint, adjoint).real.sum(-1)
    is_finite = np.isfinite(width) & np.isfinite(diagonal).all()
    adjoint, diagonal = np.where(is_finite[..., None, None], adjoint, 0), np.nan_to_num(diagonal)
    low, width = np.zeros((*factors.shape[:-2], rank)), np.where(is_finite & (width > 0), width, 1)
    for _ in range(np.finfo(float).nmant + 2):
        width = width / 2
        secular = (adjoint / ((low + width)[..., None] + diagonal)[..., None, :]) @ adjoint.conj().mT
        low += width * (np.linalg.eigvalsh(secular).diagonal(0, -2, -1) > 1)
    return np.asarray(np.where(is_finite, low, np.nan).sum(-1))
