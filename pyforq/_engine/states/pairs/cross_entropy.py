"""The relative entropy, S(ρ‖σ) = −S(ρ) − Σ ⟨v|ρ|v⟩ log λ, where the sum is over the eigenpairs of σ."""

from math import prod
from typing import NamedTuple

import numpy as np

from ...._model.core.codes import Wanted
from ...._model.core.memory import as_double
from ...._model.core.numbers import DOUBLE_EPSILON, Array, Values
from ...._model.subsystems.selections import Selection
from ... import routes
from ...inputs import Input
from ...linalg import kernels
from ...linalg.products import adjoint_product
from ...linalg.spectrum import Spectrum
from ...linalg.svd import squared_singular_values
from ...native.in_place import gram_matrix
from ..eigensystems import Eigensystem, eigensystem_of, factors_from, repaired_blocks
from ..matrix import spectrum_of_matrices
from ..validation import validate_spectrum
from .common_basis import Operand, in_common_basis
from .eigenbasis import in_eigenbasis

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
    weights: Array | None  # on each eigenvector of σ; None if they were not needed for `cross_entropy`
    discarded: Values  # the weight that may be only noise
    trace: Values
    cross_entropy: Values = 0.0


def relative_entropy(first: Input, second: Input, part: Selection | None) -> RelativeEntropy:
    """Return S(ρ‖σ) in nats."""
    if (diagonalised := in_eigenbasis(first, second, part)) is None:
        one, two = in_common_basis(first, second, part, needs_small_eigenvalues=True)
        sigma = two.remembered(_eigensystem)
        rho = _rho_along(one, sigma)
    elif first.shape.has_kets:
        sigma, rho = diagonalised.matrix, _rho_along(diagonalised.ket, diagonalised.matrix, is_in_eigenbasis=True)
    else:
        sigma, system = eigensystem_of(diagonalised.ket), diagonalised.matrix
        weights = system.values @ abs(sigma.vectors[0]) ** 2
        total = 1.0 if first.options.validate else float(system.values.sum()) or 1.0
        entropy, trace = kernels.renyi_entropy(system.values / total, 1), total * system.scale.nominal_trace
        rho = _Rho(entropy, weights / total, system.discarded, trace)

    dimension = max(vectors.shape[-2] for vectors in sigma.vectors)
    rounding = max(first.weight_tolerance(dimension), second.weight_tolerance(dimension))
    with np.errstate(all="ignore"):
        if rho.weights is None:
            cross, is_lower_bound, outside = rho.cross_entropy, np.zeros((), bool), 0.0
        else:
            cross, is_lower_bound = _cross_entropy(rho.weights, sigma, rounding)
            outside = 1 - np.where(sigma.is_zero, 0, rho.weights).sum(-1)
        nats = np.maximum(cross - rho.entropy, 0 if first.options.validate else -np.inf)
        negligible = 4 * rounding + 2 * (rho.discarded + sigma.discarded)
        is_infinite = (outside > negligible) & ~np.isnan(nats)
        if second.epsilon > DOUBLE_EPSILON and rho.weights is not None and is_infinite.any():
            # In single precision a cold thermal state cannot be told from a singular one, so only exact zeros count.
            sigma = sigma._replace(is_zero=sigma.is_zero & (sigma.root_floor == 0))
            is_exact = 1 - np.where(sigma.is_zero, 0, rho.weights).sum(-1) > negligible
            bound = np.maximum(_cross_entropy(rho.weights, sigma, rounding)[0] - rho.entropy, 0)
            nats, is_lower_bound = np.where(is_infinite, bound, nats), is_lower_bound | is_infinite
            is_infinite &= is_exact
        nats = rho.trace * (
            np.where(is_infinite, np.inf, nats) + np.log(np.divide(rho.trace, sigma.scale.nominal_trace))
        )
        return RelativeEntropy(np.where(rho.trace == 0, 0.0, nats)[()], is_lower_bound & ~is_infinite)


def _eigensystem(sigma: Operand) -> Eigensystem:
    """Diagonalise σ. In single precision, directions that are left out would pass for exact zeros."""
    return eigensystem_of(sigma, may_truncate=sigma.state.epsilon <= DOUBLE_EPSILON)


