"""Sums of entropies: mutual informations and their conditional forms."""

from __future__ import annotations

from collections.abc import Iterable

from .._adapters.measuring import measure, work_for
from .._adapters.reading.shorthands import the_two_parts
from .._engine.measures import information
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, missing_argument
from .._model.checks.options import DEFAULT_TOLERANCE, check_orders, check_validation_options, log_of_base
from .._model.core.docstrings import with_shared_text
from .._model.core.public_types import Alpha, FloatOrArray, RealArray, StateLike
from .._model.subsystems.selections import Arguments
from .._model.subsystems.subsets import materialized


@with_shared_text
def mutual_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the mutual information of two parts of a pure or mixed state.

    It is I(a:b) = S(a) + S(b) − S(ab), where S is the entropy of a part's reduced state. It counts classical
    correlations as well as entanglement. At orders other than 1 it is the same sum of Rényi entropies, which
    can be negative.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(two_parts)s
        With exactly two subsystems, the parts are those two unless you say otherwise.
    %(endian)s
    %(base)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    %(value_by_order)s

    %(measure_errors)s

    See Also
    --------
    mutual_information_matrix : The same for all pairs of parts.
    negativity : A measure of entanglement alone.

    Examples
    --------
    One qubit of a GHZ state with another, and with both others:

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.mutual_information(ghz, 2, a=0, b=1).round(12))
    1.0
    >>> float(pyforq.mutual_information(ghz, 2, a=0, b=[1, 2]).round(12))
    2.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    if a is None or b is None:
        a, b = the_two_parts("mutual_information", state, dims, endian, a, b)
    formula, arguments, work = information.mutual_information, Arguments(dims, endian=endian), work_for(orders)
    return measure(formula, [state], arguments, options, orders, takes="parts", work=work, a=a, b=b) / unit


@with_shared_text
def mutual_information_matrix(
    state: StateLike,
    dims: Dims | Space | None = None,
    parts: Iterable[Indices] | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> RealArray:
    """Return the mutual information of each two parts of a pure or mixed state.

    Entry (i, j) is S(i) + S(j) − S(ij), where S is the entropy of a part's reduced state. The matrix is
    symmetric, and its diagonal is set to zero. At orders other than 1 an entry can be negative.

    Parameters
    ----------
    %(state)s
    %(dims)s
    parts : iterable of int or of sequences of int, optional
        Disjoint parts, each one subsystem or a list of them, counted from 0, as in ``[0, 1, [2, 3]]``. The
        default is every single subsystem.
    %(endian)s
    %(base)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    numpy.ndarray
        The matrix (n, n) for n parts. A stack or a list adds first axes, and a list of orders a last one:
        (..., n, n, orders).

    %(measure_errors)s

    See Also
    --------
    mutual_information, entropy_profile

    Examples
    --------
    A Bell pair beside a third qubit:

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> pyforq.mutual_information_matrix(np.kron(bell, [1, 0]), 2).round(12)
    array([[0., 2., 0.],
           [2., 0., 0.],
           [0., 0., 0.]])
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    formula, arguments, work = information.pairwise_mutual_information, Arguments(dims, endian=endian), work_for(orders)
    listed = materialized(parts)
    nats = measure(formula, [state], arguments, options, orders, takes="disjoint subsets", work=work, subsets=listed)
    return nats / unit


@with_shared_text
def conditional_entropy(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the entropy of part `a` of a pure or mixed state, conditional on part `b`.

    It is S(ab) − S(b), where S is the entropy of a part's reduced state. It is negative only if a and b are
    entangled. At orders other than 1 it is the same difference of Rényi entropies.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(two_parts)s
    %(endian)s
    %(base)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    %(value_by_order)s

    %(measure_errors)s

    See Also
    --------
    mutual_information, conditional_mutual_information

    Examples
    --------
    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.conditional_entropy(bell, 2, a=0, b=1).round(12))
    -1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    if a is None or b is None:
        raise missing_argument("conditional_entropy", state, dims, a=a, b=b)
    formula, arguments, work = information.conditional_entropy, Arguments(dims, endian=endian), work_for(orders)
    return measure(formula, [state], arguments, options, orders, takes="parts", work=work, a=a, b=b) / unit


@with_shared_text
def conditional_mutual_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    c: Indices | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the mutual information of parts `a` and `b` of a pure or mixed state, conditional on part `c`.

    It is S(ac) + S(bc) − S(abc) − S(c), where S is the entropy of a part's reduced state. All four come from
    the joint state of the parts, repaired once, so at order 1 the result is never negative, even for a noisy
    matrix. At other orders it is the same sum of Rényi entropies, which can be negative.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(three_parts)s
    %(endian)s
    %(base)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    %(value_by_order)s

    %(measure_errors)s

    See Also
    --------
    mutual_information, tripartite_information

    Examples
    --------
    For a GHZ state it is 1 + 1 − 0 − 1:

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.conditional_mutual_information(ghz, 2, a=0, b=1, c=2).round(12))
    1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    if a is None or b is None or c is None:
        raise missing_argument("conditional_mutual_information", state, dims, a=a, b=b, c=c)
    formula, arguments, work = (
        information.conditional_mutual_information,
        Arguments(dims, endian=endian),
        work_for(orders),
    )
    return measure(formula, [state], arguments, options, orders, takes="parts", work=work, a=a, b=b, c=c) / unit


@with_shared_text
def tripartite_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    c: Indices | None = None,
    *,
    endian: Endian | None = None,
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
    validate: bool = True,
) -> FloatOrArray:
    """Return the tripartite information of three parts of a pure or mixed state.

    It is S(a) + S(b) + S(c) − S(ab) − S(ac) − S(bc) + S(abc), where S is the entropy of a part's reduced
    state, and can have either sign. For Kitaev and Preskill's regions it is minus the topological entropy.

    Parameters
    ----------
    %(state)s
    %(dims)s
    %(three_parts)s
    %(endian)s
    %(base)s
    %(alpha)s
    %(checks)s

    Returns
    -------
    %(value_by_order)s

    %(measure_errors)s

    See Also
    --------
    mutual_information, conditional_mutual_information

    Examples
    --------
    For three of the four qubits of a GHZ state, each of the seven entropies is one bit:

    >>> ghz = np.zeros(16)
    >>> ghz[[0, -1]] = 0.5**0.5
    >>> float(pyforq.tripartite_information(ghz, 2, a=0, b=1, c=2).round(12))
    1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize, validate), check_orders(alpha)
    if a is None or b is None or c is None:
        raise missing_argument("tripartite_information", state, dims, a=a, b=b, c=c)
    formula, arguments, work = information.tripartite_information, Arguments(dims, endian=endian), work_for(orders)
    return measure(formula, [state], arguments, options, orders, takes="parts", work=work, a=a, b=b, c=c) / unit
