"""Measures of entanglement. Each takes `tol` and `normalize` as `entropy` does, and gives an array for a stack."""

from typing import Any

from .._adapters.measuring import measure
from .._adapters.reading.for_measures import read_parts, read_two_qubits
from .._engine.measures import entanglement
from .._engine.measures.formulas import formation_entropy
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, missing
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options, log_of_base


def negativity(
    state: Any,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """(‖ρ^Ta‖₁ − Tr ρ)/2, the weight of the partial transpose's negative eigenvalues, between parts `a` and `b`.

    `b=None` is all the rest; any other subsystems are traced out first. A ket that is cut in two needs no
    projector. `dims` can be None for an object that carries its own. The last keywords are those of `entropy`.

    >>> float(pyforq.negativity([0.6, 0, 0, 0.8], 2, 0).round(12))
    0.48
    """
    if a is None:
        raise missing("negativity", "a", dims)
    return measure(
        entanglement.negativity, state, check_validation_options(tol, normalize), read_parts, dims, a, b, endian
    )


def log_negativity(
    state: Any,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """log ‖ρ^Ta‖₁, which is log(1 + 2 negativity) for a state. The arguments are those of `negativity`.

    >>> float(pyforq.log_negativity([1, 0, 0, 1], 2, 0, normalize=True).round(12))
    1.0
    """
    if a is None:
        raise missing("log_negativity", "a", dims)
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    return measure(entanglement.log_negativity, state, options, read_parts, dims, a, b, endian) / unit


def concurrence(state: Any, *, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None) -> Any:
    """Wootters' concurrence of two qubits, max(0, λ₁ − λ₂ − λ₃ − λ₄), for a ket or a matrix of any rank.

    The λ are the falling roots of the eigenvalues of ρ (σʸ⊗σʸ) ρ* (σʸ⊗σʸ). The keywords are those of `entropy`.

    >>> float(pyforq.concurrence([0.6, 0, 0, 0.8]).round(12))
    0.96
    """
    return measure(entanglement.concurrence, state, check_validation_options(tol, normalize), read_two_qubits)


def entanglement_of_formation(
    state: Any, *, base: float = 2, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None
) -> Any:
    """The binary entropy of (1 + √(1 − C²))/2, where C is the `concurrence` of two qubits.

    >>> float(pyforq.entanglement_of_formation([1, 0, 0, 1], normalize=True).round(12))
    1.0
    """
    unit = log_of_base(base)
    return formation_entropy(concurrence(state, tol=tol, normalize=normalize)) / unit
