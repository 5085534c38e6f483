"""The fidelity and the trace distance. Each is found for traces of 1, and then scaled to those that were given."""

from functools import partial

import numpy as np

from ...._model.core.memory import as_double
from ...._model.core.numbers import Array, Values
from ...._model.core.state_data import StateData, is_sparse
from ...._model.subsystems.selections import Selection
from ... import routes
from ...inputs import Input, traces_of
from ...linalg.hermitian import hermitian_spectrum
from ...linalg.products import adjoint_product, positive_trace
from ...linalg.spectrum import spectrum_of_trace
from ...linalg.svd import singular_values, trace_norms, triangular_factor
from ...spectra.normalization import Normalization, normalization_of, unchecked_normalization
from ...storage import densify
from ..eigensystems import factors_of, positive_blocks, validate_factors
from ..matrix import positive_part
from .common_basis import Operand, in_common_basis
from .eigenbasis import InEigenbasis, in_eigenbasis

# Nearer to 1 than this, the root of 1 − |⟨a|b⟩|² would lose more than four digits.
MAX_OVERLAP = 1 - 1e-4
# Such pairs of kets are taken again, this many amplitudes at a time.
_BATCH_SIZE = 2**18
# Negative eigenvalues of this total are rounding error, even in a matrix that is not to be repaired.
_NEGLIGIBLE = 1e-13


def fidelity(first: Input, second: Input, part: Selection | None) -> Values:
    """Return the fidelity. With ρ = A A† and σ = B B†, its root is the sum of the singular values of A†B."""
    is_unchecked = not first.options.validate
    ket, other = (first, second) if first.shape.has_kets else (second, first)
    if part is None and ket.shape.has_kets and not other.shape.has_kets and (is_unchecked or not is_sparse(ket.data)):
        return _expectation_value(ket, other)
    if diagonalised := in_eigenbasis(first, second, part):
        psi, system = validate_factors(diagonalised.ket), diagonalised.matrix
        with np.errstate(all="ignore"):
            root = singular_values(diagonalised.ket.blocks[0] * system.values[:, None] ** 0.5).sum(-1)
            return _clipped(first, root**2 / psi.total, 1) * psi.nominal_trace * system.scale.nominal_trace
    one, two = in_common_basis(first, second, part, needs_small_eigenvalues=True)
    (left, rho), (right, sigma) = one.remembered(factors_of), two.remembered(factors_of)
    with np.errstate(all="ignore"):
        root = one.sum_over_blocks([_root_fidelity(a, b) for a, b in zip(left, right, strict=True)])
        normalized = _clipped(first, root / rho.total * (root / sigma.total), 1)
        return normalized * rho.nominal_trace * sigma.nominal_trace


def _clipped(state: Input, value: Values, bound: Values) -> Values:
    """Undo the rounding that takes a value beyond 0 or its upper bound, unless the states were not validated."""
    clipped: Values = value if not state.options.validate else np.minimum(np.maximum(value, 0), bound)
    return clipped


def _root_fidelity(a: Array, b: Array) -> Array:
    if a.shape[-1] == b.shape[-1] == 1:
        return abs(_overlaps(a[..., 0], b[..., 0]))
    return trace_norms(a, b)


def _overlaps(a: Array, b: Array) -> Array:
    """Return ⟨a|b⟩ for stacks of kets that broadcast."""
    return np.asarray(np.vecdot(a, b) if a.shape == b.shape else adjoint_product(a[..., None], b[..., None])[..., 0, 0])


def _expectation_value(ket: Input, matrix: Input) -> Values:
    """Return ⟨ψ|ρ|ψ⟩, which is the fidelity of a ket and a matrix."""
    routes.EXPECTATION_VALUE.note()
    kets = as_double(densify(ket.data).reshape(ket.shape.array_shape))
    with np.errstate(all="ignore"):
        psi = normalization_of(ket, spectrum_of_trace(np.vecdot(kets, kets).real))
        positive, rho = matrix.remembered("repaired", partial(_repaired, matrix))
        if is_sparse(positive):
            images = (positive.tocsr() @ kets.reshape(-1, ket.shape.dimension).T).T.reshape(kets.shape)
        else:
            images = adjoint_product(kets.conj()[..., None], densify(positive).mT)[..., 0, :]
        normalized = _clipped(ket, np.vecdot(kets, images).real / psi.total / rho.total, 1)
        return normalized * psi.nominal_trace * rho.nominal_trace


def _repaired(matrix: Input) -> tuple[StateData, Normalization]:
    numbers: StateData = matrix.data if is_sparse(matrix.data) else as_double(densify(matrix.data))
    if not matrix.options.validate:
        traces = traces_of(numbers, matrix.shape) if matrix.options.normalize else np.ones(())
        return numbers, unchecked_normalization(matrix, traces[..., None])
    positive, spectrum = positive_part(numbers)
    return positive, normalization_of(matrix, spectrum)


