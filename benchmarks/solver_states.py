"""Time series of density matrices from QuTiP's Lindblad solver at its default tolerances, each from a pure state."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import qutip

from .cases import Array


class Series(NamedTuple):
    name: str
    states: list[qutip.Qobj]
    dims: list[int]
    first: list[int]  # the subsystems on the left of the cut
    sigma: Array  # a thermal state, which has full rank and the blocks of the Hamiltonian

    @property
    def stack(self) -> Array:
        return np.array([state.full() for state in self.states])


def _on_site(operator: qutip.Qobj, site: int, spins: int) -> qutip.Qobj:
    return qutip.expand_operator(operator, [2] * spins, site).to("csr")


def _solved(
    name: str, hamiltonian: qutip.Qobj, psi: qutip.Qobj, jumps: Sequence[qutip.Qobj], duration: float, count: int
) -> Series:
    states = qutip.mesolve(hamiltonian, psi, np.linspace(0, duration, count), list(jumps)).states
    energies = hamiltonian.eigenenergies()
    sigma = (-8 / np.ptp(energies) * hamiltonian).expm().unit().full()
    dims = hamiltonian.dims[0]
    return Series(name, states, dims, list(range(len(dims) // 2)), (sigma + sigma.conj().T) / 2)


@cache
def ising(spins: int, noise: str, count: int) -> Series:
    """Return a chain in a tilted field, with one spin "dephased" or with every spin "damped"."""
    x, z = ([_on_site(pauli, site, spins) for site in range(spins)] for pauli in (qutip.sigmax(), qutip.sigmaz()))
    hamiltonian = sum(z[i] * z[i + 1] for i in range(spins - 1)) + 0.9 * sum(x) + 0.5 * sum(z)
    lowering = [0.1 * _on_site(qutip.sigmam(), site, spins) for site in range(spins)]
    jumps = [0.2 * z[0]] if noise == "dephased" else lowering
    return _solved(f"{spins} Ising spins, {noise}", hamiltonian, qutip.basis([2] * spins, [0] * spins), jumps, 3, count)


@cache
def cavity(count: int) -> Series:
    """Return an atom in a cavity of 15 levels that loses photons, from a coherent state."""
    a, lowering = qutip.destroy(15) & qutip.qeye(2), qutip.qeye(15) & qutip.sigmam()
    hamiltonian = a.dag() * lowering + a * lowering.dag() + 0.1 * a.dag() * a
    return _solved("Jaynes–Cummings", hamiltonian, qutip.coherent(15, 2) & qutip.basis(2, 0), [0.2 * a], 10, count)


@cache
def leaky_chain(spins: int, count: int) -> Series:
    """Return an XXZ chain that loses particles at its ends, from the Néel state."""
    paulis = ((qutip.sigmax(), 1), (qutip.sigmay(), 1), (qutip.sigmaz(), 0.5))
    bonds = (j * _on_site(p, i, spins) * _on_site(p, i + 1, spins) for p, j in paulis for i in range(spins - 1))
    jumps = [0.3 * _on_site(qutip.sigmam(), site, spins) for site in (0, spins - 1)]
    neel = qutip.basis([2] * spins, [site % 2 for site in range(spins)])
    return _solved(f"{spins} XXZ spins", sum(bonds), neel, jumps, 2, count)


@cache
def squeezed_modes(count: int) -> Series:
    """Return two modes of 16 levels that are squeezed and lose photons, from the vacuum."""
    a, b = qutip.destroy(16) & qutip.qeye(16), qutip.qeye(16) & qutip.destroy(16)
    return _solved("squeezed modes", a * b + (a * b).dag(), qutip.basis([16, 16], [0, 0]), [0.3 * a, 0.3 * b], 1, count)
