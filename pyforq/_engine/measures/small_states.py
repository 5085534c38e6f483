"""Fast paths for one small NumPy state, or a short stack of kets, in double precision.

Such a call is over in a few microseconds, so reading its arguments in Python would take most of the time. These
functions leave the unchecked arguments to the extension. Each returns None for any call that is invalid,
unusual or in need of a repair or a warning, which then takes the usual steps. Entropies are in nats.
"""

from math import isfinite, log, sqrt
from typing import TypeGuard

import numpy as np

from ..._model.checks.options import UNIT_TRACE_TOLERANCE, ValidationOptions
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import GENERAL, KET, TRANSPOSE
from ..linalg import kernels
from ..linalg.svd import finite_singular_values
from ..native.extension import entropy_fast_path, ket_overlap, read_fast_path, run_fast_path
from ..spectra.validation.state import DOUBLE_ROUNDING, DOUBLE_TRACE_TOLERANCE, WELL_CONDITIONED
from .distances import MAX_OVERLAP

_DOUBLES = (np.dtype(complex), np.dtype(float))
# Larger matrices are tested for positivity faster by LAPACK, and larger arrays take long enough to hide Python's share.
_MAX_DIMENSION, _MAX_KET_SIZE, _MAX_REDUCED_SIZE = 32, 2**12, 2**16
# A Schmidt value below this is rounding error. Leaving it out gives a product ket the entropy 0 exactly.
_SVD_NOISE = 4e-15
# A longer ket could be a view that is broadcast from a few numbers, which would take too long to read.
_MAX_OVERLAP_SIZE = 2**24
# An eigenvalue above this has a logarithm or a root that is good to 1e-10, so none needs to be told from rounding.
_MIN_EIGENVALUE = 1e-6
_NO_REPAIR = ValidationOptions(DOUBLE_ROUNDING, None)


def ket_entropy(
    psi: object, dims: object, ssys: object, keep: object, trace_out: object, endian: object, normalize: object
) -> float | None:
    """Return the von Neumann entropy of a cut of a ket whose norm is near 1."""
    found = entropy_fast_path(psi, dims, ssys, keep, trace_out, endian)
    return None if found is None else _entropy_for_trace(found[1], found[0], normalize)


def entropy(rho: object, options: ValidationOptions) -> float | None:
    """Return the von Neumann entropy of a matrix whose trace is near 1, without negative eigenvalues within `tol`."""
    if not _is_matrix(rho):
        return None
    found = kernels.normalize(*kernels.eigenvalues(rho), None, 0.0)
    if found.worst_violation > options.tol:
        return None
    return _entropy_for_trace(
        float(kernels.renyi_entropy(found.probabilities, 1.0)), float(found.trace), options.normalize
    )


def mutual_information(state: object, dims: object, a: object, b: object, endian: object) -> float | None:
    """Return the mutual information of a ket or a matrix, at order 1."""
    if not _is_double(state) or state.size > _MAX_REDUCED_SIZE or state.ndim > 2:
        return None
    a, b = ([part] if type(part) is int else part for part in (a, b))
    if not (isinstance(a, list | tuple | range) and isinstance(b, list | tuple | range)):
        return None
    if not (a and b) or a[_MAX_DIMENSION:] or b[_MAX_DIMENSION:]:
        return None
    joint = [*a, *b]
    if state.ndim == 1:
        found = [ket_entropy(state, dims, None, part, None, endian, None) for part in (a, b, joint)]
    elif (fields := read_fast_path(GENERAL, state.shape, dims, None, joint, None, endian)) is None:
        return None
    elif fields[3][-1] <= _MAX_DIMENSION and fields[0] == GENERAL:
        reduced = (run_fast_path(GENERAL, state, None, dims, None, keep, None, endian) for keep in (joint, a, b))
        if (first := entropy(next(reduced), _NO_REPAIR)) is None:
            return None
        found = [*(entropy(matrix, _NO_REPAIR) for matrix in reduced), first]
    else:
        return None
    s_a, s_b, s_ab = found
    return None if s_a is None or s_b is None or s_ab is None else max(s_a + s_b - s_ab, 0.0)


