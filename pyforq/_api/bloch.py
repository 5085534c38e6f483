"""Generalised Gell-Mann matrices and Bloch vectors (the paper's section V).

The order is LibForQ's: the diagonal generators, the symmetric ones, then the antisymmetric ones,
with pairs k < l listed with k slowest.
"""

from __future__ import annotations

from math import isqrt

from numpy.typing import ArrayLike

from .._adapters.measuring import measure
from .._engine.linalg.gell_mann import combine, generator
from .._engine.measures import entrywise
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, check_integer
from .._model.checks.arrays import as_array
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import new_array
from .._model.core.numbers import Array
from .._model.core.public_types import RealArray, StateLike
from .._model.shapes.samples import is_nearly_real
from .._model.subsystems.selections import Arguments


def gell_mann(d: Integer) -> Array:
    """Return the generalised Gell-Mann matrices, the d² − 1 generators of SU(d).

    They are Hermitian and traceless, with Tr(Γ_j Γ_k) = 2 δ_jk, and come in LibForQ's order: the d − 1
    diagonal ones, then the symmetric ones, then the antisymmetric ones. The last two groups have one for
    each pair of levels k < l, with k slowest. For a qubit that is σᶻ, σˣ, σʸ.

    Parameters
    ----------
    d : int
        The dimension, at least 1.

    Returns
    -------
    numpy.ndarray
        The generators, as complex128 of shape (d² − 1, d, d).

    See Also
    --------
    bloch_vector : A state's components along the generators.

    Examples
    --------
    >>> z, x, y = pyforq.gell_mann(2)
    >>> x.real
    array([[0., 1.],
           [1., 0.]])
    """
    d = check_integer("d", d, minimum=1)
    generators = new_array((d * d - 1, d, d), complex)
    for index in range(len(generators)):
        generators[index] = generator(d, index)
    return generators


@with_shared_text
def bloch_vector(
    rho: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> RealArray:
    """Return the Bloch vector of a state, or of a part of it.

    Its components are γ_j = Tr(Γ_j ρ), for the generalised Gell-Mann matrices Γ_j: the diagonal ones, the
    symmetric ones, then the antisymmetric ones. **For a qubit the order is z, x, y.** This is the paper's
    normalisation, and LibForQ's vector is d/2 times as large. A matrix's lower triangle is used. With `keep`
    or `trace_out`, ρ is the reduced state, and d its dimension. With ``validate=False`` it takes any Hermitian
    matrix.

    Parameters
    ----------
    %(rho)s
    %(optional_part)s
    %(screened_checks)s

    Returns
    -------
    numpy.ndarray
        The components, as float64 of shape (d² − 1,), or (..., d² − 1) for a stack or a list.

    %(measure_errors)s

    See Also
    --------
    from_bloch_vector : The inverse.
    gell_mann : The matrices Γ_j.

    Examples
    --------
    >>> pyforq.bloch_vector([[0.75, 0.125 - 0.25j], [0.125 + 0.25j, 0.25]])
    array([0.5 , 0.25, 0.5 ])

    The second qubit of ``|0⟩|+⟩`` points along x:

    >>> pyforq.bloch_vector(np.array([1, 1, 0, 0]) / 2**0.5, 2, keep=1).round(12)
    array([0., 1., 0.])
    """
    options, arguments = (
        check_validation_options(tol, normalize, validate),
        Arguments(dims, None, keep, trace_out, endian),
    )
    return measure(entrywise.bloch_vector, [rho], arguments, options, takes="ordered part", forms_matrix=True)


def from_bloch_vector(gamma: ArrayLike) -> Array:
    """Return the matrix of unit trace that has a given Bloch vector.

    It is ρ = I/d + Σ_j γ_j Γ_j / 2, for the generalised Gell-Mann matrices Γ_j. That ρ is positive is not
    checked.

    Parameters
    ----------
    gamma : array_like
        The real components γ_j, of shape (d² − 1,), or a stack (..., d² − 1). Those of the diagonal
        generators come first, then the symmetric, then the antisymmetric: z, x, y for a qubit.

    Returns
    -------
    numpy.ndarray
        The matrix (d, d), or a stack (..., d, d), as complex128.

    Raises
    ------
    TypeError
        If `gamma` is complex.
    ValueError
        If the number of components is not d² − 1 for any d.

    See Also
    --------
    bloch_vector : The inverse, on matrices of unit trace.
    gell_mann : The matrices Γ_j.

    Examples
    --------
    The state that points along z:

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
