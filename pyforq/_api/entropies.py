"""What people compute next from a reduced state. Nothing here normalises a state for you."""

from math import inf, log
from numbers import Real
from typing import Any

import numpy as np

from .._adapters import Held, hold
from .._engine import compute, densify
from .._model.arguments import Dims, Endian, Indices, Mask, check_indices, show
from .._model.forms import Form, Operation
from .._model.numbers import Array
from .._model.selections import Selection, choose
from .matrices import as_ket_or_matrices, in_double, require_hermitian, tolerance_of
from .reading import read


def l1_coherence(rho: Any) -> Any:
    """The l1-norm coherence Σ_{j≠k} |ρ_jk| of a matrix or a ket; a stack of matrices gives an array.

    >>> float(pyforq.l1_coherence([[1, 3 + 4j], [3 - 4j, 1]]))
    10.0
    """
    state, _ = as_ket_or_matrices(rho)
    if state.ndim == 1:
        moduli = np.abs(state)
        return 2 * np.sum(moduli[1:] * np.cumsum(moduli[:-1]))
    return moduli_above_diagonal(state) + moduli_above_diagonal(state.swapaxes(-1, -2))


def purity(rho: Any) -> Any:
    """Tr(ρ† ρ), which is Tr ρ² for a state, of a matrix or a ket; a stack of matrices gives an array.

    >>> float(pyforq.purity(np.eye(4) / 4))
    0.25
    """
    state, _ = as_ket_or_matrices(rho)
    if state.ndim == 1:
        return _squared_moduli(state).sum() ** 2
    return _squared_moduli(state).sum(axis=(-1, -2))


def entropy(rho: Any, base: float = 2) -> Any:
    """The von Neumann entropy −Tr(ρ log ρ) of a matrix or a ket; a stack of matrices gives an array.

    Negative eigenvalues of the size of rounding errors count as zero. A matrix that departs from being
    Hermitian or positive by more than √ε of its size, ε being its type's precision, raises `ValueError`.

    >>> float(pyforq.entropy(np.eye(4) / 4))
    2.0
    """
    unit = _log_of(base)
    state, tolerance = as_ket_or_matrices(rho)
    if state.ndim == 1:
        state = _squared_moduli(state).sum().reshape(1, 1)
    return _checked_entropy(state, tolerance) / unit


def entanglement_entropy(
    psi: Any,
    dims: Dims | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian = "big",
    base: float = 2,
) -> Any:
    """The entropy of the kept subsystems of a ket, or of each ket in a stack (..., d).

    Both sides of a ket have the same entropy, so the smaller one is reduced. A square array is refused:
    it could be a density matrix, whose reduced entropy is no measure of entanglement. Reshape a square
    stack of kets to (1, d, d).

    >>> float(pyforq.entanglement_entropy(np.array([1, 0, 0, 1]) / 2**0.5, 2, keep=0).round(12))
    1.0
    """
    unit = _log_of(base)
    held = hold(psi)
    form, selection = read(held, Operation.KET, choose(dims, ssys, keep, trace_out, endian))
    if form.stack == (form.size,) and form.size > 1:
        raise ValueError(
            f"psi has the square shape {form.shape}, as a density matrix has. For one, use "
            f"entropy(partial_trace(rho, ...)); for a stack of kets, pass psi[None]"
        )
    return _entropy_of_part(held, form, selection) / unit


def mutual_information(state: Any, dims: Dims | None, a: Indices, b: Indices, *, base: float = 2) -> Any:
    """S(a) + S(b) − S(ab) for two disjoint sets of subsystems of an operator, a stack of them, or a ket.

    Any other subsystems are traced out. On a ket each entropy comes from the smaller side of its cut.
    `dims` can be None for an object that carries its own.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.mutual_information(ghz, 2, 0, [1, 2]).round(12))
    2.0
    """
    unit = _log_of(base)
    held = hold(state)
    (form, first), (_, second) = (
        read(held, Operation.GENERAL, choose(dims, None, check_indices(name, part), None, "big"))
        for name, part in (("a", a), ("b", b))
    )
    if set(first.keep) & set(second.keep):
        raise ValueError(f"a={show(a)} and b={show(b)} overlap; they must name different subsystems")
    joint = Selection(first.dims, tuple(sorted(first.keep + second.keep)))
    s_a, s_b, s_ab = (_entropy_of_part(held, form, part) for part in (first, second, joint))
    return (s_a + s_b - s_ab) / unit


def moduli_above_diagonal(matrices: Array) -> Any:
    return np.abs(np.triu(matrices, 1)).sum(axis=(-1, -2))


def eigenvalues(matrices: Array) -> Array:
    """Rising eigenvalues from the upper triangle; all NaN for a matrix with NaN or infinity there."""
    finite = np.isfinite(np.triu(matrices)).all(axis=(-1, -2))
    values = np.full(matrices.shape[:-1], np.nan)
    values[finite] = np.linalg.eigvalsh(matrices[finite], UPLO="U")
    return values


def entropy_in_nats(values: Array, low: float = 0, high: float = inf) -> Any:
    """−Σ λ ln λ over the last axis, leaving out the values that are not between `low` and `high`."""
    counted = np.where((values <= low) | (values >= high), 1, values)
    return 0 - np.sum(counted * np.log(counted), axis=-1)


def _entropy_of_part(held: Held, form: Form, selection: Selection) -> Any:
    if form.operation is Operation.KET and selection.kept_size**2 > selection.size:
        selection = selection.complement()
    reduced = densify(compute(held.data, form, selection))
    return _checked_entropy(in_double(reduced), tolerance_of(held.data.dtype))


def _checked_entropy(matrices: Array, tolerance: float) -> Any:
    require_hermitian(matrices, tolerance)
    values = eigenvalues(matrices)
    values[~np.isfinite(matrices).all(axis=(-1, -2))] = np.nan
    negative = values[..., 0] < -tolerance * np.abs(values).sum(axis=-1)
    if negative.any():
        raise ValueError(
            f"expected a positive semidefinite matrix, but it has the eigenvalue {values[..., 0][negative].min():.3g}; "
            f"entropy is defined for density matrices"
        )
    return entropy_in_nats(values)


def _squared_moduli(array: Array) -> Array:
    squares: Array = array.real**2 + array.imag**2
    return squares


def _log_of(base: object) -> float:
    if isinstance(base, bool) or not isinstance(base, Real):
        raise TypeError(f"base must be a real number, such as 2 or np.e; got {show(base)}")
    if not 0 < float(base) < inf or base == 1:
        raise ValueError(f"base must be positive, finite and not 1; got {base}")
    return log(base)
