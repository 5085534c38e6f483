"""Fast paths for one small matrix, or for the small parts of a matrix or a ket."""

from math import prod
from typing import cast

from ..._model.checks.options import ValidationOptions
from ..._model.core.numbers import Array
from ..._model.shapes.state_shapes import GENERAL, TRANSPOSE
from .. import routes
from ..inputs import DOUBLE_ROUNDING
from ..linalg import kernels
from ..linalg.one_pass import positive_parts
from ..native.extension import try_operation
from ..states.renyi import largest_entropy
from . import kets
from .inputs import (
    MAX_DIMENSION,
    MAX_INPUT_SIZE,
    is_double,
    is_near_one,
    is_one,
    is_proper,
    is_reducible_matrix,
    is_small_matrix,
    selection_in,
    squared_norm,
    union,
)


@routes.SMALL_ENTROPY.attempt
def entropy(rho: object, options: ValidationOptions, order: float = 1.0) -> float | None:
    """Return an entropy of order 1 or more, for a trace near 1. Negative eigenvalues within `tol` are dropped."""
    if not is_small_matrix(rho) or order < 1 or (order == 2 and not options.validate):
        return None
    found = kernels.normalize(*(spectrum := kernels.eigenvalues(rho)), 0.0)
    trace = float(found.trace)
    if not _passes(found, options) or not (is_near_one(trace) if options.normalizes else is_one(trace)):
        return None
    return min(float(kernels.renyi_entropy(spectrum[0], order)), largest_entropy(len(rho)))


def entropy_of_part(
    state: object, dims: object, endian: object, keep: object, trace_out: object, options: ValidationOptions
) -> float | None:
    """Return the von Neumann entropy of a part of a ket or a matrix."""
    if is_double(state) and state.ndim == 1:
        return kets.von_neumann_entropy(state, dims, endian, None, keep, trace_out, options)
    return entropy(small_part(state, dims, endian, keep, trace_out), options)


@routes.SMALL_MUTUAL_INFORMATION.attempt
def mutual_information(
    state: object, dims: object, endian: object, a: object, b: object, options: ValidationOptions
) -> float | None:
    """Return the mutual information of a ket or a matrix, at order 1."""
    if not is_double(state) or not (both := union(a, b)):
        return None
    if (joint := selection_in(state, dims, endian, None, both, None)) is None or joint.kept_size > MAX_DIMENSION:
        return None
    if state.ndim == 1:
        s_a, s_b = (kets.von_neumann_entropy(state, dims, endian, None, part, None, options) for part in (a, b))
        s_ab = kets.von_neumann_entropy(state, dims, endian, None, both, None, options) if is_proper(joint) else 0.0
    else:
        no_repair = ValidationOptions(DOUBLE_ROUNDING, options.normalize, options.validate)
        reduced = (try_operation(GENERAL, state, None, dims, None, keep, None, endian) for keep in (both, a, b))
        if (s_ab := entropy(next(reduced), no_repair)) is None:
            return None
        s_a, s_b = (entropy(matrix, no_repair) for matrix in reduced)
    if s_a is None or s_b is None or s_ab is None:
        return None
    return min(max(s_a + s_b - s_ab, 0.0), 2 * s_a, 2 * s_b)  # the last two are Araki and Lieb's bounds


@routes.SMALL_SUM.attempt
def entry_sum(rho: object, options: ValidationOptions, power: int) -> float | None:
    """Return the purity for `power` 2, and the l1 coherence for 1."""
    if not is_small_matrix(rho):
        return None
    total, screen = kernels.screened_sum(rho, power)
    value, trace, anti_hermitian, negative = cast("tuple[float, ...]", (total, *screen))
    if not options.validate:
        return None if options.normalize else float(value)
    if (
        not (is_near_one(trace) if options.normalizes else is_one(trace))
        or max(anti_hermitian, negative) > options.tol * trace
    ):
        return None
    value, bound = value / trace**power, 1.0 if power == 2 else len(rho) - 1.0
    return max(min(value, bound), 1 / len(rho) if power == 2 else 0.0) if value <= bound * (1 + options.tol) else None


