"""Generalised Gell-Mann matrices and Bloch vectors (the paper's section V).

The order is LibForQ's: the diagonal generators, the symmetric ones, then the antisymmetric ones,
with pairs k < l listed with k slowest.
"""

from __future__ import annotations

from math import isqrt

from numpy.typing import ArrayLike

from .._adapters.measuring import read_any_matrix
from .._engine.linalg.gell_mann import combine, generator
from .._engine.measures import entrywise
from .._model.checks.arguments import Integer, check_integer
from .._model.checks.arrays import as_array
from .._model.core.memory import new_array
from .._model.core.numbers import Array
from .._model.core.public_types import RealArray, StateLike
from .._model.shapes.samples import is_nearly_real


def gell_mann(d: Integer) -> Array:
    """The d² − 1 generators of SU(d), with Tr(Γ_j Γ_k) = 2 δ_jk, as a complex array (d² − 1, d, d).

    They come in LibForQ's order, which for a qubit is σᶻ, σˣ, σʸ.

    >>> pyforq.gell_mann(2)[1].real
    array([[0., 1.],
           [1., 0.]])
    """
    d = check_integer("d", d, minimum=1)
    generators = new_array((d * d - 1, d, d), complex)
    for index in range(len(generators)):
        generators[index] = generator(d, index)
    return generators


def bloch_vector(rho: StateLike) -> RealArray:
    """The components γ_j = Tr(Γ_j ρ) of a Hermitian matrix, a stack of them, or a ket's projector.

    This is the paper's normalisation. LibForQ's is d/2 times as large. As in the measures, a matrix may
    depart from Hermitian by 1e-3 of its trace; its lower triangle is used.

    >>> pyforq.bloch_vector([[3, 1 - 2j], [1 + 2j, 0]])
    array([3., 2., 4.])
    """
    batches = read_any_matrix(rho)
    return batches.join([entrywise.bloch_vector(state.data, state.shape) for state, _ in batches])


def from_bloch_vector(gamma: ArrayLike) -> Array:
    """The unit-trace matrix ρ = I/d + Σ_j γ_j Γ_j / 2, for one vector or a stack (..., d² − 1).

    It inverts `bloch_vector` on states. That the result is positive is not checked.

    >>> pyforq.from_bloch_vector([1, 0, 0]).real
    array([[1., 0.],
           [0., 0.]])
    """
    gamma = as_array(gamma, "gamma")
    if gamma.dtype.kind == "c":
        advice = "pass gamma.real" if is_nearly_real(gamma) else "its imaginary parts are too large to be rounding"
        raise TypeError(f"a Bloch vector is real, but gamma has type {gamma.dtype}; {advice}")
    if gamma.ndim == 0 or isqrt(gamma.shape[-1] + 1) ** 2 != gamma.shape[-1] + 1:
        raise ValueError(f"gamma has shape {gamma.shape}, but expected d² − 1 components: 3, 8, 15, …")
    d = isqrt(gamma.shape[-1] + 1)
    rho = new_array((*gamma.shape[:-1], d, d), complex)
    combine(gamma.astype(float) / 2, rho)
    rho[..., range(d), range(d)] += 1 / d
    return rho
