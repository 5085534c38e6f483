"""The product states and the projector of a QuSpin basis that has symmetry blocks."""

from typing import Any

import numpy as np
from scipy import sparse

from ..core.numbers import Array
from .isometries import Isometry
from .occupations import occupations_with_total, to_occupations

# A smaller weight is what rounding left of terms that cancel.
_MIN_WEIGHT = 1e-14
_MAX_ISOMETRY_ERROR = 1e-9


def product_states(basis: Any, representatives: Array, species: int) -> tuple[Array, Isometry]:
    """Those that occur in the orbits. A projector is stored by columns, so its empty rows cost nothing.

    Its rows name their states themselves, unless there are too many to number; only then is `pcon` needed.
    """
    full_dimension = int(basis.sps) ** int(basis.N)
    try:
        matrix = _get_proj(basis, full_dimension >= 2**63).tocoo()
    except (TypeError, ValueError, OverflowError) as error:
        if full_dimension < 2**63:
            raise
        raise _too_many_sites_error(basis) from error
    order = _stable_argsort(matrix.row, matrix.shape[0])
    if not (is_term := abs(matrix.data) > _MIN_WEIGHT).all():
        order = order[is_term[order]]
    rows, sources, weights = matrix.row[order], matrix.col[order], matrix.data[order]
    is_first = np.r_[True, rows[1:] != rows[:-1]][: len(rows)]
    occurring, rows = rows[is_first], np.cumsum(is_first) - 1
    _check_isometric(rows, sources, weights, int(basis.Ns))
    if full_dimension < 2**63:
        states = np.uint64(full_dimension - 1) - occurring.astype(np.uint64)
    else:
        states = _particle_number_sector(basis, representatives, species, matrix.shape[0])[occurring]
    return states, Isometry.from_entries(int(basis.Ns), rows, sources, weights)


def _get_proj(basis: Any, pcon: bool) -> Any:
    try:
        return basis.get_proj(np.float64, pcon=pcon)
    except TypeError:  # it is complex
        return basis.get_proj(np.complex128, pcon=pcon)


def _stable_argsort(rows: Array, row_count: int) -> Array:
    """A stable `argsort`. Sorting the rows with their places attached is several times as quick."""
    bits = len(rows).bit_length()
    if row_count << bits >= 2**63:
        return np.argsort(rows, kind="stable")
    return np.sort(rows.astype(np.int64) << bits | np.arange(len(rows))) & (1 << bits) - 1


def _check_isometric(rows: Array, sources: Array, weights: Array, size: int) -> None:
    error = abs(np.bincount(sources, (weights * weights.conj()).real, size) - 1).max()
    if len(rows) and rows[-1] + 1 < len(rows):  # some columns overlap
        matrix = sparse.csr_array((weights, (rows, sources)), (rows[-1] + 1, size))
        error = max(error, abs(sparse.triu(matrix.conj().T @ matrix, 1).data).max(initial=0))
    if not error <= _MAX_ISOMETRY_ERROR:
        raise ValueError(
            f"QuSpin's projector for this basis is at fault: P†P is off the identity by {error:.3g}, so it does not "
            f"keep norms. Use a basis with fewer symmetry blocks"
        )


def _particle_number_sector(basis: Any, representatives: Array, species: int, expected_size: int) -> Array:
    """The plain sector of their particle numbers, in QuSpin's falling order."""
    occupations = (
        representatives if representatives.ndim == 2 else to_occupations(representatives, int(basis.sps), int(basis.N))
    )
    states = np.zeros((1, 0), occupations.dtype)
    for modes in np.hsplit(occupations, species):
        if len(totals := np.unique(modes.sum(1))) > 1:
            raise _too_many_sites_error(basis)
        species_states = occupations_with_total(int(basis.sps), modes.shape[1], int(totals[0]))
        states = np.hstack([np.repeat(states, len(species_states), 0), np.tile(species_states, (len(states), 1))])
    if len(states) != expected_size:
        raise _too_many_sites_error(basis)
    return states


def _too_many_sites_error(basis: Any) -> ValueError:
    return ValueError(
        f"beyond 62 bits, QuSpin can project this {type(basis).__name__} only onto the whole sector of one particle "
        f"number; use such a basis, or one without symmetry blocks"
    )
