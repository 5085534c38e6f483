"""The entanglement spectrum, by magnetisation, of a spin-1 Heisenberg chain in its Haldane phase.

A spin 1/2 at each end takes up the chain's own edge spins, so the ground state is unique. The cut makes a new edge, and
so every level is in a group of even size.
"""

from math import prod

import numpy as np
from figure_tools import new_figure, options, save
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import eigsh

import pyforq

HIGHEST = 16  # of the entanglement energies that are drawn


def ground_state(dims: list[int], basis: NDArray[np.int64]) -> NDArray[np.float64]:
    """Of Σ S_j · S_j+1, in a sector. A site's level 0 has the lowest magnetisation."""
    spins = (np.array(dims) - 1) / 2
    m = np.transpose(np.unravel_index(basis, dims)) - spins
    hamiltonian = sparse.diags_array((m[:, :-1] * m[:, 1:]).sum(1)).tocsr()
    for j in range(len(dims) - 1):
        squares = (spins[j] - m[:, j]) * (spins[j] + m[:, j] + 1)
        squares *= (spins[j + 1] + m[:, j + 1]) * (spins[j + 1] - m[:, j + 1] + 1)
        rows = np.flatnonzero(squares)
        columns = np.searchsorted(basis, basis[rows] + prod(dims[j + 1 :]) - prod(dims[j + 2 :]))
        exchange = sparse.csr_array((squares[rows] ** 0.5 / 2, (rows, columns)), hamiltonian.shape)
        hamiltonian += exchange + exchange.T
    start = np.random.default_rng(0).standard_normal(len(basis))
    psi: NDArray[np.float64] = eigsh(hamiltonian, 1, which="SA", v0=start)[1][:, 0]
    return psi


def main() -> None:
    chosen = options(__doc__)
    dims = [2, *[3] * (8 if chosen.quick else 12), 2]
    charges = [range(1 - dim, dim, 2) for dim in dims]  # twice the magnetisation, which is an integer
    basis = np.flatnonzero(sum(np.ix_(*charges)) == 0)
    psi, space = ground_state(dims, basis), pyforq.Space(dims, basis=basis)
    spectrum = pyforq.entanglement_spectrum(psi, space, keep=range(len(dims) // 2), charges=charges)
    rows = [(charge / 2, -np.log(p)) for charge, values in spectrum.items() for p in values if p > np.exp(-HIGHEST)]

    figure, axes = new_figure()
    axes.plot(*np.transpose(rows), "_", markersize=34, markeredgewidth=1.6)
    axes.set(xlabel="magnetisation $S^z$ of the left half", ylabel=r"entanglement energy $-\ln \lambda$")
    axes.set(
        title=f"Haldane chain of {len(dims) - 2} spins 1", xticks=sorted({row[0] for row in rows}), ylim=(0, HIGHEST)
    )
    axes.margins(x=0.12)
    save(chosen.output / "haldane_spectrum", figure, ["magnetisation", "energy"], rows)


if __name__ == "__main__":
    main()
