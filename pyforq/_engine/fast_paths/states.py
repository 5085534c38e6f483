"""Fast paths for one small NumPy state in double precision.

Such a call is over in a few microseconds, so reading its arguments in Python would take most of the time. These
functions leave the unchecked arguments to the extension. Each returns None for any call that is invalid,
unusual or in need of a repair or a warning, which then takes the usual steps. Entropies are in nats.
"""

from math import isfinite, log, sqrt

import numpy as np

from ..._model.checks.options import UNIT_TRACE_TOLERANCE, ValidationOptions
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import GENERAL, KET, TRANSPOSE
from ..linalg import kernels
from ..linalg.resolution import DOUBLE_EPSILON, singular_values_above_floor
from ..linalg.svd import finite_singular_values
from ..native.extension import entropy_fast_path, read_fast_path, run_fast_path
from ..spectra.validation.state import DOUBLE_ROUNDING, WELL_CONDITIONED
from .inputs import (
    MAX_DIMENSION,
    MAX_INPUT_SIZE,
    MAX_KET_SIZE,
    is_double,
    is_one,
    is_small_matrix,
    squared_norm,
)


def ket_entropy(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object, normalize: object
) -> float | None:
    """Return the von Neumann entropy of a cut of a ket whose norm is near 1."""
    found = entropy_fast_path(psi, dims, ssys, keep, trace_out, endian)
    return None if found is None else _entropy_for_trace(found[1], found[0], normalize)


def entropy(rho: object, options: ValidationOptions, order: float = 1.0) -> float | None:
    """Return an entropy of order 1 or more, for a trace near 1. Negative eigenvalues within `tol` are dropped."""
    if not is_small_matrix(rho) or order < 1:
        return None
    found = kernels.normalize(*kernels.eigenvalues(rho), 0.0)
    if found.worst_violation > options.tol:
        return None
    nats, trace = float(kernels.renyi_entropy(found.probabilities, order)), float(found.trace)
    if order == 1:
        return _entropy_for_trace(nats, trace, options.normalize)
    return nats if is_one(trace) else None


def entropy_of_part(
    state: object, dims: object, endian: object, keep: object, trace_out: object, options: ValidationOptions
) -> float | None:
    """Return the von Neumann entropy of a part of a ket or a matrix."""
    if is_double(state) and state.ndim == 1:
        return ket_entropy(state, dims, endian, None, keep, trace_out, options.normalize)
    return entropy(_small_part(state, dims, endian, keep, trace_out), options)


def mutual_information(
    state: object, dims: object, endian: object, a: object, b: object, options: ValidationOptions
) -> float | None:
    """Return the mutual information of a ket or a matrix, at order 1."""
    if not is_double(state) or state.size > MAX_INPUT_SIZE or state.ndim > 2 or not (joint := _union(a, b)):
        return None
    if state.ndim == 1:
        found = [ket_entropy(state, dims, endian, None, part, None, options.normalize) for part in (a, b, joint)]
    elif (fields := read_fast_path(GENERAL, state.shape, dims, None, joint, None, endian)) is None:
        return None
    elif fields[3][-1] <= MAX_DIMENSION and fields[0] == GENERAL:
        reduced = (run_fast_path(GENERAL, state, None, dims, None, keep, None, endian) for keep in (joint, a, b))
        no_repair = ValidationOptions(DOUBLE_ROUNDING, options.normalize)
        if (first := entropy(next(reduced), no_repair)) is None:
            return None
        found = [*(entropy(matrix, no_repair) for matrix in reduced), first]
    else:
        return None
    s_a, s_b, s_ab = found
    return None if s_a is None or s_b is None or s_ab is None else max(s_a + s_b - s_ab, 0.0)


