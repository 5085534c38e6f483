"""Typed calls of the Fortran kernels in fortran/kernels/measures/, spectra/, eigenvectors/ and band/.

Each works on every item of a stack, in double precision, and checks nothing. The extension converts an array of another
type or layout, and may transpose a square matrix on the way, which changes no eigenvalue.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import Measure, SolverOutput, Source
from ..._model.core.numbers import Array, Values
from ..native import extension

# An eigenvalue above this has a logarithm or a root that is good to 1e-10, so none needs to be told from rounding.
MIN_EIGENVALUE = 1e-6
_EIGENVALUES, _ENTROPY = SolverOutput.WANTS_EIGENVALUES, SolverOutput.WANTS_ENTROPY
# An enum takes longer to look up than these kernels take on a small state.
_OF_ENTROPY, _NEGATIVE_SUM, _ABSOLUTE_SUM = Measure.ENTROPY, Measure.NEGATIVE_SUM, Measure.ABSOLUTE_SUM
_ONE_PAIR = np.zeros(2, np.int64)
_ANY_MATRICES, _GRAM_MATRICES = Source.ANY_MATRICES, Source.GRAM_MATRICES


class HermiticityError(NamedTuple):
    """How far a matrix X, or each in a stack, is from being Hermitian."""

    norm: Values  # the Frobenius norm of (X − X†)/2
    largest_difference: Values  # the largest modulus in X − X†
    largest_entry: Values  # the largest modulus in X, for comparison


class Inspection(NamedTuple):
    """What the checks of a state need to know of a matrix, which can take less than finding its eigenvalues."""

    # (..., n). They add up to the trace, and the negative ones are the negative eigenvalues. The others need be none.
    terms: Array
    hermiticity_error: HermiticityError | None = None


extension.name_results(HermiticityError, Inspection)


class Screen(NamedTuple):
    """What the diagonal and two rows show of a matrix, or of each in a stack. The last two are lower bounds."""

    trace: Values
    anti_hermitian: Values  # the Frobenius norm of (X − X†)/2
    negative: Values  # the moduli of the negative eigenvalues, added up


class Decomposition(NamedTuple):
    values: Array  # ascending
    error: HermiticityError
    vectors: Array  # as columns. NaN for a matrix that is not finite


def eigenvalues(matrices: Array) -> tuple[Array, HermiticityError]:
    """Return the eigenvalues of the Hermitian parts, in no order."""
    found: tuple[Array, HermiticityError] = extension.matrix_spectra(matrices, _ANY_MATRICES, _EIGENVALUES)
    return found


def gram_spectra(grams: Array, *, wants_entropy: bool, by_band: bool = False) -> tuple[Array, Array | None]:
    """Return the eigenvalues of Gram matrices and None, or else their traces and entropies (..., 1).

    An entropy is von Neumann's, in nats, of the matrix divided by its trace. The reduction to a band overwrites the
    matrices, and for eigenvalues it also takes those that are not positive.
    """
    source = Source.MATRICES_FOR_BAND_REDUCTION if by_band else _GRAM_MATRICES
    values, entropies = extension.matrix_spectra(grams, source, _ENTROPY if wants_entropy else _EIGENVALUES)
    return values, entropies if wants_entropy else None


def cut_spectra(kets: Array, shapes: Array, tables: Array, *, wants_entropy: bool) -> tuple[Array, Array | None]:
    """Return `gram_spectra` of the matrices that `IndexTables` make of kets (items, d), side by side for each ket."""
    values, entropies = extension.cut_spectra(kets, shapes, tables, wants_entropy)
    return values, entropies if wants_entropy else None


def hermitian_parts(matrices: Array) -> tuple[Array, HermiticityError]:
    """Return (X + X†)/2, which is all NaN if X is not finite."""
    hermitian, error = extension.measure(Measure.HERMITIAN_PART, matrices)
    return hermitian, error


def decompose(matrices: Array, wanted: SolverOutput, tolerance: float = 0.0) -> Decomposition:
    """Return the eigenvalues and the eigenvectors of the Hermitian parts."""
    # The transpose of a column-major matrix is read in place, and has the conjugate eigenvectors.
    is_flipped = matrices.strides[-1] > matrices.strides[-2]
    values, error, rows = extension.decompose(matrices.mT if is_flipped else matrices, wanted, tolerance)
    return Decomposition(values, error, (np.conjugate(rows, rows) if is_flipped else rows).mT)


def trace_norms(a: Array, b: Array) -> Array:
    """Return the sum of the singular values of A†B, for stacks that broadcast. Columns of zeros cost nothing."""
    dtype = complex if a.dtype.kind == "c" or b.dtype.kind == "c" else float
    pairs = _ONE_PAIR if a.ndim == b.ndim == 2 else pairs_of(a.shape[:-2], b.shape[:-2])
    norms: Array = extension.trace_norms(a.astype(dtype, copy=False).mT, b.astype(dtype, copy=False).mT, pairs)
    return norms


def bidiagonal_singular_values(matrices: Array) -> Array:
    """Return the descending singular values of matrices that have no more rows than columns."""
    *stack, rows, _ = matrices.shape
    signed = np.sort(extension.signed_singular_values(matrices))
    return np.asarray(signed[:, :rows:-1] / 2 - signed[:, :rows] / 2).reshape(*stack, rows)


def pairs_of(one: tuple[int, ...], two: tuple[int, ...]) -> Array:
    """Return, for each pair from stacks of these shapes, the flat index (..., 2) of both its items."""
    pairs = np.empty((*np.broadcast_shapes(one, two), 2), np.int64)
    for index, stack in enumerate((one, two)):
        pairs[..., index] = np.arange(prod(stack)).reshape(stack)
    return pairs


def pivoted_factors(matrices: Array) -> tuple[Array, Array, HermiticityError] | None:
    """Return A with A A† equal to the Hermitian part of each small matrix, and rows that have its trace and zeros.

    Return None unless all are positive, and have no pivot of doubtful size.
    """
    rows, ranks, terms, error = extension.measure(
        Measure.PIVOTED_FACTOR, np.ascontiguousarray(matrices), MIN_EIGENVALUE
    )
    least, most = (ranks, ranks) if matrices.ndim == 2 else (ranks.min(initial=1), ranks.max(initial=1))
    return (rows[..., : int(most), :].mT, terms, error) if least else None


def concurrences(matrices: Array) -> tuple[Values, Array, HermiticityError]:
    """Return Wootters' concurrence of 4 × 4 matrices, and their eigenvalues."""
    values, error, concurrence = extension.measure(Measure.CONCURRENCE, matrices)
    return concurrence, values, error


