"""Computes coherence, entropies and entanglement as LibForQ does, without asking whether a matrix is a state."""

from __future__ import annotations

from math import log, prod

import numpy as np
from numpy.typing import ArrayLike

from .._api import entropies
from .._engine.linalg.hermitian import concurrences, hermitian_spectrum
from .._engine.measures.entanglement import formation_entropy
from .._model.checks.arguments import check_integer, short_repr
from .._model.checks.arrays import as_array
from .._model.checks.options import UNIT_TRACE_TOLERANCE
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import as_double
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import KET
from .._model.subsystems.selections import Selection
from ._arguments import as_square_matrix, check_sizes, compute_in_double, from_upper_triangle, require_equal
from ._generators import corrmat_gellmann
from ._traces import partial_trace_a_he, partial_trace_b_he

# LibForQ's entropies leave out a value that is this near to 0 or 1.
_CUT_OFF = 1e-15


@with_shared_text
def coh_l1n(d: int, rho: ArrayLike) -> float:
    """Return the l1-norm coherence of a Hermitian matrix.

    It is ``Σ |ρ_jk|`` over j ≠ k, taken as twice the sum above the diagonal.

    Parameters
    ----------
    %(d)s
    rho : array_like
        A Hermitian matrix, of shape (d, d). Only the entries above its diagonal are used.

    Returns
    -------
    float
        The coherence.

    %(size_errors)s

    See Also
    --------
    pyforq.l1_coherence : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.coh_l1n(2, [[1, 3 + 4j], [3 - 4j, 1]])
    10.0
    """
    return float(2 * np.abs(np.triu(as_double(as_square_matrix(rho, d)), 1)).sum())


@with_shared_text
def purity(d: int, rho: ArrayLike) -> float:
    """Return the purity of a matrix.

    It is the sum of the squared moduli of all entries, which is Tr ρ² for a state.

    Parameters
    ----------
    %(d)s
    rho : array_like
        Any matrix, of shape (d, d).

    Returns
    -------
    float
        The purity.

    %(size_errors)s

    See Also
    --------
    pyforq.purity : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.purity(4, np.eye(4) / 4)
    0.25
    """
    return float(entropies.purity(as_square_matrix(rho, d), validate=False))


@with_shared_text
def neumann(d: int, rho: ArrayLike) -> float:
    """Return the von Neumann entropy of a density matrix.

    It is −Σ p log₂ p over the eigenvalues p.

    %(cut_offs)s

    Parameters
    ----------
    %(d)s
    rho : array_like
        A density matrix, of shape (d, d).
        %(upper_triangle)s

    Returns
    -------
    float
        The entropy, in bits.

    %(size_errors)s

    See Also
    --------
    pyforq.entropy : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.neumann(4, np.eye(4) / 4)
    2.0
    """
    return _entropy_in_bits(_eigenvalues(as_square_matrix(rho, d)))


@with_shared_text
def mutual_information(da: int, db: int, rho: ArrayLike) -> float:
    """Return the mutual information of the two parties of a density matrix.

    It is S(a) + S(b) − S(ab), where S is −Σ p log₂ p over the eigenvalues p of a party's state.

    %(cut_offs)s

    Parameters
    ----------
    %(da_db)s
    rho : array_like
        A density matrix, of shape (da·db, da·db).
        %(upper_triangle)s

    Returns
    -------
    float
        The mutual information, in bits.

    %(size_errors)s

    See Also
    --------
    pyforq.mutual_information : The Pythonic form.

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> round(pyforq.libforq.mutual_information(2, 2, bell), 6)
    2.0
    """
    s_a, s_b = neumann(da, partial_trace_b_he(rho, da, db)), neumann(db, partial_trace_a_he(rho, da, db))
    return s_a + s_b - neumann(prod(check_sizes(da=da, db=db)), rho)