def schmidt_values(
    psi: object, dims: object, ssys: object, keep: object, trace_out: object, endian: object
) -> Array | None:
    """Return the Schmidt values of a ket of norm 1, for a cut between its first subsystems and the rest."""
    matrix = _cut_in_place(psi, dims, ssys, keep, trace_out, endian)
    return None if matrix is None else finite_singular_values(matrix)


def ket_entropy_of_low_order(
    psi: object, dims: object, ssys: object, keep: object, trace_out: object, endian: object, order: float
) -> float | None:
    """Return a Rényi entropy of an order from 1/2 up to 1, for the kets and cuts of `schmidt_values`."""
    matrix = _cut_in_place(psi, dims, ssys, keep, trace_out, endian) if 0.5 <= order < 1 else None
    if matrix is None:
        return None
    if (values := _well_conditioned_spectrum(matrix)) is None:
        values = finite_singular_values(matrix) ** 2
        values[values < _SVD_NOISE**2] = 0
    return float(kernels.renyi_entropy(values / sum(values.tolist()), order))


def entanglement_spectrum(
    psi: object, dims: object, ssys: object, keep: object, trace_out: object, endian: object
) -> Array | None:
    """Return the squares of `schmidt_values` for a cut in the middle, which needs no zeros to be added."""
    matrix = _cut_in_place(psi, dims, ssys, keep, trace_out, endian)
    if matrix is None or len(matrix) ** 2 != matrix.size:
        return None
    values = _well_conditioned_spectrum(matrix)
    return finite_singular_values(matrix) ** 2 if values is None else np.array(sorted(values.tolist(), reverse=True))


def purity(rho: object) -> float | None:
    """Return Σ |ρ_jk|²."""
    return value if _is_matrix(rho) and isfinite(value := _squared_norm(rho)) else None


def l1_coherence(rho: object) -> float | None:
    """Return Σ |ρ_jk| over j ≠ k."""
    return float(kernels.off_diagonal_moduli(rho, by_rows=False)) if _is_matrix(rho) else None


def negativity(state: object, dims: object, a: object, endian: object, options: ValidationOptions) -> float | None:
    """Return the negativity between `a` and the rest, for a ket or a matrix of trace 1."""
    if (matrix := _cut_in_place(state, dims, None, a, None, endian)) is not None:
        return _negativity_of_ket(matrix)
    if not _is_matrix(state) or not _is_one(kernels.trace_if_state(state, DOUBLE_ROUNDING if options.validate else -1)):
        return None
    fields = read_fast_path(GENERAL, state.shape, dims, None, a, None, endian)
    if fields is None or not 1 < fields[3][-1] < len(state):
        return None
    transposed = run_fast_path(TRANSPOSE, state, None, dims, None, a, None, endian)
    return None if transposed is None else float(kernels.negative_sum(kernels.eigenvalues(transposed)[0]))


def concurrence(state: object, options: ValidationOptions) -> float | None:
    """Return Wootters' concurrence."""
    if not _is_double(state) or state.shape not in ((4,), (4, 4)):
        return None
    if state.ndim == 1:
        p, q, r, s = state.tolist()
        return float(2 * abs(p * s - q * r)) if _is_one(_squared_norm(state)) else None
    value, values, error = kernels.concurrences(state)
    found = kernels.normalize(values, error, None, 0.0)
    if found.worst_violation > options.tol or not abs(float(found.trace) - 1) <= UNIT_TRACE_TOLERANCE:
        return None
    return float(value / found.total * (1 if options.normalize or _is_one(found.trace) else found.trace))


