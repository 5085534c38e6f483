"""Builds the paper's Ising chain and its thermal state."""

from __future__ import annotations

from math import frexp, isnan, ldexp

import numpy as np
from numpy.typing import ArrayLike

from .._model.checks.arguments import check_integer, check_real
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import require_memory
from .._model.core.numbers import Array, machine_epsilon
from .._model.shapes.state_shapes import KET
from .._model.subsystems.selections import Selection
from ._arguments import as_square_matrix, check_finite, compute_in_double, from_upper_triangle
from ._levels import levels_above_ground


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

    It is ρ = exp(−H/kT)/Z, where Z makes the trace 1. Energies that differ from the lowest only by rounding are
    equal to it, so at kT = 0 it is the equal mixture of a degenerate ground level.

    Parameters
    ----------
    kbt : float
        The temperature kT, in the units of `h`, from 0 to ``np.inf``. A negative one favours the highest
        levels.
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
    kbt, hamiltonian = check_real("kbt", kbt), as_square_matrix(h, d, "h")
    if isnan(kbt):
        raise ValueError("kbt must be finite or infinite; got nan")
    epsilon, hamiltonian = machine_epsilon(hamiltonian.dtype), from_upper_triangle(hamiltonian)
    if not np.isfinite(hamiltonian).all():
        return np.full(hamiltonian.shape, complex(np.nan, np.nan))
    hamiltonian = hamiltonian if hamiltonian.imag.any() else hamiltonian.real
    unit = _power_of_two_below(abs(hamiltonian).max())
    gaps, states = levels_above_ground(hamiltonian / (-unit if kbt < 0 else unit), epsilon)
    with np.errstate(all="ignore"):
        weights = np.where(gaps == 0, 1, np.exp(-gaps / (abs(kbt) / unit)))
    occupied = weights > 0
    factor = states[:, occupied] * np.sqrt(weights[occupied] / weights.sum())
    return compute_in_double(factor.ravel(), KET, Selection(factor.shape, (0,))).astype(complex, copy=False)


def _power_of_two_below(number: float) -> float:
    return ldexp(1, max(frexp(number)[1] - 1, -1000))
