"""Finds the few directions that hold nearly all of a cut ket, as they do in a ground state or after a short time.

This is the blocked range finder of Halko, Martinsson and Tropp, SIAM Review 53, 217, with a fixed probe. For
orthonormal Q, each eigenvalue of Q†M M†Q is at most M M†'s, and together they fall short by the weight
ε = ‖M‖² − ‖Q†M‖², which is measured. An entropy of order 1 or more over n states is then off by at most about
ε log(n/ε). The sample and the forecast below only decide whether to try; they have no say in the accuracy.
"""

from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import SolverOutput
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.subsystems.indices import kept_part
from ..._model.subsystems.selections import Selection
from .. import routes
from ..native import blas
from .kernels import decompose, eigenvalues, has_small_eigenvalue
from .resolution import resolve_eigenvalues
from .strips import StripedMatrix

# The share of the weight that may be left out: 6e-12 bits at 2¹⁶ states. Rounding in its measurement is near 2e-15.
MAX_DISCARDED_WEIGHT = 1e-13
# In single precision a simulator's rounding alone weighs more than that. This share is 5e-8 bits at 2¹⁶ states.
_MAX_DISCARDED_IN_SINGLE = 1e-9
# A cut with a smaller dimension has all its eigenvalues found as quickly.
MIN_COMPRESSED_DIMENSION = 256
# Directions found in a pass. With fewer a pass waits for memory, and with more the QR decomposition takes over.
_STEP = 32
# Beyond this share of the dimension, the passes cost more than they save.
_MAX_RANK = 0.3
# The eigenvalues of a random matrix that is twice as wide as high lie within a factor of 34.
_STEEP = 1e-3
# The median of those eigenvalues is about 10 times the least. This leaves room for the scatter of a small sample.
_FLAT = 30
# A flat tail below this share of the largest eigenvalue is the sample's own rounding error.
_ROUNDING = 1e-15
# The sample gives the weight of noise to within this factor.
_NOISE_MARGIN = 2
# The sample takes one row in 16, and at most this many: enough to see a steep spectrum at under 1% of the cost.
_SAMPLING_RATIO, _MAX_SAMPLED_ROWS = 16, 64
# Outside this range of norms, squares may overflow or underflow.
_MIN_NORM, _MAX_NORM = 1e-100, 1e100
# New directions are orthogonal to the basis to within a few rounding errors, or else the bound is void.
_MAX_OVERLAP = 2e-15
# From this dimension, a few products tell whether a matrix has low rank, in a fraction of the time of its eigenvectors.
MIN_PROBED_DIMENSION, _FIRST_PROBE = 192, 12
# Rounding the entries leaves a residual of about a third of their precision, and the probe magnifies that.
_RESIDUAL_EPSILONS = 4


class Compressed(NamedTuple):
    """A matrix M in a basis Q of the directions that matter."""

    rows: Array  # Q†M
    allowance: float  # how much more weight may be discarded


def allowance_for(ket: Array) -> float:
    """Return the share of this ket's weight that may be discarded."""
    return _MAX_DISCARDED_IN_SINGLE if ket.dtype.char in "fF" else MAX_DISCARDED_WEIGHT


def looks_low_rank(kets: Array, selection: Selection) -> bool:
    """Return whether, in any of the kets (..., d), a few rows and columns of the cut have a steep spectrum."""
    sample = _sampled_eigenvalues(kets, selection)
    return sample is not None and has_small_eigenvalue(sample, _STEEP)


