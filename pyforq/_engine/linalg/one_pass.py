"""Repairs dense matrices, and finds the eigenvalues of what a measure forms of them, in one pass of Fortran.

The repair takes the Hermitian part and removes its negative eigenvalues. Each function also returns an `Inspection` of
what it was given. No stack of matrices is written on the way; see fortran/kernels/states/.
"""

from functools import lru_cache
from itertools import accumulate, pairwise
from types import EllipsisType
from typing import TypeAlias

import numpy as np

from ..._model.core.codes import Step, Tiles, Treatment
from ..._model.core.numbers import DOUBLE_EPSILON, Array, Values, rounding_tolerance
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets
from .. import routes
from ..native import lapack
from ..native.extension import one_pass
from . import kernels
from .hermitian import require_room_for_copy, suits_band
from .kernels import Inspection
from .strips import kept_axes_first

# From this dimension, LAPACK's Cholesky factorisation shows positivity much more quickly than our reduction does.
_MIN_CHOLESKY_DIMENSION = 192

POSITIVE_PARTS, PARTIAL_TRANSPOSES, PARTIAL_TRACES, DIFFERENCE, TRACE_OF_PRODUCT = Step
AS_GIVEN, KNOWN_POSITIVE, REPAIRED, REPAIRED_WITH_EIGENVALUES = Treatment


# One side of a difference: matrices, their weight, and whether they are repaired and divided by their traces first.
# The weight is one number, or broadcasts to their stack. Only a stack with the shape of the result's can be repaired.
Term: TypeAlias = tuple[Array, Values, bool]


def positive_parts(matrices: Array, *, needs_eigenvalues: bool = False) -> tuple[Array, Inspection]:
    """Return the repaired matrices. If the caller `needs_eigenvalues`, the terms of the inspection are those.

    A matrix is left exactly as it is if its negative eigenvalues are within the rounding of double precision, so the
    result can be the input itself. Single precision gets no wider margin, since many eigenvalues within that would
    add up.
    """
    treatment = REPAIRED_WITH_EIGENVALUES if needs_eigenvalues else _repair_for(matrices)
    positive, inspection, is_repaired = one_pass(POSITIVE_PARTS, _begin(matrices), True, None, matrices, treatment, 1.0)
    if matrices.strides[-1] > matrices.strides[-2]:  # then the kernel has read and written the transposes
        positive = positive.mT
    repaired = np.count_nonzero(is_repaired)
    if 0 < repaired < is_repaired.size:
        np.copyto(positive, matrices, where=~is_repaired[..., None, None])
    return positive if repaired else matrices, inspection


def transposed_eigenvalues(matrices: Array, joint: Selection, a: Subset, repairs: bool) -> tuple[Array, Inspection]:
    """Return the eigenvalues once the subsystems `a` are transposed, for matrices of those that `joint` keeps."""
    table, by_band = _tables(joint.dims, joint.keep, (a,))[0], suits_band(matrices)
    treatment = _repair_for(matrices) if repairs else AS_GIVEN
    found, inspection, _ = one_pass(PARTIAL_TRANSPOSES, _begin(matrices), by_band, table, matrices, treatment, 1.0)
    return _by_band(found) if by_band else found, inspection


def reduced_eigenvalues(matrices: Array, joint: Selection, subsets: Subsets) -> tuple[list[Array], Inspection]:
    """Return the eigenvalues of each subset's reduced state. The terms of the inspection are those of the whole."""
    (table, places), tolerance = _tables(joint.dims, joint.keep, subsets), _begin(matrices)
    values, inspection, _ = one_pass(PARTIAL_TRACES, tolerance, False, table, matrices, REPAIRED_WITH_EIGENVALUES, 1.0)
    return [*map(values.__getitem__, places)], inspection


