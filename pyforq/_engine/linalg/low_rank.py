"""Finds the few directions that hold nearly all of a cut ket, as they do in a ground state or after a short time.

This is the blocked range finder of Halko, Martinsson and Tropp, SIAM Review 53, 217, with a fixed probe. For
orthonormal Q, each eigenvalue of Q†M M†Q is at most M M†'s, and together they fall short by the weight
ε = ‖M‖² − ‖Q†M‖², which is measured. An entropy of order 1 or more over n states is then off by at most about
ε log(n/ε). The sample and the forecast below only decide whether to try; they have no say in the accuracy.
"""

from functools import lru_cache
from math import log

import numpy as np

from ..._model.core.numbers import Array, double_type
from ..._model.subsystems.indices import kept_part
from ..._model.subsystems.selections import Selection
from ..native.in_place import gram_matrix
from .hermitian import gram_spectrum
from .spectrum import has_small_eigenvalue

# The share of the weight that may be left out: 6e-12 bits at 2¹⁶ states. Rounding in its measurement is near 2e-15.
MAX_LEFT_OUT = 1e-13
# A smaller side has all its eigenvalues found as quickly.
MIN_DIMENSION = 256
# Directions found in a pass. With fewer a pass waits for memory, and with more the QR decomposition takes over.
_STEP = 32
# Beyond this share of the side, the passes cost more than they save.
_MAX_RANK = 0.3
# The eigenvalues of a random matrix that is twice as wide as high lie within a factor of 34.
_STEEP = 1e-3


def looks_low_rank(kets: Array, selection: Selection) -> bool:
    """Whether, in any of the kets (..., d), a few rows and columns of the cut have a steep spectrum."""
    if not MIN_DIMENSION <= selection.kept_size <= selection.size // MIN_DIMENSION or not kets.size:
        return False
    sample = np.array(kets[..., _sampled_places(selection.dims, selection.keep)], double_type(kets.dtype), order="C")
    return has_small_eigenvalue(gram_spectrum(gram_matrix(sample, 0)), _STEEP)


@lru_cache(maxsize=64)
def _sampled_places(dims: tuple[int, ...], keep: tuple[int, ...]) -> Array:
    selection, rng = Selection(dims, keep), np.random.default_rng(0)
    count = min(selection.kept_size // 16, selection.size // selection.kept_size // 16, 64)
    drawn = rng.integers(selection.size, size=8 * count)
    rows, columns = kept_part(drawn, selection), drawn - kept_part(drawn, selection)
    places: Array = np.add.outer(
        rng.permutation(np.unique(rows))[:count], rng.permutation(np.unique(columns))[: 2 * count]
    )
    return places


def compressed_rows(matrix: Array, allowance: float = MAX_LEFT_OUT) -> tuple[Array, float] | None:
    """Q†M, and what remains of the allowance for weight left out; or None if that takes too many rows."""
    height, width = matrix.shape
    with np.errstate(all="ignore"):
        total = _weight_of(matrix)
    if not 1e-100 < total < 1e100:
        return None
    rng, most = np.random.default_rng(0), _MAX_RANK * min(height, width)
    basis, found, left = np.empty((height, 0), matrix.dtype), [], 1.0
    while True:
        new = _orthonormal(matrix @ (rng.random((width, _STEP)) - 0.5), basis)
        if new is None:
            return None
        basis = np.hstack([basis, new])
        found.append(new.conj().T @ matrix)
        before, left = left, left - _weight_of(found[-1]) / total
        if left <= allowance:
            return np.vstack(found), allowance - max(left, 0)
        if _forecast(basis.shape[1], before, left, allowance) > most:
            return None


def _weight_of(matrix: Array) -> float:
    """Line by line, since one long sum would lose the digits that the bound needs."""
    reals = (matrix if matrix.flags.c_contiguous else matrix.T).view(float)
    return float(np.vecdot(reals, reals).sum())


def _orthonormal(columns: Array, basis: Array) -> Array | None:
    """New columns for the basis, or None if rounding leaves them leaning on it, which would void the bound."""
    if not basis.size:
        return np.linalg.qr(columns).Q
    adjoint = basis.conj().T
    for _ in range(2):
        columns = np.linalg.qr(columns - basis @ (adjoint @ columns)).Q
    return columns if abs(adjoint @ columns).max() < 2e-15 else None


def _forecast(rank: int, before: float, left: float, allowance: float) -> float:
    """The rank that will do. A flat spectrum is used up evenly; a ground state's tail falls as exp(−c √rank)."""
    if left >= before:
        return np.inf
    if left > 0.1:
        return rank + _STEP * max(1, left / (before - left))
    slope = log(before / left) / (rank**0.5 - (rank - _STEP) ** 0.5)
    return max(float((rank**0.5 + 0.8 * log(left / allowance) / slope) ** 2), rank + 1)
