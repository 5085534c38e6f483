"""Repairs dense matrices, and finds the eigenvalues of what a measure forms of them, in one pass of Fortran.

The repair takes the Hermitian part and removes its negative eigenvalues. Each function also returns an `Inspection` of
what it was given. No stack of matrices is written on the way; see fortran/kernels/states/.
"""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import Step, Treatment
from ..._model.core.numbers import DOUBLE_EPSILON, Array, Values, rounding_tolerance
from ..._model.subsystems.selections import Selection
from ..._model.subsystems.subsets import Subset, Subsets
from .. import routes
from ..native import lapack
from ..native.extension import one_pass
from . import kernels
from .hermitian import require_room_for_copy, suits_band
from .kernels import HermiticityError
from .spectrum import Inspection
from .strips import kept_axes_first

# From this dimension, LAPACK's Cholesky factorisation shows positivity much more quickly than our reduction does.
_MIN_CHOLESKY_DIMENSION = 192

POSITIVE_PARTS, PARTIAL_TRANSPOSES, PARTIAL_TRACES, DIFFERENCE, TRACE_OF_PRODUCT = Step
AS_GIVEN, KNOWN_POSITIVE, REPAIRED, REPAIRED_WITH_EIGENVALUES = Treatment


class Term(NamedTuple):
    """One side of a difference. If it `repairs` its matrices, they are divided by their traces before the weight."""

    matrices: Array
    weight: Values  # one number, or an array that broadcasts to their stack
    repairs: bool = False  # only for a stack that has the shape of the result's


def positive_parts(matrices: Array, *, needs_eigenvalues: bool = False) -> tuple[Array, Inspection]:
    """Return the repaired matrices. If the caller `needs_eigenvalues`, the terms of the inspection are those.

    A matrix is left exactly as it is if its negative eigenvalues are within the rounding of double precision, so the
    result can be the input itself. Single precision gets no wider margin, since many eigenvalues within that would
    add up.
    """
    treatment = REPAIRED_WITH_EIGENVALUES if needs_eigenvalues else _repair_for(matrices)
    positive, terms, error, _, _, is_repaired = _run(POSITIVE_PARTS, True, None, matrices, treatment, 1.0)
    if matrices.strides[-1] > matrices.strides[-2]:  # then the kernel has read and written the transposes
        positive = positive.mT
    repaired = np.count_nonzero(is_repaired)
    if 0 < repaired < is_repaired.size:
        np.copyto(positive, matrices, where=~is_repaired[..., None, None])
    return positive if repaired else matrices, Inspection(terms, HermiticityError(*error))


def transposed_eigenvalues(matrices: Array, joint: Selection, a: Subset, *, repairs: bool) -> tuple[Array, Inspection]:
    """Return the eigenvalues once the subsystems `a` are transposed, for matrices of those that `joint` keeps."""
    table, by_band = _tables(joint.dims, joint.keep, (a,))[0], suits_band(matrices)
    treatment = _repair_for(matrices) if repairs else AS_GIVEN
    found, terms, error, _, _, _ = _run(PARTIAL_TRANSPOSES, by_band, table, matrices, treatment, 1.0)
    return _by_band(found) if by_band else found, Inspection(terms, HermiticityError(*error))


def reduced_eigenvalues(matrices: Array, joint: Selection, subsets: Subsets) -> tuple[list[Array], Inspection]:
    """Return the eigenvalues of each subset's reduced state. The terms of the inspection are those of the whole."""
    table, places = _tables(joint.dims, joint.keep, subsets)
    values, terms, error, _, _, _ = _run(PARTIAL_TRACES, False, table, matrices, REPAIRED_WITH_EIGENVALUES, 1.0)
    return [values[..., place] for place in places], Inspection(terms, HermiticityError(*error))


def eigenvalues_of_difference(one: Term, two: Term) -> tuple[Array, list[Inspection | None]]:
    """Return those of the first term minus the second, for stacks that broadcast. Each that `repairs` is inspected."""
    a, b, pairs = _paired(one.matrices, two.matrices)
    by_band = suits_band(a)
    found, terms_a, error_a, terms_b, error_b, _ = _run(
        DIFFERENCE,
        by_band,
        pairs,
        a,
        _repair_for(a) if one.repairs else AS_GIVEN,
        _for_each(one.weight, a),
        b,
        _repair_for(b) if two.repairs else AS_GIVEN,
        _for_each(two.weight, b),
    )
    return _by_band(found) if by_band else found, [
        Inspection(terms_a, HermiticityError(*error_a)) if one.repairs else None,
        Inspection(terms_b, HermiticityError(*error_b)) if two.repairs else None,
    ]


def traces_of_products(matrices: Array, others: Array) -> tuple[Values, Inspection]:
    """Return Tr XH for repaired X, and Hermitian H that broadcast to them. The terms are the eigenvalues of X."""
    a, b, pairs = _paired(matrices, others)
    traces, terms, error, *_ = _run(TRACE_OF_PRODUCT, False, pairs, a, REPAIRED_WITH_EIGENVALUES, 1.0, b, AS_GIVEN, 1.0)
    return traces[()], Inspection(terms, HermiticityError(*error))


def _run(step: Step, wants_matrices: bool, table: Array | None, matrices: Array, *rest: object) -> tuple[Array, ...]:
    """Return what `one_pass` of fortran/bindings/states.c does."""
    require_room_for_copy(matrices)
    routes.ONE_PASS.note()
    tolerance = rounding_tolerance(DOUBLE_EPSILON, matrices.shape[-1])
    found: tuple[Array, ...] = one_pass(step, tolerance, wants_matrices, table, matrices, *rest)
    return found


def _repair_for(matrices: Array) -> Treatment:
    return KNOWN_POSITIVE if matrices.shape[-1] >= _MIN_CHOLESKY_DIMENSION and _are_positive(matrices) else REPAIRED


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
    if a.dtype is not b.dtype and (a.dtype.kind == "c") != (b.dtype.kind == "c"):
        a, b = (a, b.astype(complex)) if a.dtype.kind == "c" else (a.astype(complex), b)
    in_order = a.shape == b.shape or a.ndim == 2 or b.ndim == 2
    return a, b, None if in_order else kernels.pairs_of(a.shape[:-2], b.shape[:-2])


def _for_each(weight: Values, matrices: Array) -> Values:
    return (
        weight
        if isinstance(weight, float)
        else np.array(np.broadcast_to(weight, matrices.shape[:-2]), float, order="C")
    )


@lru_cache(maxsize=64)
def _tables(dims: tuple[int, ...], keep: Subset, subsets: Subsets) -> tuple[Array, list[slice]]:
    """Return the `tables` of pyforq_states_job.f90 for subsets of `keep`, and where each one's eigenvalues will lie."""
    joint = Selection(dims, keep)
    parts = [joint.keeping(tuple(sorted(subset, key=keep.index))).within(joint) for subset in subsets]
    rows = np.arange(1, joint.kept_size + 1)
    tables = [np.r_[part.kept_size, kept_axes_first(rows, 1, part).ravel()] for part in parts]
    places = [slice(*ends) for ends in pairwise(accumulate((part.kept_size for part in parts), initial=0))]
    return np.array(tables, np.int64).reshape(len(parts), len(rows) + 1), places
