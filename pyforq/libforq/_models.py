"""Builds the paper's Ising chain and its thermal state."""

import numpy as np
from numpy.typing import ArrayLike

from .._model.checks.arguments import check_integer
from .._model.core.memory import as_double, require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import KET
from .._model.subsystems.selections import Selection
from ._arguments import CUT_OFF, as_square_matrix, check_finite, compute_in_double


def ising_1d(ns: int, h: float) -> Array:
    """The dense Hamiltonian −½ Σ σᶻσᶻ − h Σ σˣ of an open chain of `ns` spins."""
    ns, h = check_integer("ns", ns, minimum=1), check_finite("h", h)
    require_memory(16 * 4 ** min(ns, 64), f"the dense Hamiltonian of {ns} spins")
    hamiltonian = np.zeros((2**ns, 2**ns), complex)
    states = np.arange(2**ns)
    domain_walls = np.bitwise_count((states ^ (states >> 1)) & (2 ** (ns - 1) - 1))
    hamiltonian[states, states] = domain_walls - (ns - 1) / 2
    for spin in range(ns):
        hamiltonian[states, states ^ (1 << spin)] = -h
    return hamiltonian


def state_thermal(kbt: float, h: ArrayLike, d: int) -> Array:
    """The Gibbs state of the Hamiltonian `h`, from its upper triangle, at a temperature of at least 1e-15."""
    kbt = kbt if isinstance(kbt, float) and kbt == np.inf else check_finite("kbt", kbt)
    hamiltonian = as_double(as_square_matrix(h, d, "h"))
    if not np.isfinite(np.triu(hamiltonian)).all():
        return np.full(hamiltonian.shape, complex(np.nan, np.nan))
    energies, states = np.linalg.eigh(hamiltonian if hamiltonian.imag.any() else hamiltonian.real, UPLO="U")
    weights = np.exp(-(energies - energies[0]) / max(kbt, CUT_OFF))
    occupied = weights > 0
    factor = states[:, occupied] * np.sqrt(weights[occupied] / weights.sum())
    return compute_in_double(factor.ravel(), KET, Selection(factor.shape, (0,))).astype(complex, copy=False)
