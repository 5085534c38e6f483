"""Computes each quantity straight from its definition, in NumPy, sharing no code with the rest of pyforq."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from math import prod

import numpy as np

from .._model.core.numbers import Array


def partial_trace(rho: Array, dims: Sequence[int], mask: Sequence[int]) -> Array:
    """Trace out the subsystems whose entry in the mask is 0, one at a time from the right."""
    rho, right = rho.astype(complex), 1
    for position in reversed(range(len(dims))):
        if mask[position]:
            right *= dims[position]
        else:
            left = prod(dims[:position])
            split = rho.reshape((left, dims[position], right) * 2)
            rho = np.trace(split, axis1=1, axis2=4).reshape(left * right, left * right)
    return rho


def partial_transpose(rho: Array, dims: Sequence[int], mask: Sequence[int]) -> Array:
    """Transpose the subsystems whose entry in the mask is 0."""
    tensor = rho.reshape(*dims, *dims)
    for position in range(len(dims)):
        if not mask[position]:
            tensor = tensor.swapaxes(position, position + len(dims))
    return tensor.reshape(rho.shape)


def from_upper_triangle(rho: Array) -> Array:
    """Return the Hermitian matrix that has this upper triangle."""
    above = np.triu(rho, 1).astype(complex)
    hermitian: Array = above + above.conj().T + np.diag(rho.diagonal().real)
    return hermitian


def generators(d: int) -> dict[tuple[int, int, int], Array]:
    """Return the Gell-Mann matrices in LibForQ's order, keyed by its (group, k, l)."""
    ket = np.eye(d, dtype=complex)
    matrices = {
        (1, j, 1): np.sqrt(2 / (j * (j + 1))) * np.diag([1] * j + [-j] + [0] * (d - j - 1)).astype(complex)
        for j in range(1, d)
    }
    for group, phase in ((2, 1), (3, -1j)):
        for row, column in combinations(range(d), 2):
            half = phase * np.outer(ket[row], ket[column])
            matrices[group, row + 1, column + 1] = half + half.conj().T
    return matrices


def entropy(rho: Array) -> float:
    """Return the von Neumann entropy in bits."""
    return float(-sum(value * np.log2(value) for value in np.linalg.eigvalsh(rho) if value > 0))


def correlations(rho: Array, da: int, db: int) -> Array:
    """Return the matrix Tr(Γ_j ⊗ Γ_k ρ), for the Gell-Mann matrices of the two parties."""
    pairs = [[np.kron(one, other) for other in generators(db).values()] for one in generators(da).values()]
    expectations: Array = np.trace(np.array(pairs) @ rho, axis1=-2, axis2=-1).real
    return expectations


def concurrence(factor: Array) -> float:
    """Return the concurrence of ρ = F F†, given the factor F.

    Wootters' λ are the singular values of the overlaps of F's columns with their spin flips.
    """
    y = np.array([[0, -1j], [1j, 0]])
    values = np.linalg.svd(factor.T @ np.kron(y, y) @ factor, compute_uv=False)
    return float(np.clip(values[0] - values[1:].sum(), 0, 1))


def ising(spins: int, field: float) -> Array:
    """Return the Hamiltonian −½ Σ σᶻσᶻ − h Σ σˣ of an open chain, where h is `field`."""

    def embed(operators: dict[int, Array]) -> Array:
        return reduce(np.kron, [operators.get(spin, np.eye(2)) for spin in range(spins)])

    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    terms = [-embed({j: z, j + 1: z}) / 2 for j in range(spins - 1)] + [-field * embed({j: x}) for j in range(spins)]
    return np.array(sum(terms), complex)


def thermal_state(temperature: float, hamiltonian: Array) -> Array:
    """Return exp(−H/T)/Z, or at T = 0 the equal mixture of the ground states."""
    energies, states = np.linalg.eigh(hamiltonian)
    weights = np.exp((energies[0] - energies) / temperature) if temperature else energies == energies[0]
    rho: Array = (states * weights) @ states.conj().T / weights.sum()
    return rho
