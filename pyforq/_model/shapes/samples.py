"""Test what an array's numbers look like, from samples of bounded size. They tell how it may have been meant."""

from math import isqrt, nan, prod

import numpy as np

from ..checks.options import UNIT_TRACE_TOLERANCE
from ..core.numbers import Array, machine_epsilon
from ..core.state_data import LazyStack, StateData

# No test reads more entries than this, which takes some tens of milliseconds. A larger array is not recognised.
MAX_READ_ENTRIES = 2**24
# Up to this dimension, eigenvalues take about as long.
MAX_DECOMPOSED_DIMENSION = 256
# A solver leaves negative eigenvalues of up to this share of the largest, at its usual settings.
_SOLVER_NOISE = 1e-5
# This many vectors of norm 1, from all over a stack, are no coincidence.
_SAMPLED_VECTORS = 8
# A ket nearly always shows a negative or complex amplitude among this many, which spares a pass over the rest.
_PREFIX = 64
# Up to this many entries are summed in about the time that a call of NumPy takes.
_SHORT = 4096
# This many entries stand for all, in a test that treats each alike.
_SAMPLED_ENTRIES = 2**16
# A single norm is weak evidence, as any nearly pure state's is near 1. So it has to be 1 to half of the digits of
# double precision, or to a few rounding errors of a shorter type.
_EXACT_NORM_TOLERANCE = 1e-8
_NORM_ROUNDING_ERRORS = 8
# A simulation in a truncated Fock space can lose this much of the trace.
_MAX_TRUNCATION = 0.1


def loaded_if_small(data: StateData) -> StateData:
    """Return a list or a file as an array, unless it is too large for the tests."""
    return data.load() if isinstance(data, LazyStack) and data.size <= MAX_READ_ENTRIES else data


def has_unit_norm(array: Array) -> bool:
    """Return whether the squared moduli of all the entries sum to 1."""
    tolerance = max(_EXACT_NORM_TOLERANCE, _NORM_ROUNDING_ERRORS * machine_epsilon(array.dtype))
    return array.size <= MAX_READ_ENTRIES and abs(_squared_norm(array) - 1) <= tolerance