def schmidt_values(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Array | None:
    """Return the Schmidt values of a ket of norm 1, for a cut between its first subsystems and the rest."""
    matrix = _cut_in_place(psi, dims, endian, ssys, keep, trace_out)
    return None if matrix is None else finite_singular_values(matrix)


def ket_renyi_entropy(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object, order: float
) -> float | None:
    """Return a Rényi entropy of order 1/2 or more, for the kets and cuts of `schmidt_values`."""
    matrix = _cut_in_place(psi, dims, endian, ssys, keep, trace_out) if order >= 0.5 else None
    if matrix is None:
        return None
    if order == 2:
        gram = _smaller_gram_matrix(matrix)
        return max(0.0, log(sum(gram.diagonal().real.tolist()) ** 2 / squared_norm(gram)))
    if order > 1:
        values = np.maximum(kernels.gram_spectra(_smaller_gram_matrix(matrix), wants_entropy=False)[0], 0)
    else:
        values = _resolved_spectrum(matrix)
    return float(kernels.renyi_entropy(values / sum(values.tolist()), order))


def entanglement_spectrum(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Array | None:
    """Return the squares of `schmidt_values` for a cut in the middle, which needs no zeros to be added."""
    matrix = _cut_in_place(psi, dims, endian, ssys, keep, trace_out)
    if matrix is None or len(matrix) ** 2 != matrix.size:
        return None
    values = _well_conditioned_spectrum(matrix)
    return finite_singular_values(matrix) ** 2 if values is None else np.array(sorted(values.tolist(), reverse=True))


def purity(rho: object) -> float | None:
    """Return Σ |ρ_jk|²."""
    if not (is_double(rho) and rho.ndim == 2 and 1 < rho.shape[0] == rho.shape[1]):
        return None
    if len(rho) > MAX_DIMENSION and not rho.flags.c_contiguous:  # `vdot` would copy it
        return None
    return value if isfinite(value := squared_norm(rho)) else None


def l1_coherence(rho: object) -> float | None:
    """Return Σ |ρ_jk| over j ≠ k."""
    return float(kernels.off_diagonal_moduli(rho, by_rows=False)) if is_small_matrix(rho) else None


def negativity(
    state: object, dims: object, endian: object, a: object, b: object, options: ValidationOptions
) -> float | None:
    """Return the negativity between `a` and `b`, or else the rest, for a ket or a matrix of trace 1."""
    if b is not None:
        joint = _small_part(state, dims, endian, _union(a, b), None)
        if joint is None or not is_double(state):
            return None
        if (fields := read_fast_path(GENERAL, state.shape, dims, None, a, None, endian)) is None:
            return None
        state, dims, a = joint, (fields[3][-1], len(joint) // fields[3][-1]), 0
    if (matrix := _cut_in_place(state, dims, endian, None, a, None)) is not None:
        values = _resolved_spectrum(matrix).tolist()
        return max(float(sum(map(sqrt, values)) ** 2 / sum(values) - 1) / 2, 0.0)
    if not is_small_matrix(state) or not is_one(
        kernels.trace_if_state(state, DOUBLE_ROUNDING if options.validate else -1)
    ):
        return None
    fields = read_fast_path(GENERAL, state.shape, dims, None, a, None, endian)
    if fields is None or not 1 < fields[3][-1] < len(state):
        return None
    transposed = run_fast_path(TRANSPOSE, state, None, dims, None, a, None, endian)
    return None if transposed is None else float(kernels.negative_sum(kernels.eigenvalues(transposed)[0]))


def concurrence(state: object, options: ValidationOptions) -> float | None:
    """Return Wootters' concurrence."""
    if not is_double(state) or state.shape not in ((4,), (4, 4)):
        return None
    if state.ndim == 1:
        p, q, r, s = state.tolist()
        return float(2 * abs(p * s - q * r)) if is_one(squared_norm(state)) else None
    value, values, error = kernels.concurrences(state)
    found = kernels.normalize(values, error, 0.0)
    if found.worst_violation > options.tol or not abs(float(found.trace) - 1) <= UNIT_TRACE_TOLERANCE:
        return None
    return float(value / found.total * (1 if options.normalize or is_one(found.trace) else found.trace))


def _entropy_for_trace(nats: float, trace: float, normalize: object) -> float | None:
    """Return the entropy of the state divided by its trace, if that trace is taken as 1."""
    return nats if (is_one(trace) if normalize is False else abs(trace - 1) <= UNIT_TRACE_TOLERANCE) else None


def _union(a: object, b: object) -> list[object] | None:
    """Return the unchecked indices of a and then of b, if each is an integer or a short list that is not empty."""
    a, b = [a] if type(a) is int else a, [b] if type(b) is int else b
    if not (isinstance(a, list | tuple | range) and isinstance(b, list | tuple | range)):
        return None
    return None if not (a and b) or a[MAX_DIMENSION:] or b[MAX_DIMENSION:] else [*a, *b]


def _small_part(state: object, dims: object, endian: object, keep: object, trace_out: object) -> Array | None:
    """Return a small reduced state of one ket or matrix, if something is traced out and something is kept."""
    if not is_double(state) or state.size > MAX_INPUT_SIZE:
        return None
    fields = read_fast_path(GENERAL, state.shape, dims, None, keep, trace_out, endian)
    if fields is None or fields[1] or not 1 < fields[3][-1] <= min(MAX_DIMENSION, len(state) - 1):
        return None
    return run_fast_path(GENERAL, state, None, dims, None, keep, trace_out, endian)


def _cut_in_place(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Array | None:
    """Return a small ket of norm 1 as a matrix, if the cut is between its first subsystems and the rest."""
    if not (is_double(psi) and psi.ndim == 1 and psi.size <= MAX_KET_SIZE):
        return None
    if (fields := read_fast_path(KET, psi.shape, dims, ssys, keep, trace_out, endian)) is None:
        return None
    all_dims, kept, *_, size, kept_size = fields[3]
    if not (1 < kept_size < size and is_one(squared_norm(psi))):
        return None
    if max(kept) == len(kept) - 1:
        return psi.reshape(kept_size, -1)
    return psi.reshape(-1, kept_size) if min(kept) == len(all_dims) - len(kept) else None


def _smaller_gram_matrix(matrix: Array) -> Array:
    gram = run_fast_path(
        KET, matrix.ravel(), None, matrix.shape, None, int(len(matrix) ** 2 > matrix.size), None, "big"
    )
    assert gram is not None
    return gram


def _well_conditioned_spectrum(matrix: Array) -> Array | None:
    """Return the eigenvalues of the smaller Gram matrix, unless one is too small to have a good root."""
    values = kernels.gram_spectra(_smaller_gram_matrix(matrix), wants_entropy=False)[0]
    listed = values.tolist()
    return None if min(listed) < WELL_CONDITIONED * max(listed) else values


def _resolved_spectrum(matrix: Array) -> Array:
    """Return the squared Schmidt values, accurately enough for their roots, and without rounding errors."""
    if (values := _well_conditioned_spectrum(matrix)) is None:
        values = singular_values_above_floor(matrix, finite_singular_values(matrix), DOUBLE_EPSILON) ** 2
    return values
