"""Builds the paper's Ising chain and its thermal state."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._model.checks.arguments import check_integer
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import as_double, require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import KET
from .._model.subsystems.selections import Selection
from ._arguments import CUT_OFF, as_square_matrix, check_finite, compute_in_double


def ising_1d(ns: int, h: float) -> Array:
    """Return the dense Hamiltonian of an open Ising chain in a transverse field.

    It is H = −½ Σ σᶻσᶻ − h Σ σˣ, where the first sum is over neighbours and the second over all spins.

    Parameters
    ----------
    ns : int
        The number of spins, at least 1.
    h : float
        The transverse field.

    Returns
    -------
    numpy.ndarray
        The Hamiltonian, as complex128 of shape (2^ns, 2^ns).

    Raises
    ------
    MemoryError
        At once, if the matrix would be larger than the machine's memory.

    See Also
    --------
    state_thermal : Its Gibbs state.

    Examples
    --------
    >>> pyforq.libforq.ising_1d(2, 1.0).real
    array([[-0.5, -1. , -1. ,  0. ],
           [-1. ,  0.5,  0. , -1. ],
           [-1. ,  0. ,  0.5, -1. ],
           [ 0. , -1. , -1. , -0.5]])
    """
    ns, h = check_integer("ns", ns, minimum=1), check_finite("h", h)
    require_memory(16 * 4 ** min(ns, 64), f"the dense Hamiltonian of {ns} spins")
    hamiltonian = np.zeros((2**ns, 2**ns), complex)
    states = np.arange(2**ns)
    domain_walls = np.bitwise_count((states ^ (states >> 1)) & (2 ** (ns - 1) - 1))
    hamiltonian[states, states] = domain_walls - (ns - 1) / 2
    for spin in range(ns):
        hamiltonian[states, states ^ (1 << spin)] = -h
    return hamiltonian


@with_shared_text
def state_thermal(kbt: float, h: ArrayLike, d: int) -> Array:
    """Return the Gibbs state of a Hamiltonian.

    It is ρ = exp(−H/kT)/Z, where Z makes the trace 1.

    Parameters
    ----------
    kbt : float
        The temperature kT, in the units of `h`, up to ``np.inf``. A value below 1e-15, such as 0, counts
        as 1e-15.
    h : array_like
        The Hamiltonian H, of shape (d, d).
        %(upper_triangle)s
    %(d)s

    Returns
    -------
    numpy.ndarray
        The state, as complex128 of shape (d, d).

    %(size_errors)s

    Examples
    --------
    A gap of kT ln 3 gives weights in the ratio 3 to 1:

    >>> pyforq.libforq.state_thermal(1.0, np.diag([0, np.log(3)]), 2).real.diagonal()
    array([0.75, 0.25])
    """
    kbt = kbt if isinstance(kbt, float) and kbt == np.inf else check_finite("kbt", kbt)
    hamiltonian = as_double(as_square_matrix(h, d, "h"))
    if not np.isfinite(np.triu(hamiltonian)).all():
        return np.full(hamiltonian.shape, complex(np.nan, np.nan))
    energies, states = np.linalg.eigh(hamiltonian if hamiltonian.imag.any() else hamiltonian.real, UPLO="U")
    weights = np.exp(-(energies - energies[0]) / max(kbt, CUT_OFF))
    occupied = weights > 0
    factor = states[:, occupied] * np.sqrt(weights[occupied] / weights.sum())
    return compute_in_double(factor.ravel(), KET, Selection(factor.shape, (0,))).astype(complex, copy=False)
