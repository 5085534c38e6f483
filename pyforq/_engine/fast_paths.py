"""The few calls on one small NumPy array, or two, that NumPy would finish before the general path had found its kernel.

Each takes the caller's unchecked arguments. It returns None for any call that is invalid or unusual, which then takes
the general path. benchmarks/second_routes.py has an input at each limit.
"""

from math import sqrt
from typing import Any

import numpy as np

from .._model.checks.options import UNIT_TRACE_TOLERANCE, ValidationOptions
from . import routes
from .inputs import DOUBLE_TRACE_TOLERANCE
from .linalg.kernels import absolute_sum
from .linalg.one_pass import eigenvalues_of_difference
from .native.extension import entropy_fast_path, normalize_spectrum, try_operation
from .states.pairs.differences import MAX_OVERLAP
from .states.renyi import largest_entropy

_REAL, _COMPLEX = np.dtype(float), np.dtype(complex)
# The amplitudes of a ket, and the rows of a matrix.
_MAX_AMPLITUDES, _MAX_DIMENSION = 2**13, 16

small_trace = routes.SMALL_TRACE.attempt(try_operation)
small_libforq_trace = routes.SMALL_LIBFORQ_TRACE.attempt(try_operation)


@routes.SMALL_KET_ENTROPY.attempt
def small_ket_entropy(psi: object, *selection: object) -> float | None:
    """Return von Neumann's entropy in nats for a ket of norm 1, given dims, ssys, keep, trace_out and endian."""
    if (found := entropy_fast_path(psi, *selection)) is None:
        return None
    trace, nats, rank = found
    return min(float(nats), largest_entropy(rank)) if abs(trace - 1) <= DOUBLE_TRACE_TOLERANCE else None


@routes.SMALL_OVERLAP.attempt
def small_overlap(psi: Any, phi: Any) -> float | None:
    """Return the fidelity of two kets of norm 1."""
    if not (_are_alike(psi, phi) and psi.ndim == 1 and psi.size <= _MAX_AMPLITUDES):
        return None
    p, q = np.vdot(psi, psi).real, np.vdot(phi, phi).real
    if not (abs(p - 1) <= DOUBLE_TRACE_TOLERANCE and abs(q - 1) <= DOUBLE_TRACE_TOLERANCE):
        return None
    return min(float(abs(np.vdot(psi, phi)) ** 2 / (p * q)), 1.0)


@routes.SMALL_TRACE_DISTANCE.attempt
def small_trace_distance(rho: Any, sigma: Any, options: ValidationOptions) -> float | None:
    """Return the trace distance of two kets of norm 1, or of two matrices with the default repair and normalisation."""
    if not _are_alike(rho, sigma):
        return None
    if rho.ndim != 2:
        fidelity = small_overlap(rho, sigma)
        return None if fidelity is None or fidelity > MAX_OVERLAP else sqrt(1 - fidelity)
    if not 1 < len(rho) == rho.shape[1] <= _MAX_DIMENSION:
        return None
    if not options.validate or options.normalize is not None:
        return None
    values, *inspections = eigenvalues_of_difference((rho, 1.0, True), (sigma, 1.0, True))
    for terms, error in inspections:
        violation, trace = normalize_spectrum(terms, error and error.norm, 0.0)[3:5]
        if not (violation <= options.tol and abs(trace - 1) <= UNIT_TRACE_TOLERANCE):
            return None
    return min(float(absolute_sum(values)) / 2, 1.0)


def _are_alike(one: Any, two: Any) -> bool:
    """Return whether both are NumPy arrays of one shape, and of one type in double precision."""
    if not (type(one) is type(two) is np.ndarray and one.dtype is two.dtype and one.shape == two.shape):
        return False
    return one.dtype is _COMPLEX or one.dtype is _REAL
