"""The methods of Maziero's paper, as printed, and its operation counts.

They are serial Fortran loops for study and for timing against each other; `pyforq.partial_trace` is the
one to use. Each takes one operator and the dimensions of its two or three parties, and returns complex128.
A size that would take more than 10¹² operations raises ``ValueError`` at once.

Examples
--------
>>> from pyforq import paper
>>> paper.direct(np.arange(16).reshape(4, 4), [2, 2]).real
array([[ 5.,  9.],
       [21., 25.]])
"""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._adapters.advice.refusals import not_hermitian_error
from ._engine.linalg.hermitian import hermitian_parts
from ._engine.native import extension
from ._model.checks.arguments import Dims, check_dims, short_repr
from ._model.checks.arrays import as_array
from ._model.core.docstrings import with_shared_text
from ._model.core.memory import as_double, new_array, require_memory
from ._model.core.numbers import Array, machine_epsilon

__all__ = [
    "OperationCounts",
    "bloch_direct",
    "bloch_skip_identity",
    "direct",
    "direct_inner",
    "operation_counts",
    "optimized",
    "optimized_inner",
    "skip_identity",
]

# Operations take about a nanosecond each.
_MAX_OPERATIONS = 10**12


class OperationCounts(NamedTuple):
    """This named tuple holds the cost of one of the paper's methods, from `operation_counts`.

    Parameters
    ----------
    multiplications : int
        The number of multiplications, which the paper calls mops.
    sums : int
        The number of sums, which the paper calls sops.

    Examples
    --------
    >>> pyforq.paper.operation_counts("optimized", [4, 3]).sums
    32
    """

    multiplications: int
    sums: int


