"""Comparing two states, and mending a measured one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast, overload

import numpy as np
from numpy.typing import ArrayLike

from .._adapters.containers import unwrap
from .._adapters.containers.unwrapped import leaves, nest_like
from .._adapters.dispatch import mended
from .._adapters.measuring import measure
from .._engine.fast_paths import small_overlap, small_trace_distance
from .._engine.measures import comparisons
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices
from .._model.checks.options import DEFAULT_TOLERANCE, ValidationOptions, check_validation_options, log_of_base
from .._model.core.docstrings import with_shared_text
from .._model.core.numbers import Array, Values
from .._model.core.public_types import Container, FloatOrArray, StateLike, as_result
from .._model.subsystems.selections import Arguments


@with_shared_text
def fidelity(
    rho: StateLike,
    sigma: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the fidelity of two states, or of the same part of each.

    It is the squared form, F = (Tr √(√ρ σ √ρ))², which is ``|⟨ψ|φ⟩|²`` for two kets, and runs from 0 for
    orthogonal states to 1 for equal ones. Qiskit and Cirq give the same; QuTiP and quimb give its root.
    The roots magnify noise: eigenvalues of size ε in a nearly pure matrix can each add √ε to √F. Pass a pure
    state as its ket.

    Parameters
    ----------
    %(two_states)s
    %(optional_part)s
    %(checks)s

    Returns
    -------
    %(value_by_pair)s

    %(measure_errors)s

    See Also
    --------
    trace_distance, relative_entropy

    Examples
    --------
    >>> float(pyforq.fidelity([1, 0], np.eye(2) / 2))
    0.5

    The kets 00 and 01 are orthogonal, but agree on the first qubit:

    >>> float(pyforq.fidelity([1, 0, 0, 0], [0, 1, 0, 0], 2, keep=0))
    1.0
    """
    options = check_validation_options(tol, normalize, validate)
    if _is_whole(dims, keep, trace_out, endian) and (value := small_overlap(rho, sigma)) is not None:
        return as_result(value)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    return measure(comparisons.fidelity, [rho, sigma], arguments, ValidationOptions(*options[:3], is_for_fidelity=True))


@with_shared_text
def trace_distance(
    rho: StateLike,
    sigma: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the trace distance of two states, or of the same part of each.

    It is ‖ρ − σ‖₁/2, half the sum of the moduli of the eigenvalues of ρ − σ, and runs from 0 for equal
    states to 1 for orthogonal ones.

    Parameters
    ----------
    %(two_states)s
    %(optional_part)s
    %(checks)s

    Returns
    -------
    %(value_by_pair)s

    %(measure_errors)s

    See Also
    --------
    fidelity, relative_entropy

    Examples
    --------
    >>> float(pyforq.trace_distance([1, 0], np.eye(2) / 2))
    0.5
    """
    options = check_validation_options(tol, normalize, validate)
    if _is_whole(dims, keep, trace_out, endian) and (value := small_trace_distance(rho, sigma, options)) is not None:
        return as_result(value)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    return measure(comparisons.trace_distance, [rho, sigma], arguments, options, forms_matrix=True)


@with_shared_text
def relative_entropy(
    rho: StateLike,
    sigma: StateLike,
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
    """Return the relative entropy of one state to another, or of the same part of each.

    It is S(ρ‖σ) = Tr ρ(log ρ − log σ), and ``inf`` where ρ has weight outside the support of σ.

    Parameters
    ----------
    %(two_states)s
    %(optional_part)s
    %(base)s
    %(checks)s

    Returns
    -------
    %(value_by_pair)s

    %(measure_errors)s
        Also if the result depends on eigenvalues of σ that its precision cannot resolve. The message then
        gives a lower bound, and ``validate=False`` returns one.

    See Also
    --------
    fidelity, trace_distance

    Examples
    --------
    The order of the states matters:

    >>> float(pyforq.relative_entropy([1, 0], np.eye(2) / 2))
    1.0
    >>> float(pyforq.relative_entropy(np.eye(2) / 2, [1, 0]))
    inf
    """
    unit, options = log_of_base(base), check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    found = measure(comparisons.relative_entropy, [rho, sigma], arguments, options, decomposes_pairs=False)
    nats, is_lower_bound = cast("tuple[Values, Array]", found)
    if options.validate and is_lower_bound.any():
        at = tuple(map(int, np.argwhere(is_lower_bound)[0]))
        raise ValueError(
            f"sigma has eigenvalues too small for its precision to resolve, and rho has weight on them, so the "
            f"relative entropy{f' at {list(at)} in the stack' if at else ''} is only known to be at least "
            f"{np.asarray(nats)[at] / unit:.4g}; validate=False returns such a lower bound"
        )
    return cast("FloatOrArray", nats / unit)


@overload
def nearest_state(rho: Container) -> Container: ...
@overload
def nearest_state(rho: Sequence[Container]) -> list[Container]: ...
@overload
def nearest_state(rho: ArrayLike) -> Array: ...
@with_shared_text
def nearest_state(rho: StateLike) -> object:
    """Return the density matrix that is nearest to a measured one.

    The Hermitian part of `rho` is divided by its trace, and the result is the state nearest to that in the
    Frobenius norm. It has the same eigenvectors; one constant is taken from every eigenvalue, and those that
    would be negative become zero. This mends a matrix from tomography. To measure a part, reduce first and
    then mend, or the noise of the other subsystems is mixed in.

    Parameters
    ----------
    %(rho)s

    Returns
    -------
    numpy.ndarray or quantum object
        The state (d, d), or a stack (..., d, d), as the same kind of array or object as `rho`. A ket gives its
        normalised projector.

    Raises
    ------
    ValueError
        If a trace is not positive, or the array holds states in another way than it is read.

    References
    ----------
    Smolin, Gambetta and Smith, Phys. Rev. Lett. 108, 070502.

    Examples
    --------
    Here 0.15 is taken from each eigenvalue:

    >>> pyforq.nearest_state(np.diag([0.6, 0.5, 0.35, 0.1, -0.55])).diagonal()
    array([0.45, 0.35, 0.2 , 0.  , 0.  ])
    """
    nested = unwrap(rho)
    return nest_like(nested, map(mended, leaves(nested)))


def _is_whole(dims: object, keep: object, trace_out: object, endian: object) -> bool:
    return dims is keep is trace_out is endian is None
