"""Computes coherence, entropies and entanglement as LibForQ does, without asking whether a matrix is a state."""

from math import log, prod

import numpy as np
from numpy.typing import ArrayLike

from .._api import entropies
from .._engine.linalg.hermitian import concurrences, hermitian_spectrum
from .._engine.measures.formulas import formation_entropy
from .._model.checks.arguments import check_integer, short_repr
from .._model.checks.arrays import as_array
from .._model.core.memory import as_double
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import KET
from .._model.subsystems.selections import Selection
from ._arguments import CUT_OFF, as_square_matrix, check_sizes, compute_in_double, from_upper_triangle, require_equal
from ._generators import corrmat_gellmann
from ._traces import partial_trace_a_he, partial_trace_b_he


def coh_l1n(d: int, rho: ArrayLike) -> float:
    """The l1-norm coherence, as twice the sum of the moduli above the diagonal."""
    return float(2 * np.abs(np.triu(as_double(as_square_matrix(rho, d)), 1)).sum())


def purity(d: int, rho: ArrayLike) -> float:
    """The sum of the squared moduli of all entries."""
    return float(entropies.purity(as_square_matrix(rho, d)))


def neumann(d: int, rho: ArrayLike) -> float:
    """The entropy in bits, from the upper triangle. Eigenvalues outside (1e-15, 1 − 1e-15) count as nothing."""
    return _entropy_in_bits(_eigenvalues(as_square_matrix(rho, d)))


def mutual_information(da: int, db: int, rho: ArrayLike) -> float:
    """S(a) + S(b) − S(ab) in bits, with `neumann`'s cut-offs."""
    s_a, s_b = neumann(da, partial_trace_b_he(rho, da, db)), neumann(db, partial_trace_a_he(rho, da, db))
    return s_a + s_b - neumann(prod(check_sizes(da=da, db=db)), rho)


def eentropy(psi: ArrayLike, d: int, da: int, db: int, ssys: str) -> float:
    """The entropy in bits of side "a" or "b" of a ket, with `neumann`'s cut-offs."""
    dims, ket = check_sizes(da=da, db=db), as_array(psi, "psi")
    require_equal("d", d, prod(dims), "da*db")
    if ket.shape not in ((d,), (d, 1)):
        raise ValueError(f"psi has shape {ket.shape}, but expected ({d},)")
    if not isinstance(ssys, str) or ssys not in ("a", "b"):
        raise ValueError(f"ssys must be 'a' or 'b'; got {short_repr(ssys)}")
    # Both parties have the same non-zero eigenvalues, and the smaller one has fewer spurious ones.
    smaller = Selection(dims, (dims.index(min(dims)),))
    return neumann(smaller.kept_size, compute_in_double(ket.reshape(-1), KET, smaller))


def shannon(d: int, pv: ArrayLike) -> float:
    """The entropy in bits of a real vector, with `neumann`'s cut-offs."""
    d, probabilities = check_integer("d", d, minimum=1), as_array(pv, "pv")
    if probabilities.dtype.kind == "c":
        raise TypeError(f"pv must be real; got type {probabilities.dtype}")
    if probabilities.shape != (d,):
        raise ValueError(f"pv has shape {probabilities.shape}, but expected ({d},)")
    return _entropy_in_bits(as_double(probabilities))


def coh_re(d: int, rho: ArrayLike) -> float:
    """The relative entropy of coherence, S(diagonal) − S(ρ), in bits."""
    return shannon(d, as_square_matrix(rho, d).diagonal().real) - neumann(d, rho)


def negativity(d: int, rho_pt: ArrayLike) -> float:
    """(‖ρ_pt‖₁ − 1)/2 of a matrix that is **already transposed**, from its upper triangle."""
    return (_trace_norm(d, rho_pt) - 1) / 2


def log_negativity(d: int, rho_pt: ArrayLike) -> float:
    """log₂ ‖ρ_pt‖₁ of a matrix that is **already transposed**, from its upper triangle."""
    with np.errstate(divide="ignore"):
        return float(np.log2(_trace_norm(d, rho_pt)))


def concurrence_2qb(rho: ArrayLike) -> float:
    """Wootters' concurrence of a 4 × 4 state. It is right at every rank, where LibForQ's often gives 0."""
    return float(concurrences(as_square_matrix(rho, 4))[0])


def eof_2qb(rho: ArrayLike) -> float:
    """The entanglement of formation in bits, from `concurrence_2qb`."""
    return float(formation_entropy(concurrence_2qb(rho)) / log(2))


def chsh_2qb(rho: ArrayLike) -> float:
    """The largest CHSH value: 2√(the sum of the two largest eigenvalues of TᵀT), with T_ij = Tr(σ_i ⊗ σ_j ρ)."""
    correlations = corrmat_gellmann(2, 2, rho)
    return float(2 * np.sqrt(np.sort(_eigenvalues(correlations.T @ correlations))[1:].sum()))


def _trace_norm(d: int, rho_pt: ArrayLike) -> float:
    """Return the sum of the moduli of the eigenvalues, from the upper triangle."""
    return float(np.abs(_eigenvalues(as_square_matrix(rho_pt, d, "rho_pt"))).sum())


def _eigenvalues(matrix: Array) -> Array:
    """Return the eigenvalues of the Hermitian matrix that has this upper triangle."""
    return hermitian_spectrum(from_upper_triangle(matrix)).values


def _entropy_in_bits(values: Array) -> float:
    """Return −Σ p log₂ p over the values that lie between CUT_OFF and 1 − CUT_OFF."""
    counted = np.where((values <= CUT_OFF) | (values >= 1 - CUT_OFF), 1, values)
    return float(0 - np.sum(counted * np.log2(counted)))
