"""Sums of the generalised Gell-Mann matrices, and a matrix's components along them."""

import numpy as np

from ..._model.core.memory import new_array
from ..._model.core.numbers import Array


def generator(d: int, index: int) -> Array:
    """Return the generator of SU(d) that has this index in LibForQ's order."""
    matrix = new_array((d, d), complex)
    weights = np.zeros(d * d - 1)
    weights[index] = 1
    combine(weights, matrix)
    return matrix


def components(rho: Array) -> Array:
    """Return Tr(Γ_j ρ), from the diagonal and the lower triangle: the paper's eq:SU1, eq:g2 and eq:g3."""
    d = rho.shape[-1]
    j, (k, l) = np.arange(1, d), np.triu_indices(d, 1)  # noqa: E741
    diagonal = np.diagonal(rho, 0, -2, -1).real
    first = _norms(j) * (np.cumsum(diagonal, -1)[..., :-1] - j * diagonal[..., 1:])
    below = rho[..., l, k]
    return np.concatenate([first, 2 * below.real, 2 * below.imag], axis=-1)


def combine(weights: Array, matrix: Array) -> None:
    """Fill `matrix` with Σ_j weights_j Γ_j."""
    d = matrix.shape[-1]
    j, (k, l) = np.arange(1, d), np.triu_indices(d, 1)  # noqa: E741
    first, symmetric, antisymmetric = np.split(weights, [d - 1, d - 1 + len(k)], axis=-1)
    first = first * _norms(j)
    diagonal = np.zeros(matrix.shape[:-1])
    diagonal[..., :-1] = np.cumsum(first[..., ::-1], -1)[..., ::-1]
    diagonal[..., 1:] -= j * first
    matrix[..., range(d), range(d)] = diagonal
    matrix[..., l, k] = symmetric + 1j * antisymmetric
    matrix[..., k, l] = symmetric - 1j * antisymmetric


def _norms(j: Array) -> Array:
    """Return the factors that give the diagonal generators Tr Γ_j² = 2."""
    norms: Array = np.sqrt(2 / (j * (j + 1)))
    return norms
