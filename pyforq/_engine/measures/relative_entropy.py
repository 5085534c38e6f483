"""The relative entropy, S(ρ‖σ) = −S(ρ) − Σ ⟨v|ρ|v⟩ log λ, where the sum is over the eigenpairs of σ."""

from typing import NamedTuple

import numpy as np

from ..._model.core.numbers import Array, Values
from ..._model.subsystems.selections import Selection
from ..linalg import kernels
from ..linalg.hermitian import hermitian_spectrum
from ..linalg.products import adjoint_product
from ..linalg.spectrum import Spectrum
from ..linalg.svd import squared_singular_values
from ..spectra.pairs.common_basis import Operand, in_common_basis
from ..spectra.pairs.eigenbasis import in_eigenbasis
from ..spectra.pairs.factors import Eigensystem, eigensystem_of, factors_from
from ..spectra.validation import State, validate_spectrum

# A value is exact unless unresolved eigenvalues could move it by more than this many nats, or than rounding can.
_ACCURACY = 1e-6
# An eigenvalue below the floor is taken to lie within this many factors of e of it.
_UNRESOLVED_RANGE = 40
# The floor is a generous estimate: an eigenvalue's actual error is usually this many times smaller.
_FLOOR_OVER_ERROR = 4
# If ρ's negative eigenvalues add up to less than this, removing them would change nothing.
_NEGLIGIBLE_WEIGHT = 1e-12


class RelativeEntropy(NamedTuple):
    nats: Values
    is_lower_bound: Array  # σ has eigenvalues that matter and that its precision cannot resolve


class _Rho(NamedTuple):
    """What the formula needs of ρ, divided by its trace."""

    entropy: Values
    weights: Array  # on each eigenvector of σ
    discarded: Values  # the weight that may be only noise
    trace: Values


def relative_entropy(first: State, second: State, part: Selection | None) -> RelativeEntropy:
    """Return S(ρ‖σ) in nats."""
    if (diagonalised := in_eigenbasis(first, second, part)) is None:
        one, two = in_common_basis(first, second, part, needs_small_eigenvalues=True)
        sigma = eigensystem_of(two)
        rho = _rho_along(one, sigma.vectors)
    elif first.shape.has_kets:
        sigma, rho = diagonalised.matrix, _rho_along(diagonalised.ket, None)
    else:
        sigma, system = eigensystem_of(diagonalised.ket), diagonalised.matrix
        weights = system.values @ abs(sigma.vectors[0]) ** 2
        rho = _Rho(kernels.renyi_entropy(system.values, 1), weights, system.discarded, system.scale.nominal_trace)

    dimension = max(vectors.shape[-2] for vectors in sigma.vectors)
    rounding = max(first.weight_tolerance(dimension), second.weight_tolerance(dimension))
    with np.errstate(all="ignore"):
        cross, is_lower_bound = _cross_entropy(rho.weights, sigma, rounding)
        nats = np.maximum(cross - rho.entropy, 0)
        outside = 1 - np.where(sigma.is_zero, 0, rho.weights).sum(-1)
        is_infinite = (outside > 4 * rounding + 2 * (rho.discarded + sigma.discarded)) & ~np.isnan(nats)
        nats = rho.trace * (
            np.where(is_infinite, np.inf, nats) + np.log(np.divide(rho.trace, sigma.scale.nominal_trace))
        )
        return RelativeEntropy(np.where(rho.trace == 0, 0.0, nats)[()], is_lower_bound & ~is_infinite)


def _cross_entropy(weights: Array, sigma: Eigensystem, rounding: float) -> tuple[Array, Array]:
    """Return −Tr ρ log σ on σ's support, and whether that is only a lower bound.

    The logarithm is operator monotone, so raising σ's eigenvalues by the floor gives a bound.
    """
    if sigma.root_floor.max(initial=0) < _ACCURACY**0.5 * sigma.roots.min(initial=1):  # all are well resolved
        return -np.vecdot(weights, np.log(sigma.values)), np.zeros(weights.shape[:-1], bool)
    weights, floor = np.where(sigma.is_zero, 0, weights), sigma.root_floor**2
    roots = np.where(sigma.is_zero, 1, np.maximum(sigma.roots, sigma.root_floor))
    # A weight that is itself at the floor moves the result by no more than σ's own noise does.
    above_floor = np.maximum(weights - floor, 0)
    unresolved = np.where(sigma.roots <= sigma.root_floor, above_floor, 0).sum(-1)
    errors = above_floor * (sigma.root_floor / roots) ** 2 / _FLOOR_OVER_ERROR
    is_lower_bound = _UNRESOLVED_RANGE * unresolved > max(_ACCURACY, _UNRESOLVED_RANGE * rounding)
    is_lower_bound |= np.vecdot(errors, errors) > np.maximum(max(_ACCURACY**2, rounding), floor.max(-1) ** 2)
    if is_lower_bound.any():
        roots = np.where(is_lower_bound[..., None] & ~sigma.is_zero, np.hypot(sigma.roots, sigma.root_floor), roots)
    return -2 * np.vecdot(weights, np.log(roots)), is_lower_bound


def _rho_along(rho: Operand, vectors: list[Array] | None) -> _Rho:
    """Validate ρ, and find its weights on these vectors. None stands for the basis that ρ's one factor is in."""
    blocks, has_factors = rho.blocks, rho.has_factors
    spectra = [Spectrum(squared_singular_values(b)) if has_factors else hermitian_spectrum(b) for b in blocks]
    spectrum = rho.join_spectra(spectra)
    validated = validate_spectrum(rho.state, spectrum)
    probabilities, total, discarded = validated.probabilities, validated.total, np.zeros(())
    if not has_factors and np.any(kernels.negative_sum(spectrum.values) > _NEGLIGIBLE_WEIGHT * total):
        system = eigensystem_of(rho._replace(state=rho.state.without_trace_warning()))
        probabilities, total, discarded = system.values, 1.0, np.asarray(system.discarded)
        blocks, has_factors = factors_from(rho, system.vectors, system.values), True

    with np.errstate(all="ignore"):
        if vectors is None:
            weights = [np.vecdot(blocks[0], blocks[0]).real]
        elif has_factors:
            weights = [(abs(adjoint_product(*pair)) ** 2).sum(-2) for pair in zip(blocks, vectors, strict=True)]
        else:
            pairs = zip(blocks, vectors, strict=True)
            weights = [np.vecdot(v.mT, adjoint_product(block, v).mT).real for block, v in pairs]
        normalized = rho.join(weights) / np.asarray(total)[..., None]
    return _Rho(kernels.renyi_entropy(probabilities, 1), normalized, discarded, validated.nominal_trace)
