"""Fast paths that compare two small states, or two short stacks of kets."""

from math import sqrt

import numpy as np

from ..._model.checks.options import UNIT_TRACE_TOLERANCE, ValidationOptions
from ..._model.core.numbers import Array
from .. import routes
from ..inputs import DOUBLE_ROUNDING, DOUBLE_TRACE_TOLERANCE
from ..linalg import kernels
from ..linalg.svd import finite_singular_values
from ..native.extension import ket_overlap
from ..states.pairs.differences import MAX_OVERLAP
from .inputs import (
    MAX_DIMENSION,
    MAX_FACTORED_DIMENSION,
    MAX_INPUT_SIZE,
    is_double,
    is_near_one,
    is_one,
    is_small_matrix,
    squared_norm,
)
from .states import entropy

# Without validation, the fidelity of a ket and a matrix is one product, which is quick up to this many rows.
_MAX_UNCHECKED_DIMENSION = 256
# Without validation, numbers of any size can come. Below this squared norm, NumPy has no overflow to warn of.
_MAX_WEIGHT = 1e100


def fidelity(rho: object, sigma: object, options: ValidationOptions) -> float | None:
    """Return the fidelity of two kets, or of a matrix and another state."""
    if not (is_double(rho) and is_double(sigma)):
        return None
    if not rho.ndim == sigma.ndim == 1:
        return _fidelity_with_matrix(rho, sigma, options)
    if not options.validate:
        return None if options.normalize else _overlap(rho, sigma, None)
    return _overlap(rho, sigma, UNIT_TRACE_TOLERANCE)


@routes.SMALL_FIDELITY.attempt
def _fidelity_with_matrix(rho: Array, sigma: Array, options: ValidationOptions) -> float | None:
    ket, matrix = (rho, sigma) if rho.ndim == 1 else (sigma, rho)
    max_size = MAX_DIMENSION if options.validate else _MAX_UNCHECKED_DIMENSION
    if ket.ndim == 1 and matrix.shape == ket.shape * 2 and 1 < ket.size <= max_size:
        if not (divisor := _divisor(ket, options) * _divisor(matrix, options)):
            return None
        with np.errstate(all="ignore"):
            value = float(np.vdot(ket, matrix @ ket).real) / divisor
        return min(max(value, 0.0), 1.0) if options.validate else value
    if not (is_small_matrix(rho, MAX_FACTORED_DIMENSION) and rho.shape == sigma.shape):
        return None
    a, b = kernels.pivoted_factors(rho), kernels.pivoted_factors(sigma)
    if a is None or b is None or not (divisor := _divisor(rho, options) * _divisor(sigma, options)):
        return None
    value = sum(finite_singular_values(a.conj() @ b.T).tolist()) ** 2 / divisor
    return min(value, 1.0) if options.validate else value


@routes.SMALL_OVERLAP.attempt
def fidelities_of_kets(psi: object, phi: object) -> Array | None:
    """Return the fidelities of two short stacks (n, d, 1) of kets of norm 1, for which no option matters."""
    if not (is_double(psi) and is_double(phi) and psi.ndim == 3 and psi.shape == phi.shape):
        return None
    count, dimension, columns = psi.shape
    if columns != 1 or dimension in (1, count) or not 0 < psi.size <= MAX_INPUT_SIZE:
        return None
    a, b = psi[..., 0], phi[..., 0]
    with np.errstate(all="ignore"):
        norms = np.array([np.vecdot(a, a).real, np.vecdot(b, b).real])
    if not is_one(1 + abs(norms - 1).max()):
        return None
    fidelities: Array = np.minimum(abs(np.vecdot(a, b)) ** 2 / (norms[0] * norms[1]), 1)
    return fidelities


def trace_distances_of_kets(psi: object, phi: object) -> Array | None:
    """Return the trace distances of the stacks that `fidelities_of_kets` takes, unless two kets are nearly equal."""
    fidelities = fidelities_of_kets(psi, phi)
    return np.sqrt(1 - fidelities) if fidelities is not None and fidelities.max() < MAX_OVERLAP else None