def fidelity(rho: object, sigma: object, options: ValidationOptions) -> float | None:
    """Return the fidelity of two kets of any length, or of a matrix and another state."""
    if not (_is_double(rho) and _is_double(sigma)):
        return None
    if rho.ndim == sigma.ndim == 1:
        if options.validate is False:
            return None if options.normalize else _overlap(rho, sigma, None)
        return _overlap(rho, sigma, UNIT_TRACE_TOLERANCE)
    ket, matrix = (rho, sigma) if rho.ndim == 1 else (sigma, rho)
    if ket.ndim == 1 and matrix.shape == ket.shape * 2 and 1 < ket.size <= _MAX_KET_SIZE:
        if not (divisor := _divisor(ket, options) * _divisor(matrix, options)):
            return None
        with np.errstate(all="ignore"):
            value = float(np.vdot(ket, matrix @ ket).real) / divisor
        return min(max(value, 0.0), 1.0) if options.validate else value
    if not (_is_matrix(rho) and rho.shape == sigma.shape):
        return None
    a, b = (kernels.pivoted_factor(matrix, _MIN_EIGENVALUE) for matrix in (rho, sigma))
    if a is None or b is None or not (divisor := _divisor(rho, options) * _divisor(sigma, options)):
        return None
    value = sum(finite_singular_values(a.conj() @ b.T).tolist()) ** 2 / divisor
    return min(value, 1.0) if options.validate else value


def fidelities_of_kets(psi: object, phi: object) -> Array | None:
    """Return the fidelities of two short stacks (n, d, 1) of kets of norm 1, for which no option matters."""
    if not (_is_double(psi) and _is_double(phi) and psi.ndim == 3 and psi.shape == phi.shape):
        return None
    count, dimension, columns = psi.shape
    if columns != 1 or dimension in (1, count) or not 0 < psi.size <= _MAX_REDUCED_SIZE:
        return None
    a, b = psi[..., 0], phi[..., 0]
    with np.errstate(all="ignore"):
        norms = np.array([np.vecdot(a, a).real, np.vecdot(b, b).real])
    if not _is_one(1 + abs(norms - 1).max()):
        return None
    fidelities: Array = np.minimum(abs(np.vecdot(a, b)) ** 2 / (norms[0] * norms[1]), 1)
    return fidelities


def trace_distance(rho: object, sigma: object, options: ValidationOptions) -> float | None:
    """Return the trace distance of two kets of any length, or of a matrix and another state."""
    if not (_is_double(rho) and _is_double(sigma)):
        return None
    if rho.ndim == sigma.ndim == 1:
        overlap = _overlap(rho, sigma, UNIT_TRACE_TOLERANCE if options.validate else DOUBLE_TRACE_TOLERANCE)
        return sqrt(1 - overlap) if overlap is not None and overlap < MAX_OVERLAP else None
    a, b = _unit_matrix(rho, options), _unit_matrix(sigma, options)
    if a is None or b is None or a.shape != b.shape:
        return None
    distance = float(sum(map(abs, kernels.eigenvalues(a - b)[0].tolist()))) / 2
    return min(distance, 1.0) if options.validate else distance


def relative_entropy(rho: object, sigma: object, options: ValidationOptions) -> float | None:
    """Return the relative entropy to a matrix of full rank."""
    if not (_is_double(rho) and _is_matrix(sigma)):
        return None
    if (factor := kernels.pivoted_factor(sigma, _MIN_EIGENVALUE)) is None or len(factor) < len(sigma):
        return None
    a, b = _unit_matrix(rho, options), _unit_matrix(sigma, options)
    if a is None or b is None or a.shape != b.shape or (s_a := entropy(a, options)) is None:
        return None
    values, vectors = np.linalg.eigh(b)
    if not values[0] > _MIN_EIGENVALUE:
        return None
    return max(-s_a - float(np.vdot(vectors * np.log(values), a @ vectors).real), 0.0)


def _entropy_for_trace(nats: float, trace: float, normalize: object) -> float | None:
    """Return what `formulas.entropy_for_trace` does for one state, if its trace is near 1."""
    if not abs(trace - 1) <= UNIT_TRACE_TOLERANCE:
        return None
    return nats if normalize or _is_one(trace) else max(trace * (nats - log(trace)), 0.0)


def _is_double(state: object) -> TypeGuard[Array]:
    return type(state) is np.ndarray and state.dtype in _DOUBLES