def negativity(
    state: object, dims: object, endian: object, a: object, b: object, options: ValidationOptions
) -> tuple[float, int] | None:
    """Return the negativity between `a` and `b`, or else the rest, and the smaller dimension. The trace must be 1."""
    if not is_double(state):
        return None
    if b is not None:
        joint = selection_in(state, dims, endian, None, union(a, b), None)
        if joint is None or not is_proper(first := selection_in(state, dims, endian, None, a, None)):
            return None
        if is_proper(joint):
            reduced = small_part(state, dims, endian, union(a, b), None)
            return _negativity_of_matrix(
                reduced, (first.kept_size, joint.kept_size // first.kept_size), endian, 0, options
            )
    if state.ndim == 1:
        return kets.negativity(state, dims, endian, a)
    return _negativity_of_matrix(state, dims, endian, a, options)


@routes.SMALL_NEGATIVITY.attempt
def _negativity_of_matrix(
    rho: object, dims: object, endian: object, a: object, options: ValidationOptions
) -> tuple[float, int] | None:
    if not is_small_matrix(rho) or not is_proper(cut := selection_in(rho, dims, endian, None, a, None)):
        return None
    total = 1.0
    if not is_one(kernels.trace_if_state(rho, DOUBLE_ROUNDING if options.validate else -1)):
        if not options.validate:
            return None
        rho, inspection = positive_parts(rho)
        found = kernels.normalize(*inspection, 0.0)
        if found.worst_violation > options.tol or not is_one(found.trace):
            return None
        total = float(found.total)
    transposed = try_operation(TRANSPOSE, rho, None, dims, None, a, None, endian)
    if transposed is None:
        return None
    rank = min(cut.kept_size, cut.size // cut.kept_size)
    return float(kernels.negative_sum(kernels.eigenvalues(transposed)[0])) / total, rank


@routes.SMALL_CONCURRENCE.attempt
def concurrence(state: object, options: ValidationOptions) -> float | None:
    """Return Wootters' concurrence."""
    if not is_double(state) or state.shape not in ((4,), (4, 4)):
        return None
    if state.ndim == 1:
        p, q, r, s = state.tolist()
        return min(float(2 * abs(p * s - q * r)), 1.0) if is_one(squared_norm(state)) else None
    value, values, error = kernels.concurrences(state)
    found = kernels.normalize(values, error, 0.0)
    if not _passes(found, options) or not is_near_one(float(found.trace)):
        return None
    return float(min(value / found.total, 1) * (1 if options.normalizes or is_one(found.trace) else found.trace))


def _passes(found: kernels.Normalized, options: ValidationOptions) -> bool:
    """Return whether a matrix may be repaired, or with `validate=False`, whether a repair would change nothing."""
    return not found.worst_violation > (options.tol if options.validate else DOUBLE_ROUNDING)


def small_part(
    state: object, dims: object, endian: object, keep: object, trace_out: object, *, of_two_qubits: bool = False
) -> Array | None:
    """Return a small reduced state of one ket or matrix, if something is traced out and something is kept."""
    if not is_double(state) or not (state.size <= MAX_INPUT_SIZE if state.ndim == 1 else is_reducible_matrix(state)):
        return None
    if type(dims) is int and type(keep) is list and 1 < dims <= MAX_DIMENSION and len(keep) < MAX_DIMENSION:
        kept_dims = (dims,) * len(keep)  # which takes less time than reading the selection twice
    elif part := selection_in(state, dims, endian, None, keep, trace_out):
        kept_dims = part.kept_dims
    else:
        return None
    if not 1 < prod(kept_dims) <= min(MAX_DIMENSION, len(state) - 1) or (of_two_qubits and kept_dims != (2, 2)):
        return None
    reduced = try_operation(GENERAL, state, None, dims, None, keep, trace_out, endian)
    # A vector that has no norm of 1 may be a list of probabilities.
    is_suspect = (
        reduced is not None and state.ndim == 1 and not is_near_one(sum(reduced.diagonal().tolist()).real, state)
    )
    return None if is_suspect else reduced
