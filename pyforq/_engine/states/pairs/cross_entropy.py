"""The cross entropy −Tr ρ log σ = −Σ ⟨v|ρ|v⟩ log λ, where the sum is over the eigenpairs of σ."""

from typing import NamedTuple, cast

import numpy as np

from ...._model.core.codes import SolverOutput
from ...._model.core.memory import as_double
from ...._model.core.numbers import DOUBLE_EPSILON, Array, Values
from ...._model.core.state_data import WeightedKets
from ... import routes
from ...linalg import kernels
from ...linalg.kernels import Inspection
from ...linalg.one_pass import traces_of_products
from ...native.in_place import gram_matrix
from ..blocks import BlockDiagonal
from ..eigensystems import Eigensystem, scaled_vectors
from ..factor import Factor
from ..matrix import Matrix
from ..state import State, remembered
from .common_basis import in_common_basis
from .eigenbasis import in_eigenbasis

# A value is exact unless unresolved eigenvalues could move it by more than this many nats, or than rounding can.
_ACCURACY = 1e-6
# An eigenvalue below the floor is taken to lie within this many factors of e of it.
_UNRESOLVED_RANGE = 40
# The floor is a generous estimate: an eigenvalue's actual error is usually this many times smaller.
_FLOOR_OVER_ERROR = 4
# If ρ's negative eigenvalues add up to less than this, removing them would change nothing.
_NEGLIGIBLE_WEIGHT = 1e-12
# A ket with less than this share of the largest weight can be lost in the rounding of the others.
_FAINT_WEIGHT = 1e-10
# Up to this dimension, finding the noise floor takes longer than trying first whether any eigenvalue is near it.
_MAX_TRIED_DIMENSION = 32


class CrossEntropy(NamedTuple):
    """The two terms of the relative entropy in nats, for ρ divided by its trace."""

    nats: Values  # infinite if ρ has weight outside the support of σ
    entropy: Values  # of ρ
    trace: Values  # of ρ, which is its nominal one unless it is taken as it is
    is_lower_bound: Array  # σ has eigenvalues that matter and that its precision cannot resolve


class _Rho(NamedTuple):
    """What the formula needs of ρ, divided by its trace."""

    entropy: Values
    weights: Array  # on each eigenvector of σ
    discarded: Values  # the weight that may be only noise
    trace: Values


def cross_entropy(first: State, second: State) -> CrossEntropy:
    """Return it for ρ and σ, with ρ's own entropy."""
    if (found := in_eigenbasis(first, second)) is None:
        one, two = in_common_basis(first, second, needs_small_eigenvalues=True)
        if cross := _from_logarithm(one, two):
            return cross
        sigma = _eigensystem(two)
        rho = _rho_along(one, sigma)
    elif found.matrix is second:
        sigma, rho = found.system, _rho_along(found.ket, found.system, is_in_eigenbasis=True)
    else:
        sigma, values = found.ket.eigensystem(), found.system.values
        total = 1.0 if first.given.options.validate else float(values.sum()) or 1.0
        entropy, weights = kernels.renyi_entropy(values / total, 1), values @ abs(sigma.vectors[0]) ** 2 / total
        rho = _Rho(entropy, weights, found.system.discarded, total * first.nominal_trace)

    dimension = max(vectors.shape[-2] for vectors in sigma.vectors)
    rounding = max(first.given.weight_tolerance(dimension), second.given.weight_tolerance(dimension))
    nats, is_lower_bound = _on_support(rho.weights, sigma, rounding)
    negligible = 4 * rounding + 2 * (rho.discarded + sigma.discarded)
    is_infinite = (1 - np.where(sigma.is_zero, 0, rho.weights).sum(-1) > negligible) & ~np.isnan(nats)
    if is_infinite.any() and (is_doubtful := is_infinite & _could_be_cold(second)).any():
        # Only exact zeros then count.
        sigma = sigma._replace(is_zero=sigma.is_zero & ((sigma.root_floor == 0) | ~is_doubtful[..., None]))
        bound = np.maximum(_on_support(rho.weights, sigma, rounding)[0], rho.entropy)
        nats, is_lower_bound = np.where(is_doubtful, bound, nats), is_lower_bound | is_doubtful
        is_infinite &= 1 - np.where(sigma.is_zero, 0, rho.weights).sum(-1) > negligible
    return CrossEntropy(np.where(is_infinite, np.inf, nats), rho.entropy, rho.trace, is_lower_bound & ~is_infinite)


def _could_be_cold(sigma: State) -> Array:
    """Return whether σ could be a thermal state that only looks singular, by its precision or its weights."""
    data, is_single = sigma.given.data, np.asarray(sigma.given.epsilon > DOUBLE_EPSILON)
    if not isinstance(data, WeightedKets):
        return is_single
    is_faint = (data.weights > 0) & (data.weights < _FAINT_WEIGHT * data.weights.max(-1, keepdims=True))
    return np.asarray(is_single | is_faint.any(-1))


