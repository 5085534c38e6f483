"""Finds the levels of a Hamiltonian well enough for a temperature of zero, at which any gap counts."""

import numpy as np

from .._model.core.numbers import DOUBLE_EPSILON, Array

# LAPACK mixes two eigenvectors by its rounding error over their gap. Below this share of ‖H‖, that is over 1e-10.
_NARROW_GAP = 1e-6
# Products of two numbers with this many binary places, and sums of those up to 8, are exact in double precision.
_PLACES = 25


def levels_above_ground(hamiltonian: Array, epsilon: float) -> tuple[Array, Array]:
    """Return the energies less the lowest, and their eigenvectors. The entries were rounded to `epsilon`."""
    energies, states = np.linalg.eigh(hamiltonian)
    norm, gaps = abs(energies).max(), energies - energies[0]
    is_low = gaps <= _NARROW_GAP * norm
    if norm == 0 or not is_low[1:].any():
        return gaps, states
    scale = 2 ** np.ceil(np.log2(norm))
    shifted = _shifted_product(hamiltonian / scale, energies[0] / scale, states[:, is_low])
    low, rotation = np.linalg.eigh(states[:, is_low].conj().T @ shifted)
    low, states[:, is_low] = (low - low[0]) * scale, states[:, is_low] @ rotation
    # Only the entries that a level's vector meets can move it, and not a huge one in another block.
    moduli = abs(states[:, is_low])
    sizes = np.minimum(np.sum(moduli * (abs(hamiltonian) @ moduli), 0), norm)
    # Forming and diagonalising a matrix split a level by up to 10 roundings at dimension 2, and 70 at 2,048.
    rounding = (2 * epsilon + (16 + 4 * len(gaps) ** 0.5) * DOUBLE_EPSILON) * np.maximum(sizes, sizes[0])
    gaps[is_low] = np.where(low > rounding, low, 0)
    return gaps, states


def _shifted_product(matrix: Array, shift: Array, vectors: Array) -> Array:
    """Return (H − s) V for some s near `shift`, with seven more digits than usual. No norm may be above 1."""
    h, s, v = (np.round(numbers * 2**_PLACES) / 2**_PLACES for numbers in (matrix, shift, vectors))
    return np.asarray((h @ v - s * v) + (h @ (vectors - v) - s * (vectors - v) + (matrix - h) @ vectors))
