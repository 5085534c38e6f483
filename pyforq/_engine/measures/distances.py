"""Formulas that compare two states. Each is found for traces of 1, and then scaled to those that were given."""

import numpy as np

from ..._model.checks.options import UNIT_TRACE_TOLERANCE
from ..._model.core.memory import as_double
from ..._model.core.numbers import Array, Values
from ..._model.core.state_data import StateData, is_sparse
from ..._model.subsystems.selections import Selection
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.spectrum import Spectrum, spectrum_of_trace
from ..linalg.svd import singular_values, squared_singular_values, triangular_factor
from ..spectra.common_basis import Operand, in_common_basis
from ..spectra.factors import eigensystem_of, factors_of, positive_blocks, validate_factors
from ..spectra.matrices import positive_part
from ..spectra.normalization import normalization_of, unchecked_normalization
from ..spectra.validation import State, validate_spectrum
from ..spectra.validation.rescaling import traces_of
from ..storage import densify
from .formulas import normalized_renyi_entropy

_DOUBLES = (np.dtype(complex), np.dtype(float))


def overlap_of_unit_kets(first: object, second: object) -> np.float64 | None:
    """Return |⟨a|b⟩|² if these are two normalised vectors in double precision, which need nothing more, or None."""
    if type(first) is not np.ndarray or type(second) is not np.ndarray:
        return None
    if first.ndim != 1 or first.shape != second.shape or first.dtype not in _DOUBLES or second.dtype not in _DOUBLES:
        return None
    one, two = complex(np.vdot(first, first)).real, complex(np.vdot(second, second)).real
    if not (abs(one - 1) < UNIT_TRACE_TOLERANCE and abs(two - 1) < UNIT_TRACE_TOLERANCE):
        return None
    return np.float64(min(abs(complex(np.vdot(first, second))) ** 2 / (one * two), 1))


def fidelity(first: State, second: State, part: Selection | None) -> Values:
    """Return the fidelity. With ρ = A A† and σ = B B†, its root is the sum of the singular values of A†B."""
    is_unchecked = first.options.validate is False
    ket, other = (first, second) if first.shape.has_kets else (second, first)
    if part is None and ket.shape.has_kets and not other.shape.has_kets and (is_unchecked or not is_sparse(ket.data)):
        return _expectation_value(ket, other)
    one, two = in_common_basis(first, second, part, needs_small_eigenvalues=True)
    (left, rho), (right, sigma) = factors_of(one), factors_of(two)
    with np.errstate(all="ignore"):
        root = one.sum_over_blocks([_root_fidelity(a, b) for a, b in zip(left, right, strict=True)])
        normalized = _clipped(first, root / rho.total * (root / sigma.total), 1)
        return normalized * rho.nominal_trace * sigma.nominal_trace


def _clipped(state: State, value: Values, bound: Values) -> Values:
    """Undo the rounding that takes a value beyond 0 or its upper bound, unless the states were not validated."""
    clipped: Values = value if state.options.validate is False else np.minimum(np.maximum(value, 0), bound)
    return clipped


def _root_fidelity(a: Array, b: Array) -> Array:
    is_two_kets = a.shape[-1] == b.shape[-1] == 1
    root: Array = abs(np.vecdot(a[..., 0], b[..., 0])) if is_two_kets else singular_values(a.conj().mT @ b).sum(-1)
    return root


def _expectation_value(ket: State, matrix: State) -> Values:
    """Return ⟨ψ|ρ|ψ⟩, which is the fidelity of a ket and a matrix."""
    kets = as_double(densify(ket.data).reshape(ket.shape.array_shape))
    positive: StateData = matrix.data if is_sparse(matrix.data) else as_double(densify(matrix.data))
    with np.errstate(all="ignore"):
        psi = normalization_of(ket, spectrum_of_trace(np.vecdot(kets, kets).real))
        if matrix.options.validate is False:
            rho = unchecked_normalization(matrix, traces_of(positive, matrix.shape)[..., None])
        else:
            positive, spectrum = positive_part(matrix, positive)
            rho = normalization_of(matrix, spectrum)
        if is_sparse(positive):
            images = (positive.tocsr() @ kets.reshape(-1, ket.shape.dimension).T).T.reshape(kets.shape)
        else:
            images = (densify(positive) @ kets[..., None])[..., 0]
        normalized = _clipped(ket, np.vecdot(kets, images).real / psi.total / rho.total, 1)
        return normalized * psi.nominal_trace * rho.nominal_trace


