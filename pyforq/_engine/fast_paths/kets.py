"""Fast paths for a cut of one short ket."""

from math import log, sqrt

import numpy as np

from ..._model.checks.options import ValidationOptions
from ..._model.core.numbers import DOUBLE_EPSILON, Array
from ..._model.shapes.state_shapes import KET
from .. import routes
from ..inputs import WELL_CONDITIONED
from ..linalg import kernels
from ..linalg.resolution import singular_values_above_floor
from ..linalg.svd import finite_singular_values
from ..native.extension import entropy_fast_path, try_operation
from ..states.renyi import largest_entropy
from .inputs import is_double, is_near_one, is_one, is_proper, selection_in, squared_norm

# The amplitudes of a ket whose whole spectrum is found, and of one whose Gram matrix is only summed.
_MAX_DECOMPOSED_SIZE, _MAX_SUMMED_SIZE = 2**10, 2**11


def entanglement_entropy(
    psi: object,
    dims: object,
    endian: object,
    ssys: object,
    keep: object,
    trace_out: object,
    options: ValidationOptions,
    order: float,
) -> float | None:
    """Return the entropy of a cut, at the orders from 1/2 up."""
    if order == 1:
        return von_neumann_entropy(psi, dims, endian, ssys, keep, trace_out, options)
    if order == 2:
        return _second_order_entropy(psi, dims, endian, ssys, keep, trace_out)
    if order < 0.5 or (values := resolved_spectrum(psi, dims, endian, ssys, keep, trace_out)) is None:
        return None
    return min(float(kernels.renyi_entropy(values / sum(values.tolist()), order)), largest_entropy(len(values)))


@routes.SMALL_KET_ENTROPY.attempt
def von_neumann_entropy(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object, options: ValidationOptions
) -> float | None:
    """Return the entropy of a cut from one call of the extension, which has the limits on its size."""
    if (found := entropy_fast_path(psi, dims, ssys, keep, trace_out, endian)) is None:
        return None
    trace, nats, rank = found
    is_unit = is_near_one(trace, psi) if options.normalizes else is_one(trace)
    return min(float(nats), largest_entropy(rank)) if is_unit else None


@routes.SMALL_KET_PURITY.attempt
def _second_order_entropy(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> float | None:
    if (matrix := _cut_in_place(psi, dims, endian, ssys, keep, trace_out, _MAX_SUMMED_SIZE)) is None:
        return None
    gram = _smaller_gram_matrix(matrix)
    return min(max(0.0, log(sum(gram.diagonal().real.tolist()) ** 2 / squared_norm(gram))), largest_entropy(len(gram)))


@routes.SMALL_KET_SPECTRUM.attempt
def schmidt_values(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Array | None:
    """Return the Schmidt values."""
    matrix = _cut_in_place(psi, dims, endian, ssys, keep, trace_out, _MAX_DECOMPOSED_SIZE)
    return None if matrix is None else _at_most_one(finite_singular_values(matrix))


@routes.SMALL_KET_SPECTRUM.attempt
def entanglement_spectrum(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Array | None:
    """Return the squares of `schmidt_values` for a cut in the middle, which needs no zeros to be added."""
    matrix = _cut_in_place(psi, dims, endian, ssys, keep, trace_out, _MAX_DECOMPOSED_SIZE)
    if matrix is None or len(matrix) ** 2 != matrix.size:
        return None
    values = _well_conditioned_spectrum(matrix)
    if values is None:
        return _at_most_one(finite_singular_values(matrix) ** 2)
    return np.array(sorted(values.tolist(), reverse=True))


@routes.SMALL_KET_SPECTRUM.attempt
def resolved_spectrum(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object
) -> Array | None:
    """Return the squared Schmidt values, accurately enough for their roots, and without rounding errors."""
    if (matrix := _cut_in_place(psi, dims, endian, ssys, keep, trace_out, _MAX_DECOMPOSED_SIZE)) is None:
        return None
    if (values := _well_conditioned_spectrum(matrix)) is None:
        values = singular_values_above_floor(matrix, finite_singular_values(matrix), DOUBLE_EPSILON) ** 2
    return values


def negativity(psi: object, dims: object, endian: object, a: object) -> tuple[float, int] | None:
    """Return the negativity between `a` and the rest, and the dimension of the smaller of those."""
    if (spectrum := resolved_spectrum(psi, dims, endian, None, a, None)) is None:
        return None
    values = spectrum.tolist()
    return max(float(sum(map(sqrt, values)) ** 2 / sum(values) - 1) / 2, 0.0), len(values)


def _at_most_one(descending: Array) -> Array:
    if descending[0] > 1:
        descending[0] = 1
    return descending


def _cut_in_place(
    psi: object, dims: object, endian: object, ssys: object, keep: object, trace_out: object, max_size: int
) -> Array | None:
    """Return a ket of norm 1 as a matrix, if the cut is between its first subsystems and the rest."""
    if not (is_double(psi) and psi.ndim == 1 and psi.size <= max_size):
        return None
    cut = selection_in(psi, dims, endian, ssys, keep, trace_out)
    if not (is_proper(cut) and is_one(squared_norm(psi))):
        return None
    if max(cut.keep) == len(cut.keep) - 1:
        return psi.reshape(cut.kept_size, -1)
    return psi.reshape(-1, cut.kept_size) if min(cut.keep) == len(cut.dims) - len(cut.keep) else None


def _smaller_gram_matrix(matrix: Array) -> Array:
    smaller_side = int(len(matrix) ** 2 > matrix.size)
    gram = try_operation(KET, matrix.ravel(), None, matrix.shape, None, smaller_side, None, "big")
    assert gram is not None
    return gram


def _well_conditioned_spectrum(matrix: Array) -> Array | None:
    """Return the eigenvalues of the smaller Gram matrix, unless one is too small to have a good root."""
    values = kernels.gram_spectra(_smaller_gram_matrix(matrix), wants_entropy=False)[0]
    listed = values.tolist()
    return None if min(listed) < WELL_CONDITIONED * max(listed) else values