# Each method's multiplications and sums, from the dimensions of the parties.
_COUNTS: dict[str, Callable[..., tuple[int, int]]] = {
    "direct": lambda a, b: (a**2 * b**2 * (2 + a * (b + 1)), a**2 * b * (a * b - 1) * (b + 1)),
    "skip_identity": lambda a, b: (a**2 * b**2 * (b + 1), a**2 * b * (b**2 - 1)),
    "optimized": lambda a, b: (0, a**2 * (b - 1)),
    "optimized_hermitian": lambda a, b: (0, a * (a + 1) // 2 * (b - 1)),
    "direct_inner": lambda a, b, c: _COUNTS["direct"](a * c, b),
    "optimized_inner": lambda a, b, c: _COUNTS["optimized"](a * c, b),
    "optimized_inner_hermitian": lambda a, b, c: _COUNTS["optimized_hermitian"](a * c, b),
    "bloch_direct": lambda a, b: (
        b**2 * (b**2 + a**2 * (b**2 - 1) * (a * b + 1)),
        (b**2 - 1) * (a**2 * b**2 + 1) * (a * b - 1) + b**2 * (b**2 - 2) + b,
    ),
    "bloch_skip_identity": lambda a, b: (2 * b**2 * (b**2 - 1), b**2 * ((b**2 - 1) * a - 1) + b),
    "bloch_optimized": lambda a, b: (12 * (b - 1) + 1, b**2 * (a - 1) + 5 * (b - 1) + 1),
}


@with_shared_text
def operation_counts(method: str, dims: Dims) -> OperationCounts:
    """Return the numbers of multiplications and sums that the paper gives for a method.

    They come from its formulas as printed. A real count has a few more sums for "direct", "direct_inner",
    "skip_identity" and "bloch_skip_identity". The formula of "bloch_optimized" redoes the diagonal sums for
    each component, where `pyforq.bloch_reduce` does each once.

    Parameters
    ----------
    method : str
        One of "direct", "skip_identity", "optimized", "direct_inner", "optimized_inner", "bloch_direct" and
        "bloch_skip_identity", which are functions of this module; "optimized_hermitian" or
        "optimized_inner_hermitian", which sum one triangle; or "bloch_optimized", for `pyforq.bloch_reduce`.
    dims : int or sequence of int
        The dimensions ``[da, db]``, or ``[da, db, dc]`` for a method with "inner" in its name. One integer
        serves if they are equal.

    Returns
    -------
    OperationCounts
        The named tuple ``(multiplications, sums)``.

    Raises
    ------
    ValueError
        If the method is unknown, or `dims` has the wrong number of parties.

    %(paper)s

    Examples
    --------
    Each of the 4² entries takes 3 − 1 sums:

    >>> pyforq.paper.operation_counts("optimized", [4, 3])
    OperationCounts(multiplications=0, sums=32)
    """
    if not isinstance(method, str) or method not in _COUNTS:
        raise ValueError(f"method must be one of {', '.join(_COUNTS)}; got {short_repr(method)}")
    return OperationCounts(*_COUNTS[method](*_parties(method, dims)))


@with_shared_text
def direct(rho: ArrayLike, dims: Dims, basis: ArrayLike | None = None) -> Array:
    """Trace out the second party, b, by the definition (section III A).

    It is ``Σ_j (I ⊗ ⟨b_j|) ρ (I ⊗ |b_j⟩)`` over a basis of b, with every product done in full.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db, da·db).
    %(two_parties)s
    %(basis)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a, as complex128 of shape (da, da).

    %(method_errors)s

    See Also
    --------
    pyforq.partial_trace : The tuned function, for real work.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.direct(np.arange(16).reshape(4, 4), [2, 2]).real
    array([[ 5.,  9.],
           [21., 25.]])
    """
    matrix, (da, db) = _check_arguments("direct", rho, dims)
    return _direct(matrix, da, db, 1, basis)


@with_shared_text
def skip_identity(rho: ArrayLike, dims: Dims, basis: ArrayLike | None = None) -> Array:
    """Trace out the second party, b, without multiplying by the identity's zeros (section III B).

    It is ``result[k, l] = Σ_j (⟨k| ⊗ ⟨b_j|) ρ (|l⟩ ⊗ |b_j⟩)`` over a basis of b, where only block (k, l) of
    ρ takes part.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db, da·db).
    %(two_parties)s
    %(basis)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a, as complex128 of shape (da, da).

    %(method_errors)s

    See Also
    --------
    pyforq.partial_trace : The tuned function, for real work.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.skip_identity(np.arange(16).reshape(4, 4), [2, 2]).real
    array([[ 5.,  9.],
           [21., 25.]])
    """
    matrix, (da, db) = _check_arguments("skip_identity", rho, dims)
    return _run("skip_identity", da, matrix, da, db, _basis(basis, db))


@with_shared_text
def optimized(rho: ArrayLike, dims: Dims) -> Array:
    """Trace out the second party, b, in the computational basis (section III C).

    It is ``result[k, l] = Σ_j rho[(k, j), (l, j)]``, where j runs over b. Only sums are left.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db, da·db).
    %(two_parties)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a, as complex128 of shape (da, da).

    %(method_errors)s

    See Also
    --------
    pyforq.partial_trace : The tuned function, for real work.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.optimized(np.arange(16).reshape(4, 4), [2, 2]).real
    array([[ 5.,  9.],
           [21., 25.]])
    """
    matrix, (da, db) = _check_arguments("optimized", rho, dims)
    return _run("optimized", da, matrix, da, db, 1)


@with_shared_text
def direct_inner(rho: ArrayLike, dims: Dims, basis: ArrayLike | None = None) -> Array:
    """Trace out the middle one of three parties by the definition (section IV).

    It is ``Σ_j (I ⊗ ⟨b_j| ⊗ I) ρ (I ⊗ |b_j⟩ ⊗ I)`` over a basis of b, with every product done in full.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db·dc, da·db·dc).
    %(three_parties)s
    %(basis)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a ⊗ c, as complex128 of shape (da·dc, da·dc).

    %(method_errors)s

    See Also
    --------
    pyforq.partial_trace : The tuned function, for real work.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.direct_inner(np.diag(np.arange(8)), [2, 2, 2]).real.diagonal()
    array([ 2.,  4., 10., 12.])
    """
    matrix, (da, db, dc) = _check_arguments("direct_inner", rho, dims)
    return _direct(matrix, da, db, dc, basis)


@with_shared_text
def optimized_inner(rho: ArrayLike, dims: Dims) -> Array:
    """Trace out the middle one of three parties in the computational basis (section IV).

    It is ``result[(i, k), (m, n)] = Σ_j rho[(i, j, k), (m, j, n)]``, where j runs over b. Only sums are
    left.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db·dc, da·db·dc).
    %(three_parties)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a ⊗ c, as complex128 of shape (da·dc, da·dc).

    %(method_errors)s

    See Also
    --------
    pyforq.partial_trace : The tuned function, for real work.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.optimized_inner(np.diag(np.arange(8)), [2, 2, 2]).real.diagonal()
    array([ 2.,  4., 10., 12.])
    """
    matrix, (da, db, dc) = _check_arguments("optimized_inner", rho, dims)
    return _run("optimized", da * dc, matrix, da, db, dc)


@with_shared_text
def bloch_direct(rho: ArrayLike, dims: Dims) -> Array:
    """Trace out the first party, a, through the Bloch vector of b (section V A).

    The components γ_j = Tr((I ⊗ Γ_j) ρ) along the Gell-Mann matrices of b give the result, Tr(ρ) I/db + Σ_j
    γ_j Γ_j / 2. Every product is done in full.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (da·db, da·db). One that is not Hermitian is refused.
    %(two_parties)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of b, as complex128 of shape (db, db).

    %(method_errors)s

    See Also
    --------
    pyforq.bloch_reduce : The paper's last and fastest Gell-Mann route.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.bloch_direct(np.diag([1, 2, 3, 4]), [2, 2]).real.round(12)
    array([[4., 0.],
           [0., 6.]])
    """
    matrix, (da, db) = _check_arguments("bloch_direct", rho, dims)
    return _run("bloch_direct", db, matrix, da, db, *_workspaces(db**2, matrix.size, matrix.size))


@with_shared_text
def bloch_skip_identity(rho: ArrayLike, dims: Dims) -> Array:
    """Trace out the first party, a, through the Bloch vector of b, with fewer products (section V B).

    The components γ_j = Tr((I ⊗ Γ_j) ρ) along the Gell-Mann matrices of b give the result, Tr(ρ) I/db + Σ_j
    γ_j Γ_j / 2. The products with the identity's zeros are left out.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (da·db, da·db). One that is not Hermitian is refused.
    %(two_parties)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of b, as complex128 of shape (db, db).

    %(method_errors)s

    See Also
    --------
    pyforq.bloch_reduce : The paper's last and fastest Gell-Mann route.

    %(paper)s

    Examples
    --------
    >>> pyforq.paper.bloch_skip_identity(np.diag([1, 2, 3, 4]), [2, 2]).real.round(12)
    array([[4., 0.],
           [0., 6.]])
    """
    matrix, (da, db) = _check_arguments("bloch_skip_identity", rho, dims)
    return _run("bloch_skip_identity", db, matrix, da, db, *_workspaces(db**2))


def _direct(matrix: Array, da: int, db: int, dc: int, basis: ArrayLike | None) -> Array:
    """Return the trace over the middle of three parties, by the definition. With dc = 1 there are two."""
    dimension = da * dc
    rectangle = dimension * len(matrix)
    return _run(
        "direct",
        dimension,
        matrix,
        da,
        db,
        dc,
        _basis(basis, db),
        *_workspaces(rectangle, rectangle, rectangle, dimension**2),
    )


def _parties(method: str, dims: Dims) -> tuple[int, ...]:
    """Return the dimensions of the two or three parties that `method` takes."""
    count, checked = 3 if "inner" in method else 2, check_dims(dims)
    parties = (checked,) * count if isinstance(checked, int) else checked
    if parties is None or len(parties) != count:
        raise ValueError(f"{method} takes the dimensions of {count} parties; got dims={short_repr(dims)}")
    return parties


def _check_arguments(method: str, rho: ArrayLike, dims: Dims) -> tuple[Array, tuple[int, ...]]:
    """Return `rho` as an array and the parties' dimensions, after checking the shape, the time and the memory."""
    parties = _parties(method, dims)
    operations = sum(_COUNTS[method](*parties))
    if operations > _MAX_OPERATIONS:
        raise ValueError(
            f"{method} would take {operations:,} operations for dims={list(parties)}, over the limit of "
            f"{_MAX_OPERATIONS:.0e}; use smaller dimensions, or pyforq.partial_trace"
        )
    matrix, d = as_array(rho, "rho"), prod(parties)
    if matrix.shape != (d, d):
        raise ValueError(f"rho has shape {matrix.shape}, but dims={list(parties)} call for ({d}, {d})")
    require_memory(2 * 16 * d**2, f"{method} on a matrix of side {d}")
    if method.startswith("bloch"):
        _, difference, largest_entry = map(float, hermitian_parts(matrix)[1])
        if difference > machine_epsilon(matrix.dtype) ** 0.5 * largest_entry:  # beyond half of the digits
            raise not_hermitian_error(matrix, difference, largest_entry)
    return matrix, parties


def _basis(basis: ArrayLike | None, d: int) -> Array:
    """Return the (d, d) matrix whose columns are the basis kets, after checking that they are orthonormal."""
    if basis is None:
        return np.eye(d, dtype=complex, order="F")
    kets = as_array(basis, "basis")
    if kets.shape != (d, d):
        raise ValueError(f"basis has shape {kets.shape}, but expected ({d}, {d}), with one ket in each column")
    double = as_double(kets)
    # Half the digits is far more than rounding costs, and far less than a wrong basis does.
    departure = np.abs(double.conj().T @ double - np.eye(d)).max()
    if not departure <= machine_epsilon(kets.dtype) ** 0.5:
        raise ValueError(f"the columns of basis must be orthonormal, but B†B differs from I by {departure:.3g}")
    return double


def _workspaces(*sizes: int) -> list[Array]:
    """Return an uninitialised complex array of each size, for a Fortran routine to work in."""
    require_memory(16 * sum(sizes), "this method's workspace")
    return [new_array((size,), complex) for size in sizes]


def _run(routine: str, dimension: int, *arguments: Array | int) -> Array:
    """Return the C-ordered (dimension, dimension) result of the Fortran routine for one of the paper's methods."""
    return np.ascontiguousarray(extension.call_routine(f"paper_{routine}", dimension, *arguments))