def trace_distance(rho: object, sigma: object, options: ValidationOptions) -> float | None:
    """Return the trace distance of two kets, or of a matrix and another state."""
    if not (is_double(rho) and is_double(sigma)):
        return None
    if rho.ndim == sigma.ndim == 1:
        overlap = _overlap(rho, sigma, UNIT_TRACE_TOLERANCE if options.validate else DOUBLE_TRACE_TOLERANCE)
        return sqrt(1 - overlap) if overlap is not None and overlap < MAX_OVERLAP else None
    return _distance_from_matrix(rho, sigma, options)


@routes.SMALL_TRACE_DISTANCE.attempt
def _distance_from_matrix(rho: Array, sigma: Array, options: ValidationOptions) -> float | None:
    a, b = _unit_matrix(rho, options), _unit_matrix(sigma, options)
    if a is None or b is None or a.shape != b.shape:
        return None
    distance = float(sum(map(abs, kernels.eigenvalues(a - b)[0].tolist()))) / 2
    return min(distance, 1.0) if options.validate else distance


@routes.SMALL_RELATIVE_ENTROPY.attempt
def relative_entropy(rho: object, sigma: object, options: ValidationOptions) -> float | None:
    """Return the relative entropy to a matrix of full rank."""
    if not (is_double(rho) and is_small_matrix(sigma, MAX_FACTORED_DIMENSION)):
        return None
    if (factor := kernels.pivoted_factors(sigma)) is None or len(factor) < len(sigma):
        return None
    a, b = _unit_matrix(rho, options), _unit_matrix(sigma, options)
    if a is None or b is None or a.shape != b.shape or (s_a := entropy(a, options)) is None:
        return None
    values, vectors = np.linalg.eigh(b)
    if not values[0] > kernels.MIN_EIGENVALUE:
        return None
    nats = -s_a - float(np.vdot(vectors * np.log(values), a @ vectors).real)
    return max(nats, 0.0) if options.validate else nats


def _divisor(state: Array, options: ValidationOptions) -> float:
    """Return what a comparison divides a ket's projector or a matrix by, or 0 if it needs the usual steps."""
    if not options.validate:
        return 0.0 if options.normalize else 1.0
    trace = squared_norm(state) if state.ndim == 1 else float(kernels.trace_if_state(state, DOUBLE_ROUNDING))
    return trace if is_near_one(trace, state) else 0.0


def _unit_matrix(state: Array, options: ValidationOptions) -> Array | None:
    """Return a small matrix, or a small ket's projector, divided by its `_divisor`."""
    is_ket = state.ndim == 1 and 1 < state.size <= MAX_DIMENSION
    if not (is_ket or is_small_matrix(state)) or not (divisor := _divisor(state, options)):
        return None
    if not options.validate and not squared_norm(state) < _MAX_WEIGHT:
        return None
    matrix = state[:, None] * state.conj() if is_ket else state
    return matrix if divisor == 1 else matrix / divisor


@routes.SMALL_OVERLAP.attempt
def _overlap(a: Array, b: Array, tolerance: float | None) -> float | None:
    """Return |⟨a|b⟩|² over the squared norms, if those are within `tolerance` of 1. With None, ignore the norms."""
    if a.shape != b.shape or not 0 < a.size <= MAX_INPUT_SIZE:
        return None
    overlap, norm_a, norm_b = ket_overlap(a, b) or (abs(complex(np.vdot(a, b))), squared_norm(a), squared_norm(b))
    if tolerance is None:
        return float(overlap * overlap)
    is_unit = max(abs(norm_a - 1), abs(norm_b - 1)) <= tolerance and is_near_one(norm_a, a) and is_near_one(norm_b, b)
    return float(min(overlap * overlap / (norm_a * norm_b), 1.0)) if is_unit else None
