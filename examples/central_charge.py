"""The entropy of every cut of a critical spin chain, beside the Calabrese–Cardy curve.

The Heisenberg ring's ground state is found in its sector of zero magnetisation, and stays there. Conformal field
theory gives S(l) = (c/3) ln((L/π) sin(π l/L)) + constant, with the central charge c = 1.
"""

import numpy as np
from figure_tools import new_figure, options, save
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import eigsh

import pyforq


def ground_state(sites: int, basis: NDArray[np.int64]) -> NDArray[np.float64]:
    """Of Σ S_j · S_j+1 on a ring. Each term is half the swap of its two spins, less a constant."""
    hamiltonian, rows = sparse.csr_array((len(basis),) * 2), np.arange(len(basis))
    for site in range(sites):
        pair = 1 << site | 1 << (site + 1) % sites
        swapped = np.where(np.bitwise_count(basis & pair) == 1, basis ^ pair, basis)
        hamiltonian += sparse.csr_array((np.full(len(basis), 0.5), (rows, np.searchsorted(basis, swapped))))
    start = np.random.default_rng(0).standard_normal(len(basis))
    psi: NDArray[np.float64] = eigsh(hamiltonian, 1, which="SA", v0=start, tol=1e-10)[1][:, 0]
    return psi


def main() -> None:
    chosen = options(__doc__)
    sites = 14 if chosen.quick else 20
    basis = np.flatnonzero(np.bitwise_count(np.arange(2**sites)) == sites // 2)
    psi, space = ground_state(sites, basis), pyforq.Space([2] * sites, basis=basis)
    lengths = np.arange(1, sites)
    entropies = pyforq.entropy_profile(psi, space, base=np.e)

    def log_chord(length: NDArray[np.floating] | NDArray[np.integer]) -> NDArray[np.float64]:
        return np.asarray(np.log(sites / np.pi * np.sin(np.pi * length / sites)))

    # The shortest blocks are the furthest from the continuum.
    slope, constant = np.polyfit(log_chord(lengths[2:-2]), entropies[2:-2], 1)
    print(f"{sites} sites, {len(basis):,} states: central charge c = {3 * slope:.3f}")

    figure, axes = new_figure()
    smooth = np.linspace(0.8, sites - 0.8, 200)
    axes.plot(smooth, slope * log_chord(smooth) + constant, label=f"Calabrese–Cardy, fitted $c$ = {3 * slope:.3f}")
    axes.plot(lengths, entropies, "o", color="#D55E00", label="exact diagonalisation")
    axes.set(xlabel="block length $l$", ylabel="entropy (nats)", title=f"Heisenberg ring of {sites} spins")
    axes.set_xticks(lengths[1::2])
    axes.legend()
    rows = list(zip(lengths, entropies, slope * log_chord(lengths) + constant, strict=True))
    save(chosen.output / "central_charge", figure, ["length", "entropy", "fit"], rows)


if __name__ == "__main__":
    main()