@with_shared_text
def eentropy(psi: ArrayLike, d: int, da: int, db: int, ssys: str) -> float:
    """Return the entanglement entropy of a ket of two parties.

    It is −Σ p log₂ p over the eigenvalues p of one party's reduced state.

    %(cut_offs)s

    Parameters
    ----------
    psi : array_like
        A ket, of shape (d,) or (d, 1).
    d : int
        The dimension of the whole space, which is da·db.
    %(da_db)s
    ssys : {"a", "b"}
        The party whose entropy is taken. Both give the same value.

    Returns
    -------
    float
        The entropy, in bits.

    %(size_errors)s

    See Also
    --------
    pyforq.entanglement_entropy : The Pythonic form.

    Examples
    --------
    >>> round(pyforq.libforq.eentropy(np.array([1, 0, 0, 1]) / 2**0.5, 4, 2, 2, "a"), 6)
    1.0
    """
    dims, ket = check_sizes(da=da, db=db), as_array(psi, "psi")
    require_equal("d", d, prod(dims), "da*db")
    if ket.shape not in ((d,), (d, 1)):
        raise ValueError(f"psi has shape {ket.shape}, but expected ({d},)")
    if not isinstance(ssys, str) or ssys not in ("a", "b"):
        raise ValueError(f"ssys must be 'a' or 'b'; got {short_repr(ssys)}")
    # Both parties have the same non-zero eigenvalues, and the smaller one has fewer spurious ones.
    smaller = Selection(dims, (dims.index(min(dims)),))
    return neumann(smaller.kept_size, compute_in_double(ket.reshape(-1), KET, smaller))


@with_shared_text
def shannon(d: int, pv: ArrayLike) -> float:
    """Return the Shannon entropy of a vector of probabilities.

    It is −Σ p log₂ p over the entries p.

    %(cut_offs)s

    Parameters
    ----------
    d : int
        The number of probabilities.
    pv : array_like
        The probabilities, real and of shape (d,).

    Returns
    -------
    float
        The entropy, in bits.

    %(size_errors)s

    Examples
    --------
    >>> pyforq.libforq.shannon(3, [0.5, 0.25, 0.25])
    1.5
    """
    d, probabilities = check_integer("d", d, minimum=1), as_array(pv, "pv")
    if probabilities.dtype.kind == "c":
        raise TypeError(f"pv must be real; got type {probabilities.dtype}")
    if probabilities.shape != (d,):
        raise ValueError(f"pv has shape {probabilities.shape}, but expected ({d},)")
    return _entropy_in_bits(as_double(probabilities))


@with_shared_text
def coh_re(d: int, rho: ArrayLike) -> float:
    """Return the relative entropy of coherence of a density matrix.

    It is S(diagonal of ρ) − S(ρ), where S is −Σ p log₂ p over the eigenvalues p.

    %(cut_offs)s

    Parameters
    ----------
    %(d)s
    rho : array_like
        A density matrix, of shape (d, d).
        %(upper_triangle)s

    Returns
    -------
    float
        The coherence, in bits.

    %(size_errors)s

    Examples
    --------
    >>> round(pyforq.libforq.coh_re(2, [[0.5, 0.5], [0.5, 0.5]]), 6)
    1.0
    """
    return shannon(d, as_square_matrix(rho, d).diagonal().real) - neumann(d, rho)


@with_shared_text
def negativity(d: int, rho_pt: ArrayLike) -> float:
    """Return the negativity of a state, from a matrix that is **already transposed**.

    It is (‖ρ_pt‖₁ − 1)/2, where the norm is the sum of the moduli of the eigenvalues. The trace is taken to
    be 1.

    Parameters
    ----------
    %(d)s
    rho_pt : array_like
        The partial transpose of a density matrix, of shape (d, d).
        %(upper_triangle)s

    Returns
    -------
    float
        The negativity.

    %(size_errors)s

    See Also
    --------
    pyforq.negativity : The Pythonic form, which takes the state itself.

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> transposed = pyforq.libforq.partial_transpose_b(2, 2, bell)
    >>> round(pyforq.libforq.negativity(4, transposed), 6)
    0.5
    """
    return (_trace_norm(d, rho_pt) - 1) / 2


@with_shared_text
def log_negativity(d: int, rho_pt: ArrayLike) -> float:
    """Return the logarithmic negativity of a state, from a matrix that is **already transposed**.

    It is log₂ ‖ρ_pt‖₁, where the norm is the sum of the moduli of the eigenvalues.

    Parameters
    ----------
    %(d)s
    rho_pt : array_like
        The partial transpose of a density matrix, of shape (d, d).
        %(upper_triangle)s

    Returns
    -------
    float
        The logarithmic negativity, in bits.

    %(size_errors)s

    See Also
    --------
    pyforq.log_negativity : The Pythonic form, which takes the state itself.

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> transposed = pyforq.libforq.partial_transpose_b(2, 2, bell)
    >>> round(pyforq.libforq.log_negativity(4, transposed), 6)
    1.0
    """
    with np.errstate(divide="ignore"):
        return float(np.log2(_trace_norm(d, rho_pt)))


