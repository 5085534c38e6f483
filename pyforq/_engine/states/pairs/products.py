"""The product A†B of the factors of two states ρ = A A† and σ = B B†."""

from typing import cast

import numpy as np

from ...._model.core.numbers import Array, Values
from ...._model.core.state_data import is_sparse
from ... import routes
from ...linalg.kernels import absolute_sum
from ...linalg.products import adjoint_product
from ...linalg.spectrum import inspection_of_trace
from ...linalg.svd import singular_values, trace_norms
from ...native import blas
from ...storage import densify
from ..factor import Factor
from ..matrix import Matrix
from ..state import State
from .common_basis import as_dense, as_matrix, in_common_basis
from .eigenbasis import in_eigenbasis
from .span import span_of


def squared_trace_norm_of_product(rho: State, sigma: State) -> Values:
    """Return the square of the sum of its singular values."""
    if span := span_of(rho, sigma):
        product, *traces = span.product()
        p, q = (state.divisor(inspection_of_trace(trace)) for state, trace in zip((rho, sigma), traces, strict=True))
        return absolute_sum(singular_values(product)) ** 2 / p / q
    ket, other = (rho, sigma) if rho.given.shape.has_kets else (sigma, rho)
    is_dense_ket = ket.given.shape.has_kets and not (ket.given.options.validate and is_sparse(ket.given.data))
    if is_dense_ket and rho.part is None and not other.given.shape.has_kets:
        return _expectation_value(as_dense(ket, False), as_matrix(other))
    if found := in_eigenbasis(rho, sigma):
        total = found.ket.repaired()[1]
        root: Values = singular_values(found.columns * found.system.values[:, None] ** 0.5).sum(-1)
        return root**2 / total
    rho, sigma = in_common_basis(rho, sigma, needs_small_eigenvalues=True)
    (left, p), (right, q) = rho.factors(), sigma.factors()
    root = rho.form.sum_over_blocks([*map(_trace_norms, left, right)])
    return root / p * (root / q)


def overlaps(a: Array, b: Array) -> Array:
    """Return ⟨a|b⟩ for stacks of columns (..., n, 1) that broadcast."""
    return np.asarray(blas.vecdot(a[..., 0], b[..., 0]) if a.shape == b.shape else adjoint_product(a, b)[..., 0, 0])


def _trace_norms(a: Array, b: Array) -> Values:
    return abs(overlaps(a, b)) if a.shape[-1] == b.shape[-1] == 1 else trace_norms(a, b)


def _expectation_value(ket: State, matrix: State) -> Values:
    """Return ⟨ψ|ρ|ψ⟩, which needs no factor of the matrix."""
    routes.EXPECTATION_VALUE.note()
    (factor, p), (positive, q) = ket.repaired(), matrix.repaired()
    kets, data = cast("Factor", factor).columns[..., 0], cast("Matrix", positive).data
    if is_sparse(data):
        images = (data.tocsr() @ kets.reshape(-1, kets.shape[-1]).T).T.reshape(kets.shape)
    else:
        images = adjoint_product(kets.conj()[..., None], densify(data).mT)[..., 0, :]
    value: Values = blas.vecdot(kets, images).real / p / q
    return value
