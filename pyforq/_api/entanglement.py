"""Measures of entanglement. Each takes `tol` and `normalize` as `entropy` does, and gives an array for a stack."""

from __future__ import annotations

from math import log1p

from .._adapters.measuring import read_named_parts, read_two_qubits
from .._engine.measures import entanglement, small_states
from .._engine.measures.formulas import formation_entropy
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, missing_argument
from .._model.checks.options import DEFAULT_TOLERANCE, check_optional_validation, check_validation_options, log_of_base
from .._model.core.public_types import FloatOrArray, StateLike, as_result


def negativity(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """(‖ρ^Ta‖₁ − Tr ρ)/2, the weight of the partial transpose's negative eigenvalues, between parts `a` and `b`.

    `b=None` is all the rest; any other subsystems are traced out first. A ket that is cut in two needs no
    projector. `dims` can be None for an object that carries its own. `tol` and `normalize` are those of
    `entropy`. With `validate=False` the numbers are not checked or repaired, and the result is not clipped.

    >>> float(pyforq.negativity([0.6, 0, 0, 0.8], 2, 0).round(12))
    0.48
    """
    if a is None:
        raise missing_argument("negativity", state, dims, a=a)
    options = check_optional_validation(tol, normalize, validate)
    if b is None and (small := small_states.negativity(state, dims, a, endian, options)) is not None:
        return as_result(small)
    batches = read_named_parts(state, options, dims, endian, **({"a": a} if b is None else {"a": a, "b": b}))
    return batches.join_values([entanglement.negativity(batch, *parts) for batch, parts in batches])


def log_negativity(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """log ‖ρ^Ta‖₁, which is log(1 + 2 negativity) for a state. The arguments are those of `negativity`.

    >>> float(pyforq.log_negativity([1, 0, 0, 1], 2, 0, normalize=True).round(12))
    1.0
    """
    if a is None:
        raise missing_argument("log_negativity", state, dims, a=a)
    unit, options = log_of_base(base), check_optional_validation(tol, normalize, validate)
    if b is None and (small := small_states.negativity(state, dims, a, endian, options)) is not None:
        return as_result(log1p(2 * small) / unit)
    batches = read_named_parts(state, options, dims, endian, **({"a": a} if b is None else {"a": a, "b": b}))
    return batches.join_values([entanglement.log_negativity(batch, *parts) for batch, parts in batches]) / unit


def concurrence(state: StateLike, *, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None) -> FloatOrArray:
    """Wootters' concurrence of two qubits, max(0, λ₁ − λ₂ − λ₃ − λ₄), for a ket or a matrix of any rank.

    The λ are the falling roots of the eigenvalues of ρ (σʸ⊗σʸ) ρ* (σʸ⊗σʸ). The keywords are those of `entropy`.

    >>> float(pyforq.concurrence([0.6, 0, 0, 0.8]).round(12))
    0.96
    """
    options = check_validation_options(tol, normalize)
    if (small := small_states.concurrence(state, options)) is not None:
        return as_result(small)
    batches = read_two_qubits(state, options)
    return batches.join_values([entanglement.concurrence(batch, system) for batch, system in batches])


def entanglement_of_formation(
    state: StateLike, *, base: float = 2, tol: float = DEFAULT_TOLERANCE, normalize: bool | None = None
) -> FloatOrArray:
    """The binary entropy of (1 + √(1 − C²))/2, where C is the `concurrence` of two qubits.

    >>> float(pyforq.entanglement_of_formation([1, 0, 0, 1], normalize=True).round(12))
    1.0
    """
    unit = log_of_base(base)
    batches = read_two_qubits(state, check_validation_options(tol, normalize))
    nats = [formation_entropy(entanglement.concurrence(batch, system)) for batch, system in batches]
    return batches.join_values(nats) / unit