def singular_values(matrices: Array) -> Array:
    """Return the descending singular values of very small matrices that have no more rows than columns."""
    values: Array = extension.measure(Measure.SINGULAR_VALUES, matrices)
    return values


def off_diagonal_moduli(matrices: Array) -> Values:
    """Return Σ |X_jk| over j ≠ k. The threads share the rows of a matrix, and not only the stack."""
    total: Values = extension.measure(Measure.MODULI_BY_ROWS, matrices).sum(-1)
    return total


def screened_sum(matrices: Array, power: int) -> tuple[Values, Screen]:
    """Return Σ |X_jk|² for `power` 2, Σ |X_jk| over j ≠ k for 1, or zeros for 0, beside each matrix's `Screen`."""
    total, screen = extension.measure(Measure.SCREENED_SUM, matrices, power)
    return total, Screen(*screen)


def renyi_entropy(weights: Array, order: float) -> Values:
    """Return the Rényi entropy in nats of the positive weights along the last axis, each over their sum."""
    nats: Values = extension.measure(_OF_ENTROPY, weights, order)
    return nats


def negative_sum(values: Array) -> Values:
    """Return minus the sum of the negative values along the last axis."""
    total: Values = extension.measure(_NEGATIVE_SUM, values)
    return total


def absolute_sum(values: Array) -> Values:
    """Return the sum of the moduli of real values along the last axis."""
    total: Values = extension.measure(_ABSOLUTE_SUM, values)
    return total


def has_small_eigenvalue(values: Array, ratio: float) -> bool:
    """Return whether any item of a stack of eigenvalues (..., n) has one below `ratio` times its largest."""
    ratios = min_over_max(values)
    return bool((ratios.min(initial=1) if isinstance(ratios, np.ndarray) else ratios) < ratio)


def min_over_max(values: Array) -> Values:
    """Return the smallest value over the largest along the last axis, or 1 if none is positive."""
    ratio: Values = extension.measure(Measure.MIN_OVER_MAX, values)
    return ratio