def eigenvalues_of_difference(one: Term, two: Term) -> tuple[Array, Inspection, Inspection]:
    """Return those of the first term minus the second. Only the inspection of a term that is repaired is of use."""
    (a, p, repairs_a), (b, q, repairs_b) = one, two
    a, b, pairs = (a, b, None) if a.dtype is b.dtype and a.shape == b.shape else _paired(a, b)
    of_a = a, _repair_for(a) if repairs_a else AS_GIVEN, p if type(p) is float else _for_each(p, a)
    of_b = b, _repair_for(b) if repairs_b else AS_GIVEN, q if type(q) is float else _for_each(q, b)
    by_band = suits_band(a)
    found, first, second = one_pass(DIFFERENCE, _begin(a), by_band, pairs, *of_a, *of_b)
    return _by_band(found) if by_band else found, first, second


def traces_of_products(matrices: Array, others: Array) -> tuple[Values, Inspection]:
    """Return Tr XH for repaired X, and Hermitian H that broadcast to them. The terms are the eigenvalues of X."""
    a, b, pairs = _paired(matrices, others)
    stacks = a, REPAIRED_WITH_EIGENVALUES, 1.0, b, AS_GIVEN, 1.0
    traces, inspection, _ = one_pass(TRACE_OF_PRODUCT, _begin(a), False, pairs, *stacks)
    return traces[()], inspection


def _begin(matrices: Array) -> float:
    """Note the route and check the memory. Return how negative an eigenvalue may be, beside the largest entry."""
    require_room_for_copy(matrices)
    routes.ONE_PASS.note()
    return rounding_tolerance(DOUBLE_EPSILON, matrices.shape[-1])


def _repair_for(matrices: Array) -> Treatment:
    dimension = matrices.shape[-1]
    if dimension < _MIN_CHOLESKY_DIMENSION:
        return REPAIRED
    # Each thread then takes whole matrices. BLAS's threads spin after a call, and would slow them.
    if dimension <= Tiles.MAX_TILES_DIMENSION and matrices.size > dimension**2:
        return REPAIRED
    return KNOWN_POSITIVE if _are_positive(matrices) else REPAIRED


@routes.CHOLESKY_TEST.attempt
def _are_positive(matrices: Array) -> bool | None:
    """Return True if no matrix needs a repair. The first that does ends this."""
    require_room_for_copy(matrices)
    tolerance = rounding_tolerance(DOUBLE_EPSILON, matrices.shape[-1])
    for index in np.ndindex(matrices.shape[:-2]):
        hermitian, error = kernels.hermitian_parts(matrices[index])
        if not (
            np.isfinite(hermitian[0, 0]) and lapack.is_positive_definite(hermitian, tolerance * error.largest_entry)
        ):
            return None
    return True


def _by_band(hermitian: Array) -> Array:
    return kernels.gram_spectra(hermitian, wants_entropy=False, by_band=True)[0]


def _paired(a: Array, b: Array) -> tuple[Array, Array, Array | None]:
    """Return two stacks as both real or both complex, and their pairs unless those come in order."""
    if (a.dtype.kind == "c") != (b.dtype.kind == "c"):
        a, b = (a, b.astype(complex)) if a.dtype.kind == "c" else (a.astype(complex), b)
    in_order = a.shape == b.shape or a.ndim == 2 or b.ndim == 2
    return a, b, None if in_order else kernels.pairs_of(a.shape[:-2], b.shape[:-2])


def _for_each(weight: Values, matrices: Array) -> Array:
    return np.array(np.broadcast_to(weight, matrices.shape[:-2]) if np.ndim(weight) else weight, float, order="C")


@lru_cache(maxsize=64)
def _tables(dims: tuple[int, ...], keep: Subset, subsets: Subsets) -> tuple[Array, list[tuple[EllipsisType, slice]]]:
    """Return the `tables` of pyforq_states_job.f90 for subsets of `keep`, and where each one's eigenvalues will lie."""
    joint = Selection(dims, keep)
    parts = [joint.keeping(tuple(sorted(subset, key=keep.index))).within(joint) for subset in subsets]
    rows = np.arange(1, joint.kept_size + 1)
    tables = [np.r_[part.kept_size, kept_axes_first(rows, 1, part).ravel()] for part in parts]
    places = [(..., slice(*ends)) for ends in pairwise(accumulate((part.kept_size for part in parts), initial=0))]
    return np.array(tables, np.int64).reshape(len(parts), len(rows) + 1), places