def is_worth_compressing(ket: Array, selection: Selection, allowance: float) -> bool:
    """Return whether one ket `looks_low_rank`, and has no flat tail of noise that weighs too much to be discarded."""
    if not all(ket.strides):  # a broadcast view can stand for more than any memory, and the general path refuses that
        return False
    if (sample := _sampled_eigenvalues(ket, selection)) is None or not has_small_eigenvalue(sample, _STEEP):
        return False
    values = sorted(sample.tolist())
    median = values[len(values) // 2]
    if not _ROUNDING * values[-1] < median < _FLAT * values[0]:
        return True
    # Noise is spread evenly over the amplitudes, of which the sample has 2 n², and over its n eigenvalues.
    noise = median * selection.size / (2 * len(values))
    # `vdot` would wake the threads of BLAS, whose spinning then halves the speed of the kernels that follow.
    total = sum(np.einsum("i,i", part, part) for part in ((ket.real, ket.imag) if ket.dtype.kind == "c" else (ket,)))
    return not noise > _NOISE_MARGIN * allowance * total


def _sampled_eigenvalues(kets: Array, selection: Selection) -> Array | None:
    """Return the squared singular values of a few rows and columns of a cut, or None if it is not wide."""
    is_wide = MIN_COMPRESSED_DIMENSION <= selection.kept_size <= selection.size // MIN_COMPRESSED_DIMENSION
    if not is_wide or not kets.size:
        return None
    sample = np.array(kets[..., _sampled_indices(selection.dims, selection.keep)], double_type(kets.dtype), order="C")
    with np.errstate(all="ignore"):  # a matrix product would wake the threads of BLAS
        return eigenvalues(np.vecdot(sample[..., None, :, :], sample[..., None, :]))[0]


@lru_cache(maxsize=64)
def _sampled_indices(dims: tuple[int, ...], keep: tuple[int, ...]) -> Array:
    """Return the indices in a ket of a random submatrix of its cut, which is twice as wide as high."""
    selection, rng = Selection(dims, keep), np.random.default_rng(0)
    count = min(min(selection.kept_size, selection.size // selection.kept_size) // _SAMPLING_RATIO, _MAX_SAMPLED_ROWS)
    drawn = rng.integers(selection.size, size=8 * count)
    rows, columns = kept_part(drawn, selection), drawn - kept_part(drawn, selection)
    indices: Array = np.add.outer(
        rng.permutation(np.unique(rows))[:count], rng.permutation(np.unique(columns))[: 2 * count]
    )
    return indices


def compressed_rows(matrix: Array | StripedMatrix, allowance: float) -> Compressed | None:
    """Return Q†M with at most `allowance` of M's weight discarded, or None if that takes too many rows."""
    with np.errstate(all="ignore"):
        total = _squared_norm(matrix)
    if not _MIN_NORM < total < _MAX_NORM:
        return None
    rng, max_rank = np.random.default_rng(0), _MAX_RANK * min(matrix.shape)
    basis, rows, discarded = np.empty((matrix.shape[0], 0), matrix.dtype), [], 1.0
    while (new := _new_directions(matrix, basis, _STEP, rng)) is not None:
        basis = np.hstack([basis, new])
        require_memory(32 * (basis.shape[1] + _STEP) * matrix.shape[1], "the search for a low rank")
        rows.append(new.conj().T @ matrix)
        before, discarded = discarded, discarded - _squared_norm(rows[-1]) / total
        if discarded <= allowance:
            return Compressed(np.vstack(rows), allowance - max(discarded, 0))
        if _forecast_rank(basis.shape[1], before, discarded, allowance) > max_rank:
            break
    return None


@routes.LOW_RANK_MATRIX.attempt
def low_rank_eigenvectors(hermitian: Array, epsilon: float) -> tuple[Array, Array] | None:
    """Return a few eigenpairs of one singular matrix that make it up but for rounding to `epsilon`, or None."""
    dimension, trace = len(hermitian), abs(hermitian.trace())
    for count in (_FIRST_PROBE, dimension // 4) if _MIN_NORM < trace < _MAX_NORM else ():
        # By interlacing, a matrix has at least as many large eigenvalues as a block on its diagonal does.
        if eigenvalues(hermitian[:count, :count])[0].min() > epsilon**0.5 * trace / dimension:
            continue
        basis = _new_directions(hermitian, hermitian[:, :0], count, np.random.default_rng(0))
        assert basis is not None
        small = basis.conj().T @ hermitian @ basis
        values, _, vectors = decompose(small, SolverOutput.WANTS_EIGENVECTORS)
        if resolve_eigenvalues(hermitian, values, epsilon).is_zero.any():
            rounding = (_RESIDUAL_EPSILONS * epsilon + dimension * np.finfo(float).eps) * np.linalg.norm(values)
            if np.linalg.norm(hermitian - basis @ small @ basis.conj().T) <= rounding:
                return values, basis @ vectors
    return None


def _new_directions(matrix: Array | StripedMatrix, basis: Array, count: int, rng: np.random.Generator) -> Array | None:
    """Return orthonormal columns in the range of the matrix, or None if they cannot be made orthogonal to the basis."""
    blas.before_blas()
    columns = matrix @ (rng.random((matrix.shape[1], count)) - 0.5)
    if not basis.size:
        return np.linalg.qr(columns).Q
    adjoint = basis.conj().T
    for _ in range(2):
        columns = np.linalg.qr(columns - basis @ (adjoint @ columns)).Q
    return columns if abs(adjoint @ columns).max() < _MAX_OVERLAP else None


def _squared_norm(matrix: Array | StripedMatrix) -> float:
    """Return ‖M‖², summed line by line, since one long sum would lose the digits that the bound needs."""
    if isinstance(matrix, StripedMatrix):
        return sum(map(_squared_norm, matrix.strips()))
    reals = (matrix if matrix.flags.c_contiguous else matrix.T).view(float)
    return float(blas.vecdot(reals, reals).sum())


def _forecast_rank(rank: int, before: float, discarded: float, allowance: float) -> float:
    """Guess the rank that will do, from the weight that was discarded before the last pass and after it.

    A flat spectrum is used up evenly. A ground state's tail falls as exp(−c √rank), and c grows a little on the way.
    """
    if discarded >= before:
        return np.inf
    if discarded > 0.1:
        return rank + _STEP * max(1, discarded / (before - discarded))
    slope = log(before / discarded) / (rank**0.5 - (rank - _STEP) ** 0.5)
    return max(float((rank**0.5 + 0.8 * log(discarded / allowance) / slope) ** 2), rank + 1)
