"""The product states and the projector of a QuSpin basis that has symmetry blocks."""

from typing import Any

import numpy as np
from scipy import sparse

from ..core.numbers import Array
from .isometries import Isometry
from .occupations import digits_of, with_total

# A smaller weight is what rounding left of terms that cancel.
_MIN_WEIGHT = 1e-14
_MAX_ERROR = 1e-9


def product_states(basis: Any, representatives: Array, species: int) -> tuple[Array, Isometry]:
    """Those that occur in the orbits. A projector is stored by columns, so its empty rows cost nothing.

    Its rows name their states themselves, unless there are too many to number; only then is `pcon` needed.
    """
    full = int(basis.sps) ** int(basis.N)
    try:
        matrix = _projector_of(basis, full >= 2**63).tocoo()
    except (TypeError, ValueError, OverflowError) as error:
        if full < 2**63:
            raise
        raise _too_long(basis) from error
    order = _rising(matrix.row, matrix.shape[0])
    if not (is_term := abs(matrix.data) > _MIN_WEIGHT).all():
        order = order[is_term[order]]
    rows, sources, weights = matrix.row[order], matrix.col[order], matrix.data[order]
    is_first = np.r_[True, rows[1:] != rows[:-1]][: len(rows)]
    occurring, rows = rows[is_first], np.cumsum(is_first) - 1
    _refuse_unless_isometric(rows, sources, weights, int(basis.Ns))
    if full < 2**63:
        states = np.uint64(full - 1) - occurring.astype(np.uint64)
    else:
        states = _with_same_numbers(basis, representatives, species, matrix.shape[0])[occurring]
    return states, Isometry.of_entries(int(basis.Ns), rows, sources, weights)


def _projector_of(basis: Any, pcon: bool) -> Any:
    try:
        return basis.get_proj(np.float64, pcon=pcon)
    except TypeError:  # it is complex
        return basis.get_proj(np.complex128, pcon=pcon)


def _rising(rows: Array, height: int) -> Array:
    """A stable `argsort`. Sorting the rows with their places attached is several times as quick."""
    bits = len(rows).bit_length()
    if height << bits >= 2**63:
        return np.argsort(rows, kind="stable")
    return np.sort(rows.astype(np.int64) << bits | np.arange(len(rows))) & (1 << bits) - 1


def _refuse_unless_isometric(rows: Array, sources: Array, weights: Array, size: int) -> None:
    error = abs(np.bincount(sources, (weights * weights.conj()).real, size) - 1).max()
    if len(rows) and rows[-1] + 1 < len(rows):  # some columns overlap
        matrix = sparse.csr_array((weights, (rows, sources)), (rows[-1] + 1, size))
        error = max(error, abs(sparse.triu(matrix.conj().T @ matrix, 1).data).max(initial=0))
    if not error <= _MAX_ERROR:
        raise ValueError(
            f"QuSpin's projector for this basis is at fault: P†P is off the identity by {error:.3g}, so it does not "
            f"keep norms. Use a basis with fewer symmetry blocks"
        )


def _with_same_numbers(basis: Any, representatives: Array, species: int, expected: int) -> Array:
    """The plain sector of their particle numbers, in QuSpin's falling order."""
    occupied = (
        representatives if representatives.ndim == 2 else digits_of(representatives, int(basis.sps), int(basis.N))
    )
    states = np.zeros((1, 0), occupied.dtype)
    for modes in np.hsplit(occupied, species):
        if len(totals := np.unique(modes.sum(1))) > 1:
            raise _too_long(basis)
        own = with_total(int(basis.sps), modes.shape[1], int(totals[0]))
        states = np.hstack([np.repeat(states, len(own), 0), np.tile(own, (len(states), 1))])
    if len(states) != expected:
        raise _too_long(basis)
    return states


def _too_long(basis: Any) -> ValueError:
    return ValueError(
        f"beyond 62 bits, QuSpin can project this {type(basis).__name__} only onto the whole sector of one particle "
        f"number; use such a basis, or one without symmetry blocks"
    )
