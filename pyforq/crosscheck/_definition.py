"""Each quantity straight from its definition, in NumPy, sharing no code with the rest of pyforq."""

from collections.abc import Sequence
from functools import reduce
from itertools import combinations
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[Any]


def partial_trace(rho: Matrix, dims: Sequence[int], mask: Sequence[int]) -> Matrix:
    """One subsystem at a time, from the right."""
    rho, right = rho.astype(complex), 1
    for position in reversed(range(len(dims))):
        if mask[position]:
            right *= dims[position]
        else:
            left = prod(dims[:position])
            split = rho.reshape((left, dims[position], right) * 2)
            rho = np.trace(split, axis1=1, axis2=4).reshape(left * right, left * right)
    return rho


def partial_transpose(rho: Matrix, dims: Sequence[int], mask: Sequence[int]) -> Matrix:
    """Of the subsystems whose entry in the mask is 0."""
    tensor = rho.reshape(*dims, *dims)
    for position in range(len(dims)):
        if not mask[position]:
            tensor = tensor.swapaxes(position, position + len(dims))
    return tensor.reshape(rho.shape)


def from_upper_triangle(rho: Matrix) -> Matrix:
    above = np.triu(rho, 1).astype(complex)
    hermitian: Matrix = above + above.conj().T + np.diag(rho.diagonal().real)
    return hermitian


def generators(d: int) -> dict[tuple[int, int, int], Matrix]:
    """The Gell-Mann matrices in LibForQ's order, keyed by its (group, k, l)."""
    ket = np.eye(d, dtype=complex)
    found = {
        (1, j, 1): np.sqrt(2 / (j * (j + 1))) * np.diag([1] * j + [-j] + [0] * (d - j - 1)).astype(complex)
        for j in range(1, d)
    }
    for group, phase in ((2, 1), (3, -1j)):
        for row, column in combinations(range(d), 2):
            half = phase * np.outer(ket[row], ket[column])
            found[group, row + 1, column + 1] = half + half.conj().T
    return found


def entropy(rho: Matrix) -> float:
    return float(-sum(value * np.log2(value) for value in np.linalg.eigvalsh(rho) if value > 0))


def correlations(rho: Matrix, da: int, db: int) -> Matrix:
    pairs = [[np.kron(one, other) for other in generators(db).values()] for one in generators(da).values()]
    found: Matrix = np.trace(np.array(pairs) @ rho, axis1=-2, axis2=-1).real
    return found


def concurrence(root: Matrix) -> float:
    """Of root root†. Wootters' λ are the singular values of the overlaps of its columns with their spin flips."""
    y = np.array([[0, -1j], [1j, 0]])
    values = np.linalg.svd(root.T @ np.kron(y, y) @ root, compute_uv=False)
    return float(np.clip(values[0] - values[1:].sum(), 0, 1))


def ising(spins: int, field: float) -> Matrix:
    def on(operators: dict[int, Matrix]) -> Matrix:
        return reduce(np.kron, [operators.get(spin, np.eye(2)) for spin in range(spins)])

    x, z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    terms = [-on({j: z, j + 1: z}) / 2 for j in range(spins - 1)] + [-field * on({j: x}) for j in range(spins)]
    return np.array(sum(terms), complex)


def thermal_state(temperature: float, hamiltonian: Matrix) -> Matrix:
    energies, states = np.linalg.eigh(hamiltonian)
    weights = np.exp((energies[0] - energies) / temperature) if temperature else energies == energies[0]
    rho: Matrix = (states * weights) @ states.conj().T / weights.sum()
    return rho
