"""Entropies of states and of their parts."""

from __future__ import annotations

from collections.abc import Iterable

from .._adapters.measuring import measure, work_for
from .._adapters.reading.shorthands import dims_and_base
from .._engine.fast_paths import small_ket_entropy
from .._engine.measures import entropies, entrywise
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer, Mask
from .._model.checks.options import (
    DEFAULT_TOLERANCE,
    check_orders,
    check_validation_options,
    log_of_base,
)
from .._model.core.docstrings import with_shared_text
from .._model.core.public_types import Alpha, FloatOrArray, RealArray, StateLike, as_result
from .._model.subsystems.selections import Arguments
from .._model.subsystems.subsets import materialized


@with_shared_text
def entropy(
    rho: StateLike,
    dims_or_base: Dims | Space | float | None = None,
    *,
    base: float | None = None,
    dims: Dims | Space | None = None,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the von Neumann or Rényi entropy of a state, or of a part of it.

    By default it is S = −Tr(ρ log ρ), in bits, of the whole state, which is 0 for a ket. With `keep` or
    `trace_out` it is that of the reduced state; in a `Space`, only the rows of it that occur are formed.

    Parameters
    ----------
    %(rho)s
    dims_or_base : sequence of int, Space or float, optional
        Beside `keep` or `trace_out`, an integer, a list or a `Space` here is `dims`, unless that is given
        by name. Any other number is `base`, as in QuTiP and Qiskit.
    base : float, optional
        The base of the logarithm: 2, the default, gives bits, and ``np.e`` nats.
    %(optional_part)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    %(value_by_order)s

    %(measure_errors)s

    See Also
    --------
    entanglement_entropy : The same for a part of a ket, which also takes kets in rows.
    entropy_profile : The entropies of many parts at once.

    Examples
    --------
    Two maximally mixed qubits, and one of them:

    >>> float(pyforq.entropy(np.eye(4) / 4))
    2.0
    >>> float(pyforq.entropy(np.eye(4) / 4, 2, keep=0))
    1.0

    Several orders from one spectrum:

    >>> pyforq.entropy(np.diag([0.5, 0.25, 0.25]), alpha=[1, np.inf]).round(12)
    array([1.5, 1. ])
    """
    arguments = Arguments(dims, None, keep, trace_out, endian)
    arguments, given_base = (
        (arguments, base) if dims_or_base is None else dims_and_base(rho, dims_or_base, base, arguments)
    )
    unit, options, orders = (
        log_of_base(2 if given_base is None else given_base),
        check_validation_options(tol, normalize, validate),
        check_orders(alpha),
    )
    return measure(entropies.entropy, [rho], arguments, options, orders, work=work_for(orders)) / unit


@with_shared_text
def entanglement_entropy(
    psi: StateLike,
    dims: Dims | Space | None = None,
    ssys: Mask | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the entanglement entropy of a ket across a cut.

    It is the entropy of the reduced state of the kept subsystems: by default −Σ p log p, in bits, where the
    p are the squared Schmidt values. The ket's projector is never formed.

    Parameters
    ----------
    %(measured_kets)s
    %(dims)s
    %(selection)s
    %(base)s
    %(alpha)s
    %(ket_checks)s

    Returns
    -------
    %(value_by_order)s

    %(ket_errors)s

    See Also
    --------
    entropy : The entropy of a part of a mixed state, which is no measure of entanglement.
    negativity : A measure of entanglement for mixed states.
    entropy_profile : Many cuts at once.

    Examples
    --------
    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.entanglement_entropy(bell, [2, 2], keep=0).round(12))
    1.0

    Two kets in rows, at three orders:

    >>> pyforq.entanglement_entropy([bell, [1, 0, 0, 0]], 2, keep=0, alpha=[0.5, 1, 2]).round(12)
    array([[1., 1., 1.],
           [0., 0., 0.]])
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    if orders == 1 and (nats := small_ket_entropy(psi, dims, ssys, keep, trace_out, endian)) is not None:
        return as_result(nats / unit)
    arguments, work = Arguments(dims, ssys, keep, trace_out, endian), work_for(orders)
    return measure(entropies.entropy, [psi], arguments, options, orders, takes="cut of kets", work=work) / unit


@with_shared_text
def entropy_profile(
    state: StateLike,
    dims: Dims | Space | None = None,
    subsets: Integer | Iterable[Indices] | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> RealArray:
    """Return the entropies of many parts of a pure or mixed state, by default of every cut of a chain.

    Each is the entropy S of the reduced state of one subset of the subsystems. The subsets share their work,
    so this is faster than a loop.

    Parameters
    ----------
    %(state)s
    %(dims)s
    subsets : int or iterable of sequences of int, optional
        A list of subsets, each a list of subsystems counted from 0; a flat list of integers is refused,
        since it could mean single subsystems or the positions of cuts. An integer stands for every subset
        of that size, in the order of ``itertools.combinations``. The default is ``[0]``, ``[0, 1]``, and
        so on, up to all but the last subsystem.
    %(endian)s
    %(base)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    numpy.ndarray
        The entropies of the n subsets, in order, of shape (n,). A stack or a list adds first axes, and a
        list of orders a last one: (..., n, orders).

    %(measure_errors)s

    See Also
    --------
    marginals : The reduced states themselves.
    mutual_information_matrix : The mutual information of all pairs.

    Examples
    --------
    Two Bell pairs side by side:

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> pyforq.entropy_profile(np.kron(bell, bell), 2).round(12)
    array([1., 0., 1.])
    >>> pyforq.entropy_profile(np.kron(bell, bell), 2, [[0, 1], [1, 2]]).round(12)
    array([0., 2.])
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    formula, arguments, listed = entropies.entropy_profile, Arguments(dims, endian=endian), materialized(subsets)
    nats = measure(formula, [state], arguments, options, orders, takes="subsets", work=work_for(orders), subsets=listed)
    return nats / unit


@with_shared_text
def purity(
    rho: StateLike,
    dims: Dims | Space | None = None,
    *,
    keep: Indices | None = None,
    trace_out: Indices | None = None,
    endian: Endian | None = None,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the purity of a state, or of a part of it.

    It is Tr ρ², the sum of the squared moduli of all entries, which runs from 1/d for the maximally mixed state
    to 1 for a pure one. A ket stands for its projector, and its part is never formed on the larger side of the
    cut. With ``validate=False`` it is Tr(ρ†ρ) of any matrix.

    Parameters
    ----------
    %(rho)s
    %(optional_part)s
    %(screened_checks)s

    Returns
    -------
    %(value)s

    %(measure_errors)s

    See Also
    --------
    entropy : At order 2, minus the logarithm of a state's purity.

    Examples
    --------
    >>> float(pyforq.purity(np.eye(4) / 4))
    0.25

    One qubit of a Bell pair:

    >>> float(pyforq.purity(np.array([1, 0, 0, 1]) / 2**0.5, 2, keep=0).round(12))
    0.5
    """
    options = check_validation_options(tol, normalize, validate)
    arguments = Arguments(dims, None, keep, trace_out, endian)
    return measure(entrywise.purity, [rho], arguments, options, work="sums")
