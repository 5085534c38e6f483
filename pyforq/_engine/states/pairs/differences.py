"""The difference ρ − σ of two states. It does not scale with their traces, so each has its nominal one."""

from typing import cast

import numpy as np

from ...._model.core.numbers import Array, Values
from ...linalg import one_pass
from ...linalg.kernels import absolute_sum
from ...linalg.one_pass import Term
from ...linalg.products import positive_trace
from ...linalg.svd import triangular_factor
from ...native import blas
from ..factor import Factor
from ..form import Form
from ..matrix import Matrix
from ..state import State
from .common_basis import if_dense, in_common_basis
from .eigenbasis import in_eigenbasis
from .products import overlaps

# Nearer to 1 than this, the root of 1 − |⟨a|b⟩|² would lose more than four digits.
MAX_OVERLAP = 1 - 1e-4
# Such pairs of kets are taken again, this many amplitudes at a time.
_GROUP_SIZE = 2**18
# Negative eigenvalues of this total are rounding error, even in a matrix that is not to be repaired.
_NEGLIGIBLE = 1e-13


def eigenvalues_of_difference(rho: State, sigma: State) -> Array:
    """Return those of the Hermitian part along a last axis, in no order. Zeros may be left out."""
    if (dense := if_dense(rho, sigma)) is None:
        rho, sigma = in_common_basis(rho, sigma, needs_small_eigenvalues=False)
        if type(rho.form) is type(sigma.form) is Matrix:
            dense = rho.form.matrices()[0], sigma.form.matrices()[0]
    if dense:
        first = (dense[0], rho.nominal_trace, True) if rho.is_met_once(sigma) else _prepared(rho)
        second = (dense[1], sigma.nominal_trace, True) if sigma.is_met_once(rho) else _prepared(sigma)
        values, of_rho, of_sigma = one_pass.eigenvalues_of_difference(first, second)
        if first[2]:
            rho.validated(of_rho)
        if second[2]:
            sigma.validated(of_sigma)
        return values
    (one, p), (two, q) = rho.repaired(), sigma.repaired()
    p, q = rho.nominal_trace / p, sigma.nominal_trace / q
    if isinstance(one, Factor) and isinstance(two, Factor) and one.columns.shape[-1] == two.columns.shape[-1] == 1:
        return _of_kets(one, p, two, q)
    p, q = one.per_block(p), one.per_block(q)
    return one.join([_of_blocks(a, p, b, q) for a, b in zip(one.blocks, two.blocks, strict=True)])


def trace_norm_of_difference(rho: State, sigma: State) -> Values:
    """Return the sum of their moduli. In a sparse matrix's eigenbasis, the few positive ones and the trace give it."""
    found = in_eigenbasis(rho, sigma)
    if not found or (not rho.given.options.validate and found.system.discarded > _NEGLIGIBLE):
        return absolute_sum(eigenvalues_of_difference(rho, sigma))
    factor = found.columns * np.sqrt(found.ket.nominal_trace / found.ket.repaired()[1])[..., None, None]
    diagonal = found.system.values * found.matrix.nominal_trace
    return cast("Values", 2 * positive_trace(factor, diagonal) - (Factor(factor).trace() - diagonal.sum()))


def _prepared(state: State) -> Term:
    """Return a dense state as one side of a difference, with a repair that other differences can share."""
    if state.given.options.validate:  # without LAPACK's test of positivity, whose threads would slow the differences
        form, _, validated = state.repaired_with_spectrum()
        total = validated.total
    else:
        form, total = state.repaired()
    return form.matrices()[0], state.nominal_trace / total, False


def _of_blocks(one: Form, p: Values, two: Form, q: Values) -> Array:
    """Return the eigenvalues of p ρ − q σ for one block of each."""
    if isinstance(one, Factor) and isinstance(two, Factor):
        one, two = _in_joint_span(one, two)
    return one_pass.eigenvalues_of_difference((one.matrices()[0], p, False), (two.matrices()[0], q, False))[0]


def _in_joint_span(one: Factor, two: Factor) -> tuple[Factor, Factor]:
    """Return the factors A and B in an orthonormal basis of the span of their columns, if that is a smaller space."""
    a, b = one.columns, two.columns
    if (width := a.shape[-1]) + b.shape[-1] >= a.shape[-2]:
        return one, two
    stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
    both = np.concatenate([np.broadcast_to(factor, stack + factor.shape[-2:]) for factor in (a, b)], -1)
    a, b = np.split(triangular_factor(both), [width], -1)
    return Factor(a), Factor(b)


def _of_kets(one: Factor, p: Values, two: Factor, q: Values) -> Array:
    """Return the two eigenvalues of p |a⟩⟨a| − q |b⟩⟨b|, from the angle between the kets."""
    a, b, norm_a, norm_b = one.columns[..., 0], two.columns[..., 0], one.trace(), two.trace()
    p, q, moduli = p * norm_a, q * norm_b, abs(overlaps(one.columns, two.columns))
    squared_sines = np.array(1 - moduli / (norm_a + (norm_a == 0)) * (moduli / (norm_b + (norm_b == 0))), ndmin=1)
    # Where that has cancelled, take the part of one ket that is orthogonal to the other.
    shape, step = squared_sines.shape, max(1, _GROUP_SIZE // a.shape[-1])
    near = np.flatnonzero(squared_sines < 1 - MAX_OVERLAP)
    for start in range(0, len(near), step):
        at = np.unravel_index(near[start : start + step], shape)
        u, v = (np.broadcast_to(kets, (*shape, a.shape[-1]))[at] for kets in (a, b))
        orthogonal = v - u * (blas.vecdot(u, v) / blas.vecdot(u, u).real)[:, None]
        squared_sines[at] = blas.vecdot(orthogonal, orthogonal).real / blas.vecdot(v, v).real
    mean = (p - q) / 2
    spread = np.hypot(mean, np.sqrt(p * q * squared_sines.reshape(moduli.shape)))
    values = np.array([mean + spread, mean - spread])
    return values.transpose(*range(1, values.ndim), 0)