def concurrence_2qb(rho: ArrayLike) -> float:
    """Return Wootters' concurrence of two qubits.

    It is max(0, λ₁ − λ₂ − λ₃ − λ₄), where the λ are the square roots of the eigenvalues of ρ (σʸ⊗σʸ)
    conj(ρ) (σʸ⊗σʸ), in falling order. It is right at every rank, where LibForQ's gives 0 for most states of
    low rank. That `rho` is a state is not checked.

    Parameters
    ----------
    rho : array_like
        A density matrix of two qubits, of shape (4, 4).

    Returns
    -------
    float
        The concurrence, from 0 to 1 for a state, up to rounding.

    Raises
    ------
    ValueError
        If the shape is not (4, 4).

    See Also
    --------
    pyforq.concurrence : The Pythonic form.

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> round(pyforq.libforq.concurrence_2qb(bell), 6)
    1.0
    """
    return float(concurrences(as_square_matrix(rho, 4))[0])


def eof_2qb(rho: ArrayLike) -> float:
    """Return the entanglement of formation of two qubits.

    It is −x log₂ x − (1 − x) log₂(1 − x), with x = (1 + √(1 − C²))/2 and C Wootters' concurrence. It is
    right at every rank, where LibForQ's gives 0 for most states of low rank. That `rho` is a state is not
    checked.

    Parameters
    ----------
    rho : array_like
        A density matrix of two qubits, of shape (4, 4).

    Returns
    -------
    float
        The entanglement of formation, in bits.

    Raises
    ------
    ValueError
        If the shape is not (4, 4).

    See Also
    --------
    pyforq.entanglement_of_formation : The Pythonic form.

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> round(pyforq.libforq.eof_2qb(bell), 6)
    1.0
    """
    return float(formation_entropy(concurrence_2qb(rho)) / log(2))


@with_shared_text
def chsh_2qb(rho: ArrayLike) -> float:
    """Return the largest CHSH value that measurements on two qubits can give.

    It is 2√(t₁ + t₂), where t₁ and t₂ are the two largest eigenvalues of TᵀT, and T_ij = Tr((σ_i ⊗ σ_j) ρ).
    A value above 2 violates the CHSH inequality.

    Parameters
    ----------
    rho : array_like
        A density matrix of two qubits, of shape (4, 4).
        %(lower_triangle)s

    Returns
    -------
    float
        The CHSH value, at most 2√2 for a state.

    Raises
    ------
    ValueError
        If the shape is not (4, 4).

    Examples
    --------
    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> round(pyforq.libforq.chsh_2qb(bell), 6)
    2.828427
    """
    correlations = corrmat_gellmann(2, 2, rho)
    return float(2 * np.sqrt(np.sort(_eigenvalues(correlations.T @ correlations))[1:].sum()))


def _trace_norm(d: int, rho_pt: ArrayLike) -> float:
    """Return the sum of the moduli of the eigenvalues, from the upper triangle."""
    return float(np.abs(_eigenvalues(as_square_matrix(rho_pt, d, "rho_pt"))).sum())


def _eigenvalues(matrix: Array) -> Array:
    """Return the eigenvalues of the Hermitian matrix that has this upper triangle."""
    return hermitian_spectrum(from_upper_triangle(matrix)).values


def _entropy_in_bits(values: Array) -> float:
    """Return −Σ p log₂ p over the values between the cut-offs. Refuse one that no rounding takes so far above 1."""
    if np.any(values > 1 + UNIT_TRACE_TOLERANCE):
        raise ValueError(
            f"an entropy needs probabilities, but one of the values is {np.nanmax(values):.6g}; divide counts by their "
            f"sum, a positive matrix by its trace, or a ket by its norm"
        )
    counted = np.where((values <= _CUT_OFF) | (values >= 1 - _CUT_OFF), 1, values)
    return float(0 - np.sum(counted * np.log2(counted)))