def _cross_entropy(weights: Array, sigma: Eigensystem, rounding: float) -> tuple[Array, Array]:
    """Return −Tr ρ log σ on σ's support, and whether that is only a lower bound.

    The logarithm is operator monotone, so raising σ's eigenvalues by the floor gives a bound.
    """
    if _is_well_resolved(sigma):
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


def _rho_along(rho: Operand, sigma: Eigensystem, *, is_in_eigenbasis: bool = False) -> _Rho:
    """Validate ρ, and find its weights on σ's eigenvectors. With `is_in_eigenbasis`, ρ is one factor in that basis."""
    (blocks, spectrum), has_factors = rho.remembered(_blocks_and_spectrum), rho.has_factors
    validated = validate_spectrum(rho.state, spectrum)
    probabilities, total = validated.probabilities, np.asarray(validated.total)
    with np.errstate(all="ignore"):
        discarded = kernels.negative_sum(spectrum.values) / total
    if rho.state.epsilon > DOUBLE_EPSILON and rho.state.options.validate and np.any(discarded > _NEGLIGIBLE_WEIGHT):
        # The rounding of single precision also leaves positive eigenvalues, which only the noise floor can tell.
        system = eigensystem_of(rho, wanted=Wanted.WANTS_POSITIVE_EIGENVECTORS)
        probabilities, total, discarded = system.values, np.ones(()), system.discarded
        blocks, has_factors = factors_from(rho, system.vectors, system.values), True
    entropy = kernels.renyi_entropy(probabilities, 1)

    with np.errstate(all="ignore"):
        if not has_factors and (cross := _cross_entropy_from_logarithm(rho, blocks, sigma)) is not None:
            return _Rho(entropy, None, discarded, validated.nominal_trace, cross / total)
        if is_in_eigenbasis:
            weights = [np.vecdot(blocks[0], blocks[0]).real]
        elif has_factors:
            weights = [(abs(adjoint_product(*pair)) ** 2).sum(-2) for pair in zip(blocks, sigma.vectors, strict=True)]
        else:
            pairs = zip(blocks, sigma.vectors, strict=True)
            weights = [np.vecdot(v.mT, adjoint_product(block, v).mT).real for block, v in pairs]
        return _Rho(entropy, rho.join(weights) / total[..., None], discarded, validated.nominal_trace)


def _blocks_and_spectrum(rho: Operand) -> tuple[list[Array], Spectrum]:
    """Return ρ's blocks, repaired if it is to be validated, and its spectrum from before that."""
    if rho.has_factors:
        return rho.blocks, rho.join_spectra([Spectrum(squared_singular_values(block)) for block in rho.blocks])
    if rho.state.options.validate:
        return repaired_blocks(rho, needs_eigenvalues=True)
    return rho.blocks, rho.join_spectra([spectrum_of_matrices(block) for block in rho.blocks])


@routes.LOGARITHM.attempt
def _cross_entropy_from_logarithm(rho: Operand, blocks: list[Array], sigma: Eigensystem) -> Values | None:
    """Return −Tr ρ log σ for ρ's repaired blocks, if σ is well resolved and one logarithm serves several ρ."""
    if prod(rho.state.shape.stack) <= prod(sigma.values.shape[:-1]) or not _is_well_resolved(sigma):
        return None
    if sigma.values.max(initial=0) > 1 or any(vectors.shape[-1] < vectors.shape[-2] for vectors in sigma.vectors):
        return None
    terms = []
    for block, vectors, values in zip(blocks, sigma.vectors, rho.split(sigma.values, sigma.vectors), strict=True):
        # Neither product goes to BLAS, whose threads would then spin beside those of the next call's kernels.
        minus_logarithm = gram_matrix(np.ascontiguousarray(vectors * np.sqrt(-np.log(values))[..., None, :]), 0)
        minus_logarithm = minus_logarithm.astype(complex) if block.dtype.kind == "c" else minus_logarithm.real
        reals = (as_double(matrices).view(float) for matrices in (minus_logarithm, block))
        terms.append(np.einsum("...ij,...ij", *reals))
    return rho.sum_over_blocks(terms)


def _is_well_resolved(sigma: Eigensystem) -> bool:
    return bool(sigma.root_floor.max(initial=0) < _ACCURACY**0.5 * sigma.roots.min(initial=1))
