"""Measures of entanglement. Each takes `tol` and `normalize` as `entropy` does, and gives an array for a stack."""

from __future__ import annotations

from collections.abc import Callable

from .._adapters.measuring import measure
from .._adapters.reading.shorthands import the_two_parts
from .._engine.measures import entanglement
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.checks.options import DEFAULT_TOLERANCE, ValidationOptions, check_validation_options, log_of_base
from .._model.core.docstrings import with_shared_text
from .._model.core.numbers import Values
from .._model.core.public_types import FloatOrArray, StateLike
from .._model.subsystems.selections import Arguments


@with_shared_text
def negativity(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the negativity between two parts of a pure or mixed state.

    It is (‖ρ^Ta‖₁ − Tr ρ)/2, the sum of the moduli of the negative eigenvalues of ρ^Ta. Here ρ is the joint
    state of the parts, and Ta transposes part `a`. It is 0 for a separable state, and 1/2 for a Bell pair.
    A ket that is cut in two needs no projector.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(transposed_parts)s
    %(endian)s
    %(checks)s

    Returns
    -------
    %(value)s

    %(measure_errors)s

    See Also
    --------
    log_negativity, partial_transpose

    Notes
    -----
    For fermions, only a ket that is cut in two is taken. Anything else needs the fermionic partial
    transpose, and raises ``TypeError``.

    Examples
    --------
    With two Schmidt values, it is their product:

    >>> float(pyforq.negativity([0.6, 0, 0, 0.8], [2, 2], a=0).round(12))
    0.48
    """
    if a is None:
        a, b = the_two_parts("negativity", state, dims, endian, a, b)
    options = check_validation_options(tol, normalize, validate)
    return _of_transpose(entanglement.negativity, state, Arguments(dims, endian=endian), options, a, b)


@with_shared_text
def log_negativity(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the logarithmic negativity between two parts of a pure or mixed state.

    It is log ‖ρ^Ta‖₁, where ρ is the joint state of the parts, and Ta transposes part `a`. For unit trace
    that is log(1 + 2N), with N the negativity. It is 0 for a separable state, and one bit for a Bell pair.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(transposed_parts)s
    %(endian)s
    %(base)s
    %(checks)s

    Returns
    -------
    %(value)s

    %(measure_errors)s

    See Also
    --------
    negativity, partial_transpose

    Notes
    -----
    For fermions, only a ket that is cut in two is taken. Anything else needs the fermionic partial
    transpose, and raises ``TypeError``.

    Examples
    --------
    >>> float(pyforq.log_negativity([1, 0, 0, 1], [2, 2], a=0, normalize=True).round(12))
    1.0
    """
    if a is None:
        a, b = the_two_parts("log_negativity", state, dims, endian, a, b)
    unit, options = log_of_base(base), check_validation_options(tol, normalize, validate)
    return _of_transpose(entanglement.log_negativity, state, Arguments(dims, endian=endian), options, a, b) / unit


@with_shared_text
def concurrence(
    state: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return Wootters' concurrence of a pure or mixed state of two qubits.

    It is C = max(0, λ₁ − λ₂ − λ₃ − λ₄), where the λ are the square roots of the eigenvalues of
    ρ (σʸ⊗σʸ) conj(ρ) (σʸ⊗σʸ), in falling order. It runs from 0 for a separable state to 1 for a Bell pair,
    and is accurate to 1e-7 at every rank. In a larger state, name the two qubits with `keep`.

    Parameters
    ----------
    %(state)s
    %(optional_part)s
    %(checks)s

    Returns
    -------
    %(value)s

    %(two_qubit_errors)s

    See Also
    --------
    entanglement_of_formation : The entropy that follows from it.
    negativity : A measure for parts of any size.

    Examples
    --------
    For a ket with the amplitudes (p, q, r, s), it is ``2 |ps − qr|``:

    >>> float(pyforq.concurrence([0.6, 0, 0, 0.8]).round(12))
    0.96

    Two qubits of the W state:

    >>> float(pyforq.concurrence(np.array([0, 1, 1, 0, 1, 0, 0, 0]) / 3**0.5, 2, keep=[0, 2]).round(6))
    0.666667
    """
    options = check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    return measure(entanglement.concurrence, [state], arguments, options, takes="two qubits")


@with_shared_text
def entanglement_of_formation(
    state: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the entanglement of formation of a pure or mixed state of two qubits.

    It is −x log x − (1 − x) log(1 − x), with x = (1 + √(1 − C²))/2 and C Wootters' concurrence. For a ket it
    equals the entanglement entropy. In a larger state, name the two qubits with `keep`.

    Parameters
    ----------
    %(state)s
    %(optional_part)s
    %(base)s
    %(checks)s

    Returns
    -------
    %(value)s

    %(two_qubit_errors)s

    See Also
    --------
    concurrence, entanglement_entropy

    Examples
    --------
    >>> float(pyforq.entanglement_of_formation([1, 0, 0, 1], normalize=True).round(12))
    1.0
    """
    unit, options = log_of_base(base), check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    return measure(entanglement.entanglement_of_formation, [state], arguments, options, takes="two qubits") / unit


def _of_transpose(
    formula: Callable[..., Values],
    state: object,
    arguments: Arguments,
    options: ValidationOptions,
    a: object,
    b: object,
) -> FloatOrArray:
    """Return a measure of the partial transpose of the parts a and b. With no b, that is the rest."""
    if b is None:
        return measure(formula, [state], arguments, options, takes="parts", forms_matrix=True, a=a)
    return measure(formula, [state], arguments, options, takes="parts", forms_matrix=True, a=a, b=b)