def trace_distance(first: State, second: State, part: Selection | None) -> Values:
    """Return half the sum of the moduli of the eigenvalues of ρ − σ."""
    one, two = in_common_basis(first, second, part, needs_small_eigenvalues=False)
    if one.has_factors and two.has_factors:
        if not one.is_split and one.blocks[0].shape[-1] == 1:
            return _distance_of_kets(one, two)
        one, two = _project_onto_joint_span(one, two)
    (left, rho), (right, sigma) = positive_blocks(one), positive_blocks(two)
    scales = [_per_block(spectrum.nominal_trace / spectrum.total, one) for spectrum in (rho, sigma)]
    with np.errstate(all="ignore"):
        differences = (a * scales[0] - b * scales[1] for a, b in zip(left, right, strict=True))
        norm = one.sum_over_blocks([abs(hermitian_spectrum(difference).values).sum(-1) for difference in differences])
    return _clipped(first, norm, rho.nominal_trace + sigma.nominal_trace) / 2


def _distance_of_kets(one: Operand, two: Operand) -> Values:
    """Return the distance from the part of one ket that is orthogonal to the other, since 1 − |⟨a|b⟩|² would cancel."""
    rho, sigma = validate_factors(one), validate_factors(two)
    a, b = one.blocks[0][..., 0], two.blocks[0][..., 0]
    with np.errstate(all="ignore"):
        norm_a, norm_b = np.vecdot(a, a).real, np.vecdot(b, b).real
        p, q = norm_a / rho.total * rho.nominal_trace, norm_b / sigma.total * sigma.nominal_trace
        orthogonal = b - a * (np.vecdot(a, b) / (norm_a + (norm_a == 0)))[..., None]
        sine = np.minimum(np.vecdot(orthogonal, orthogonal).real / (norm_b + (norm_b == 0)), 1) ** 0.5
        distance: Values = np.hypot((p - q) / 2, (p * q) ** 0.5 * sine)
    return distance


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


def _per_block(number: Values, operand: Operand) -> Values:
    """Return a number for each state with the axes that let it multiply the operand's blocks."""
    return number[(..., *[None] * (2 + operand.is_split))] if isinstance(number, np.ndarray) else number


def relative_entropy(first: State, second: State, part: Selection | None) -> Values:
    """Return S(ρ‖σ) in nats. Tr ρ log σ is summed over σ's eigenvectors, and the rest of ρ is outside σ's support."""
    one, two = in_common_basis(first, second, part, needs_small_eigenvalues=True)
    blocks = one.blocks
    if one.has_factors:
        rho = validate_spectrum(first, one.join_spectra([Spectrum(squared_singular_values(block)) for block in blocks]))
    else:
        rho = validate_spectrum(first, one.join_spectra([hermitian_spectrum(block) for block in blocks]))
        if rho.findings.was_repaired:
            blocks = positive_blocks(one._replace(state=first.without_trace_warning()))[0]
    sigma = eigensystem_of(two)
    inside, cross = [], []
    with np.errstate(all="ignore"):
        for block, vectors, probabilities in zip(blocks, sigma.vectors, sigma.probabilities, strict=True):
            images = block.conj().mT @ vectors if one.has_factors else block @ vectors
            overlaps = np.vecdot((images if one.has_factors else vectors).mT, images.mT).real
            inside.append(np.where(probabilities == 0, 0, overlaps).sum(-1))
            cross.append(np.where(probabilities == 0, 0, overlaps * np.log(probabilities)).sum(-1))
        outside = 1 - one.sum_over_blocks(inside) / rho.total
        nats = np.maximum(-normalized_renyi_entropy(rho, 1) - one.sum_over_blocks(cross) / rho.total, 0)
        dimension = max(block.shape[-2] for block in blocks)
        rounding = 4 * max(first.rounding_tolerance(dimension), second.rounding_tolerance(dimension))
        nats = np.where((outside <= rounding + 2 * sigma.dropped) | np.isnan(nats), nats, np.inf)
        nats = rho.nominal_trace * (nats + np.log(np.divide(rho.nominal_trace, sigma.validated.nominal_trace)))
        return np.where(rho.nominal_trace == 0, 0.0, nats)[()]