def _is_matrix(state: object) -> TypeGuard[Array]:
    return _is_double(state) and state.ndim == 2 and 1 < state.shape[0] == state.shape[1] <= _MAX_DIMENSION


def _is_one(trace: object) -> bool:
    return isinstance(trace, float) and abs(trace - 1) <= DOUBLE_TRACE_TOLERANCE


def _squared_norm(ket: Array) -> float:
    return float(np.vdot(ket, ket).real) if ket.size <= _MAX_OVERLAP_SIZE else np.nan


def _divisor(state: Array, options: ValidationOptions) -> float:
    """Return what a comparison divides a ket's projector or a matrix by, or 0 if it needs the usual steps."""
    if options.validate is False:
        return 0.0 if options.normalize else 1.0
    if state.ndim == 1:
        trace = _squared_norm(state)
    else:
        trace = float(kernels.trace_if_state(state, DOUBLE_ROUNDING)) if len(state) <= _MAX_DIMENSION else 0.0
    return trace if abs(trace - 1) <= UNIT_TRACE_TOLERANCE else 0.0


def _unit_matrix(state: Array, options: ValidationOptions) -> Array | None:
    """Return a small matrix, or a small ket's projector, divided by its `_divisor`."""
    is_ket = state.ndim == 1 and 1 < state.size <= _MAX_DIMENSION
    if not (is_ket or _is_matrix(state)) or not (divisor := _divisor(state, options)):
        return None
    if options.validate is False and not _squared_norm(state) < _MAX_KET_SIZE:  # NumPy would warn of overflow or NaN
        return None
    matrix = state[:, None] * state.conj() if is_ket else state
    return matrix if divisor == 1 else matrix / divisor


def _overlap(a: Array, b: Array, tolerance: float | None) -> float | None:
    """Return |⟨a|b⟩|² over the squared norms, if those are within `tolerance` of 1. With None, ignore the norms."""
    if a.shape != b.shape or not 0 < a.size <= _MAX_OVERLAP_SIZE:
        return None
    overlap, norm_a, norm_b = ket_overlap(a, b) or (abs(complex(np.vdot(a, b))), _squared_norm(a), _squared_norm(b))
    if tolerance is None:
        return float(overlap * overlap)
    is_unit = abs(norm_a - 1) <= tolerance and abs(norm_b - 1) <= tolerance
    return float(min(overlap * overlap / (norm_a * norm_b), 1.0)) if is_unit else None


def _cut_in_place(
    psi: object, dims: object, ssys: object, keep: object, trace_out: object, endian: object
) -> Array | None:
    """Return a small ket of norm 1 as a matrix, if the cut is between its first subsystems and the rest."""
    if not (_is_double(psi) and psi.ndim == 1 and psi.size <= _MAX_KET_SIZE):
        return None
    if (fields := read_fast_path(KET, psi.shape, dims, ssys, keep, trace_out, endian)) is None:
        return None
    all_dims, kept, *_, size, kept_size = fields[3]
    if not (1 < kept_size < size and _is_one(_squared_norm(psi))):
        return None
    if max(kept) == len(kept) - 1:
        return psi.reshape(kept_size, -1)
    return psi.reshape(-1, kept_size) if min(kept) == len(all_dims) - len(kept) else None


def _well_conditioned_spectrum(matrix: Array) -> Array | None:
    """Return the eigenvalues of the smaller Gram matrix, unless one is too small to have a good root."""
    gram = run_fast_path(
        KET, matrix.ravel(), None, matrix.shape, None, int(len(matrix) ** 2 > matrix.size), None, "big"
    )
    assert gram is not None
    values = kernels.gram_spectra(gram, wants_entropy=False)[0]
    listed = values.tolist()
    return None if min(listed) < WELL_CONDITIONED * max(listed) else values


def _negativity_of_ket(matrix: Array) -> float | None:
    """Return it from `_well_conditioned_spectrum`."""
    if (spectrum := _well_conditioned_spectrum(matrix)) is None:
        return None
    values = spectrum.tolist()
    return float(sum(map(sqrt, values)) ** 2 / sum(values) - 1) / 2