@remembered
def _eigensystem(sigma: State) -> Eigensystem:
    """Diagonalise σ. If it is cold, directions that are left out would pass for exact zeros."""
    return sigma.eigensystem(may_truncate=not _could_be_cold(sigma).any())


def _on_support(weights: Array, sigma: Eigensystem, rounding: float) -> tuple[Array, Array]:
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


def _rho_along(rho: State, sigma: Eigensystem, *, is_in_eigenbasis: bool = False) -> _Rho:
    """Find ρ's weights on σ's eigenvectors. With `is_in_eigenbasis`, ρ is one factor in that basis."""
    form, spectrum, validated = rho.repaired_with_spectrum()
    probabilities, total, blocks = validated.shares, np.asarray(validated.total), form.blocks
    discarded = kernels.negative_sum(spectrum.values) / total
    if rho.given.epsilon > DOUBLE_EPSILON and validated.is_checked and np.any(discarded > _NEGLIGIBLE_WEIGHT):
        # The rounding of single precision also leaves positive eigenvalues, which only the noise floor can tell.
        system = rho.eigensystem(wanted=SolverOutput.WANTS_POSITIVE_EIGENVECTORS)
        probabilities, total, discarded = system.values, np.ones(()), system.discarded
        blocks = [*map(Factor, scaled_vectors(form, system))]
    entropy = kernels.renyi_entropy(probabilities, 1)
    if is_in_eigenbasis:
        weights = [np.vecdot(rows := cast("Factor", blocks[0]).columns, rows).real]
    else:
        weights = BlockDiagonal(blocks).expectation_values(sigma.vectors)
    return _Rho(entropy, form.join(weights) / total[..., None], discarded, validated.nominal_trace)


@routes.LOGARITHM.attempt
def _from_logarithm(rho: State, sigma: State) -> CrossEntropy | None:
    """Return it from the matrix log σ, if that is well resolved, and ρ's matrices are in double precision."""
    form = rho.form
    if not isinstance(form.blocks[0], Matrix) or rho.given.epsilon > DOUBLE_EPSILON:
        return None
    if (logarithms := _minus_logarithms(sigma)) is None:
        return None
    if isinstance(form, Matrix) and rho.is_met_once(sigma):
        cross, inspection = traces_of_products(form.matrices()[0], logarithms[0])
        values, validated = inspection.terms, rho.validated(inspection)
    else:
        form, (values, *_), validated = rho.repaired_with_spectrum()
        cross = form.sum_over_blocks([*map(_trace_of_product, form.matrices(), logarithms)])
    nats = cross / validated.total
    return CrossEntropy(nats, kernels.renyi_entropy(values, 1), validated.nominal_trace, np.zeros(np.shape(nats), bool))


@remembered
def _minus_logarithms(sigma: State) -> list[Array] | None:
    """Return −log σ for each block, unless an eigenvalue is zero, poorly resolved or above 1."""
    form = sigma.form
    if type(form) is Matrix and sigma.dimension <= _MAX_TRIED_DIMENSION and sigma.given.options.validate:
        values, error, vectors = kernels.decompose(form.matrices()[0], SolverOutput.WANTS_EIGENVECTORS)
        if sigma.given.epsilon <= DOUBLE_EPSILON and not kernels.has_small_eigenvalue(values, kernels.MIN_EIGENVALUE):
            shares = sigma.validated(Inspection(values, error)).shares
            return [_minus_logarithm(vectors, shares)] if shares.all() else None
    system = _eigensystem(sigma)
    if not _is_well_resolved(system) or system.values.max(initial=0) > 1:
        return None
    if any(vectors.shape[-1] < vectors.shape[-2] for vectors in system.vectors):
        return None
    return [*map(_minus_logarithm, system.vectors, form.split(system.values, system.vectors))]


def _minus_logarithm(vectors: Array, values: Array) -> Array:
    """Return it by no product of BLAS, whose threads would then spin beside those of the next call's kernels."""
    return gram_matrix(np.multiply(vectors, np.sqrt(-np.log(values))[..., None, :], order="C"), 0)


def _trace_of_product(matrices: Array, hermitian: Array) -> Values:
    hermitian = hermitian.astype(complex, copy=False) if matrices.dtype.kind == "c" else hermitian.real
    trace: Values = np.einsum("...ij,...ij", as_double(hermitian).view(float), as_double(matrices).view(float))
    return trace


def _is_well_resolved(sigma: Eigensystem) -> bool:
    return bool(sigma.root_floor.max(initial=0) < _ACCURACY**0.5 * sigma.roots.min(initial=1))
