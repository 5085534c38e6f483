"""Find the product states of a QuSpin basis with symmetry blocks, and the isometry that maps its kets to them."""

import numpy as np
from scipy import sparse

from ..core.numbers import Array
from .isometries import Isometry
from .occupations import occupations_with_total, to_occupations
from .quspin_types import QuSpinBasis, SparseMatrix

# A smaller weight is what rounding left of terms that cancel.
_MIN_WEIGHT = 1e-14
# The most that an entry of P†P may differ from the identity's: far above rounding, and far below a wrong weight.
_MAX_ISOMETRY_ERROR = 1e-9


def product_states(basis: QuSpinBasis, representatives: Array, species: int) -> tuple[Array, Isometry]:
    """Return the product states in the orbits of the representatives, and the isometry from the basis to them.

    `species` is 2 for spinful fermions, and otherwise 1. The matrix of `get_proj` is stored by columns, so its empty
    rows cost nothing, and a row's index identifies its state. Only if those indices would overflow is `pcon` needed,
    which restricts the rows to one particle number.
    """
    full_dimension = int(basis.sps) ** int(basis.N)
    fits_int64 = full_dimension < 2**63
    try:
        matrix = _get_proj(basis, pcon=not fits_int64).tocoo()
    except (TypeError, ValueError, OverflowError) as error:
        if fits_int64:
            raise
        raise _too_many_sites_error(basis) from error
    order = _stable_argsort(matrix.row, matrix.shape[0])
    is_term = abs(matrix.data) > _MIN_WEIGHT
    if not is_term.all():
        order = order[is_term[order]]
    rows, sources, weights = matrix.row[order], matrix.col[order], matrix.data[order]
    # Renumber the rows that are not empty from 0.
    is_first = np.r_[True, rows[1:] != rows[:-1]][: len(rows)]
    occurring, rows = rows[is_first], np.cumsum(is_first) - 1
    _check_isometric(rows, sources, weights, int(basis.Ns))
    if fits_int64:
        # QuSpin lists the full basis in descending order.
        states = np.uint64(full_dimension - 1) - occurring.astype(np.uint64)
    else:
        states = _particle_number_sector(basis, representatives, species, matrix.shape[0])[occurring]
    return states, Isometry.from_entries(int(basis.Ns), rows, sources, weights)


def _get_proj(basis: QuSpinBasis, pcon: bool) -> SparseMatrix:
    """Return QuSpin's projector for the basis, in real numbers if it can be."""
    try:
        return basis.get_proj(np.float64, pcon=pcon)
    except TypeError:  # it is complex
        return basis.get_proj(np.complex128, pcon=pcon)


def _stable_argsort(rows: Array, row_count: int) -> Array:
    """Return a stable argsort of `rows`, which are below `row_count`.

    Sorting them with their positions packed into the low bits is several times as fast as `np.argsort`.
    """
    bits = len(rows).bit_length()
    if row_count << bits >= 2**63:
        return np.argsort(rows, kind="stable")
    packed = (rows.astype(np.int64) << bits) | np.arange(len(rows))
    return np.sort(packed) & ((1 << bits) - 1)


def _check_isometric(rows: Array, sources: Array, weights: Array, size: int) -> None:
    """Raise ValueError unless P†P = 1, where P[rows, sources] = weights has `size` columns."""
    error = abs(np.bincount(sources, (weights * weights.conj()).real, size) - 1).max()
    if len(rows) and rows[-1] + 1 < len(rows):  # some columns overlap
        matrix = sparse.csr_array((weights, (rows, sources)), (rows[-1] + 1, size))
        error = max(error, abs(sparse.triu(matrix.conj().T @ matrix, 1).data).max(initial=0))
    if not error <= _MAX_ISOMETRY_ERROR:
        raise ValueError(
            f"QuSpin's projector for this basis is at fault: P†P is off the identity by {error:.3g}, so it does not "
            f"keep norms. Use a basis with fewer symmetry blocks"
        )


def _particle_number_sector(basis: QuSpinBasis, representatives: Array, species: int, expected_size: int) -> Array:
    """Return the occupations of all states with the representatives' particle numbers, in QuSpin's descending order."""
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


def _too_many_sites_error(basis: QuSpinBasis) -> ValueError:
    """Return the error for a basis whose product states QuSpin cannot index."""
    return ValueError(
        f"beyond 62 bits, QuSpin can project this {type(basis).__name__} only onto the whole sector of one particle "
        f"number; use such a basis, or one without symmetry blocks"
    )