def has_unit_vectors(array: Array, axis: int) -> bool:
    """Return whether the vectors along this axis have norm 1, judging by a few."""
    vectors = np.moveaxis(array, axis, -1)
    stack, last = vectors.shape[:-1], prod(vectors.shape[:-1]) - 1
    if not array.size or _SAMPLED_VECTORS * vectors.shape[-1] > MAX_READ_ENTRIES:
        return False
    numbers = {last * step // (_SAMPLED_VECTORS - 1) for step in range(_SAMPLED_VECTORS)}
    return all(abs(_squared_norm(vectors[np.unravel_index(n, stack)]) - 1) <= UNIT_TRACE_TOLERANCE for n in numbers)


def holds_probabilities(vectors: Array) -> bool:
    """Return whether all vectors (..., d) are real, not negative and sum to 1, and some more nearly than their squares.

    The diagonal or the eigenvalues of a solver's state are so only up to its noise.
    """
    if not _starts_with_probability(vectors):
        return False
    if not _could_be_probabilities(np.asarray(vectors[(0,) * (vectors.ndim - 1)][:_PREFIX])):
        return False
    if vectors.size > MAX_READ_ENTRIES:  # then the first vector stands for all
        return vectors.ndim > 1 and holds_probabilities(vectors[0])
    with np.errstate(all="ignore"):
        return _is_sum_nearer_to_one(vectors.sum(-1), vectors) and _could_be_probabilities(vectors)


def holds_flattened_states(vectors: Array) -> bool:
    """Return whether all vectors (..., d²) have the trace 1 as matrices, and some more nearly than the norm 1."""
    side = isqrt(vectors.shape[-1])
    if not 1 < side**2 == vectors.shape[-1] or vectors.size > MAX_READ_ENTRIES or not _starts_with_probability(vectors):
        return False
    with np.errstate(all="ignore"):
        has_unit_traces = _is_sum_nearer_to_one(vectors[..., :: side + 1].sum(-1), vectors)
    return has_unit_traces and is_density_matrix(np.asarray(vectors[(0,) * (vectors.ndim - 1)]).reshape(side, side))


def _starts_with_probability(vectors: Array) -> bool:
    """Test the first entry alone, which rules out most kets in a fraction of a microsecond."""
    first = complex(vectors[(0,) * vectors.ndim]) if vectors.size else nan
    return abs(first.imag) <= _SOLVER_NOISE and first.real >= -_SOLVER_NOISE


def _could_be_probabilities(numbers: Array) -> bool:
    """Return whether the numbers are real and from 0 to 1, but for a solver's noise."""
    is_real = numbers.dtype.kind != "c" or abs(numbers.imag).max() <= _SOLVER_NOISE
    return bool(is_real and numbers.real.min() >= -_SOLVER_NOISE and numbers.real.max() <= 1 + _SOLVER_NOISE)


def _is_sum_nearer_to_one(sums: Array, vectors: Array) -> bool:
    """Return whether all sums are near 1, and some much nearer than the squared norms of their vectors.

    A solver's ket such as (0.9999, 0) sums to about 1 as well, but its norm is just as near.
    """
    errors, rounding = np.asarray(abs(sums - 1)), 4 * _NORM_ROUNDING_ERRORS * machine_epsilon(vectors.dtype)
    if not np.all(errors <= UNIT_TRACE_TOLERANCE):
        return False
    return bool(np.any(np.asarray(abs((abs(vectors) ** 2).sum(-1) - 1)) > 4 * errors + rounding))


def is_density_matrix(tensor: Array) -> bool:
    """Return whether a matrix, or a tensor that has its row axes first, looks like a state of trace 1."""
    is_alike = abs(trace_if_positive(tensor) - 1) <= UNIT_TRACE_TOLERANCE
    return is_alike and (tensor.size > MAX_DECOMPOSED_DIMENSION**2 or is_positive(tensor))


def has_two_readings(tensor: Array, *, has_any_trace: bool) -> bool:
    """Return whether an operator's tensor is another state, to the usual tolerance, if its axes alternate."""
    axes = list(range(tensor.ndim // 2))
    other = tensor.transpose(*range(0, tensor.ndim, 2), *range(1, tensor.ndim, 2))
    with np.errstate(all="ignore"):
        own_error, other_error = (abs(np.einsum(t, 2 * axes, dtype=complex) - 1) for t in (tensor, other))
        # A cutoff loses some of the trace. The other order then has to bring it ten times nearer to 1.
        is_unit = other_error <= max(UNIT_TRACE_TOLERANCE, min(_MAX_TRUNCATION, own_error / 10))
        if not (is_unit or (has_any_trace and own_error > UNIT_TRACE_TOLERANCE)):
            return False
        if not (trace := trace_if_positive(other)) > 0:
            return False
        rounding = _NORM_ROUNDING_ERRORS * machine_epsilon(tensor.dtype) * trace
        rows = np.ndindex(tensor.shape[: len(axes) if tensor.size > MAX_READ_ENTRIES else 0])
        if all(abs(tensor[row].astype(complex) - other[row]).max() <= rounding for row in rows):
            return False
    return tensor.size > MAX_DECOMPOSED_DIMENSION**2 or is_positive(other, UNIT_TRACE_TOLERANCE)


def is_positive(tensor: Array, tolerance: float = _SOLVER_NOISE) -> bool:
    """Return whether a small matrix, or a tensor that has its row axes first, is positive but for a solver's noise."""
    matrix = np.asarray(tensor, complex).reshape(isqrt(tensor.size), -1)
    if not np.isfinite(matrix).all():
        return False
    values = np.linalg.eigvalsh(matrix)
    return bool(-values[0] <= tolerance * values[-1])


def trace_if_positive(tensor: Array) -> float:
    """Return the trace of a matrix, or of a tensor that has its row axes first, if it looks positive, and else NaN.

    It does if the diagonal is not negative, and the row with the largest entry of that is its column's conjugate.
    """
    rows = tensor.shape[: tensor.ndim // 2]
    if tensor.shape != rows * 2 or not 0 < _SAMPLED_VECTORS * prod(rows) <= MAX_READ_ENTRIES:
        return nan
    if not isinstance(tensor, np.ndarray) and tensor.size > MAX_READ_ENTRIES:  # a part of a Dask stack
        return nan
    diagonal = tensor = np.asarray(tensor)
    for remaining in range(len(rows), 0, -1):
        diagonal = diagonal.diagonal(0, 0, remaining)
    with np.errstate(all="ignore"):
        weights = diagonal.real.astype(float)
        index, trace = tuple(map(int, np.unravel_index(weights.argmax(), rows))), float(weights.sum())
        row, column = tensor[index], tensor[(slice(None),) * len(rows) + index]
        difference = abs(row.astype(complex) - column.astype(complex).conj()).max()
        return trace if max(difference, -weights.min()) <= UNIT_TRACE_TOLERANCE * trace else nan


def is_nearly_real(array: Array) -> bool:
    """Return whether the imaginary parts are only noise beside 1, or beside the largest entry if that is more."""
    sample = array.flat[:_SAMPLED_ENTRIES]
    return bool(abs(sample.imag).max(initial=0) <= UNIT_TRACE_TOLERANCE * abs(sample).max(initial=1))


def _squared_norm(array: Array) -> float:
    """Return the sum of the squared moduli in double precision, with no copy of the array.

    A large array, or a part of a Dask array, is summed in ever longer pieces, until the sum is clearly above 1.
    """
    if isinstance(array, np.ndarray) and array.size <= _SHORT and array.dtype.char in "dD":
        return float(np.vdot(array, array).real)
    if array.ndim:
        total, start, step = 0.0, 0, 4
        if isinstance(array, np.ndarray):
            step = 1 + _SHORT * len(array) // max(array.size, 1)
        while start < len(array) and total < 2:
            total, start = total + _sum_of_squares(array[start : 4 * start + step]), 4 * start + step
        return total
    return _sum_of_squares(array)


def _sum_of_squares(array: Array) -> float:
    array = array.squeeze()
    axes, parts = list(range(array.ndim)), (array.real, array.imag) if array.dtype.kind == "c" else (array,)
    with np.errstate(all="ignore"):
        return float(sum(np.einsum(part, axes, part, axes, [], dtype=float) for part in parts))