def trace_distance(first: Input, second: Input, part: Selection | None) -> Values:
    """Return half the sum of the moduli of the eigenvalues of ρ − σ."""
    diagonalised = in_eigenbasis(first, second, part)
    if diagonalised and (first.options.validate or not diagonalised.matrix.discarded > _NEGLIGIBLE):
        return _distance_from_diagonal(diagonalised)
    one, two = in_common_basis(first, second, part, needs_small_eigenvalues=False)
    if one.has_factors and two.has_factors:
        if not one.is_split and one.blocks[0].shape[-1] == 1:
            return _distance_of_kets(one, two)
        one, two = _project_onto_joint_span(one, two)
    (left, rho), (right, sigma) = one.remembered(positive_blocks), two.remembered(positive_blocks)
    scales = [_per_block(spectrum.nominal_trace / spectrum.total, one) for spectrum in (rho, sigma)]
    with np.errstate(all="ignore"):
        norms = [_norm_of_difference(a, scales[0], b, scales[1]) for a, b in zip(left, right, strict=True)]
    return _clipped(first, one.sum_over_blocks(norms), rho.nominal_trace + sigma.nominal_trace) / 2


def _norm_of_difference(a: Array, scale_a: Array, b: Array, scale_b: Array) -> Array:
    (b, scale_b), (a, scale_a) = sorted([(a, scale_a), (b, scale_b)], key=lambda pair: pair[0].size)
    larger = (as_double(a).view(float) * scale_a).view(a.dtype)  # NumPy would multiply by a complex number
    smaller = b * scale_b
    fits = larger.shape == np.broadcast_shapes(larger.shape, smaller.shape) and larger.itemsize >= smaller.itemsize
    return np.asarray(abs(hermitian_spectrum(np.subtract(larger, smaller, larger if fits else None)).values).sum(-1))


def _distance_from_diagonal(diagonalised: InEigenbasis) -> Values:
    """Return the distance as the sum of the positive eigenvalues of the difference, less half its trace."""
    (factor,), system, psi = diagonalised.ket.blocks, diagonalised.matrix, validate_factors(diagonalised.ket)
    with np.errstate(all="ignore"):
        factor = factor * _per_block(psi.nominal_trace / psi.total, diagonalised.ket) ** 0.5
        diagonal = system.values * system.scale.nominal_trace
        p, q = np.vecdot(factor, factor).real.sum(-1), diagonal.sum()
        return _clipped(diagonalised.ket.state, positive_trace(factor, diagonal) - (p - q) / 2, (p + q) / 2)


def _distance_of_kets(one: Operand, two: Operand) -> Values:
    """Return the distance from the angle between the kets."""
    a, b = one.blocks[0][..., 0], two.blocks[0][..., 0]
    with np.errstate(all="ignore"):
        norm_a, norm_b = np.vecdot(a, a).real, np.vecdot(b, b).real
        rho = normalization_of(one.state, spectrum_of_trace(norm_a))
        sigma = normalization_of(two.state, spectrum_of_trace(norm_b))
        p, q = (n / s.total * s.nominal_trace for n, s in ((norm_a, rho), (norm_b, sigma)))
        norm_a, norm_b, overlaps = norm_a + (norm_a == 0), norm_b + (norm_b == 0), _overlaps(a, b)
        squared_sines = np.array(1 - abs(overlaps) / norm_a * (abs(overlaps) / norm_b), ndmin=1)
        # Where that has cancelled, take the part of one ket that is orthogonal to the other.
        shape, step = squared_sines.shape, max(1, _BATCH_SIZE // a.shape[-1])
        near = np.flatnonzero(squared_sines < 1 - MAX_OVERLAP)
        for start in range(0, len(near), step):
            at = np.unravel_index(near[start : start + step], shape)
            u, v = (np.broadcast_to(kets, (*shape, a.shape[-1]))[at] for kets in (a, b))
            orthogonal = v - u * (np.vecdot(u, v) / np.vecdot(u, u).real)[:, None]
            squared_sines[at] = np.vecdot(orthogonal, orthogonal).real / np.vecdot(v, v).real
        distance: Values = np.hypot((p - q) / 2, np.sqrt(p * q * squared_sines.reshape(overlaps.shape)))
    return _clipped(one.state, distance, (rho.nominal_trace + sigma.nominal_trace) / 2)


def _project_onto_joint_span(one: Operand, two: Operand) -> tuple[Operand, Operand]:
    """Return the factors A and B in an orthonormal basis of the span of their columns.

    This keeps the eigenvalues of A A† − B B†, and shrinks it to rank(A) + rank(B) rows.
    """
    left, right = [], []
    for a, b in zip(one.blocks, two.blocks, strict=True):
        if (width := a.shape[-1]) + b.shape[-1] < a.shape[-2]:
            stack = np.broadcast_shapes(a.shape[:-2], b.shape[:-2])
            both = np.concatenate([np.broadcast_to(factor, stack + factor.shape[-2:]) for factor in (a, b)], -1)
            a, b = np.split(triangular_factor(both), [width], -1)
        left.append(a)
        right.append(b)
    if one.is_split:
        stack = np.broadcast_shapes(one.state.shape.stack, two.state.shape.stack)
        left, right = ([np.broadcast_to(f, stack + f.shape[-3:]) for f in factors] for factors in (left, right))
    return one._replace(blocks=left), two._replace(blocks=right)


def _per_block(number: Values, operand: Operand) -> Array:
    """Return a number for each state with the axes that let it multiply the operand's blocks."""
    return np.asarray(number)[(..., *[None] * (2 + operand.is_split))]
