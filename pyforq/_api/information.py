"""Sums of entropies: mutual informations and their conditional forms."""

from __future__ import annotations

from collections.abc import Iterable

from .._adapters.measuring import read_named_parts, read_subsets
from .._engine.measures import information, small_states
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, missing_argument
from .._model.checks.options import DEFAULT_TOLERANCE, check_orders, check_validation_options, log_of_base
from .._model.core.public_types import Alpha, FloatOrArray, RealArray, StateLike, as_result


def mutual_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """S(a) + S(b) − S(ab) for two disjoint sets of subsystems of an operator, a stack of them, or a ket.

    Any other subsystems are traced out. `dims` can be None for an object that carries its own. The last
    keywords are those of `entropy`. With another `alpha` it is the same sum of Rényi entropies, which can be negative.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.mutual_information(ghz, 2, 0, [1, 2]).round(12))
    2.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    if a is None or b is None:
        raise missing_argument("mutual_information", state, dims, a=a, b=b)
    if (
        orders == 1
        and not normalize
        and (small := small_states.mutual_information(state, dims, a, b, endian)) is not None
    ):
        return as_result(small / unit)
    batches = read_named_parts(state, options, dims, endian, a=a, b=b)
    nats = [information.mutual_information(batch, *parts, orders) for batch, parts in batches]
    return batches.join_values(nats) / unit


def mutual_information_matrix(
    state: StateLike,
    dims: Dims | Space | None = None,
    parts: Iterable[Indices] | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> RealArray:
    """S(a) + S(b) − S(ab) for each two of the disjoint `parts`, by default the single subsystems.

    The matrix is symmetric, with a zero diagonal. The other arguments are those of `entropy_profile`.

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> pyforq.mutual_information_matrix(np.kron(bell, [1, 0]), 2).round(12)
    array([[0., 2., 0.],
           [2., 0., 0.],
           [0., 0., 0.]])
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    batches = read_subsets(state, options, dims, endian, parts, are_disjoint=True)
    nats = [information.pairwise_mutual_information(batch, *listed, orders) for batch, listed in batches]
    return batches.join(nats) / unit


def conditional_entropy(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """S(ab) − S(b), which is negative only if a and b are entangled. The arguments are those of `mutual_information`.

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.conditional_entropy(bell, 2, 0, 1).round(12))
    -1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    if a is None or b is None:
        raise missing_argument("conditional_entropy", state, dims, a=a, b=b)
    batches = read_named_parts(state, options, dims, endian, a=a, b=b)
    nats = [information.conditional_entropy(batch, *parts, orders) for batch, parts in batches]
    return batches.join_values(nats) / unit


def conditional_mutual_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    c: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """S(ac) + S(bc) − S(abc) − S(c) for three disjoint sets of subsystems. At order 1 it is never negative.

    The other arguments are those of `mutual_information`.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.conditional_mutual_information(ghz, 2, 0, 1, 2).round(12))
    1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    if a is None or b is None or c is None:
        raise missing_argument("conditional_mutual_information", state, dims, a=a, b=b, c=c)
    batches = read_named_parts(state, options, dims, endian, a=a, b=b, c=c)
    nats = [information.conditional_mutual_information(batch, *parts, orders) for batch, parts in batches]
    return batches.join_values(nats) / unit


def tripartite_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    c: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: Alpha = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """S(a) + S(b) + S(c) − S(ab) − S(ac) − S(bc) + S(abc) for three disjoint sets of subsystems.

    For Kitaev and Preskill's regions it is minus the topological entropy. The other arguments are those of
    `mutual_information`.

    >>> ghz = np.zeros(16)
    >>> ghz[[0, -1]] = 0.5**0.5
    >>> float(pyforq.tripartite_information(ghz, 2, 0, 1, 2).round(12))
    1.0
    """
    unit, options, orders = log_of_base(base), check_validation_options(tol, normalize), check_orders(alpha)
    if a is None or b is None or c is None:
        raise missing_argument("tripartite_information", state, dims, a=a, b=b, c=c)
    batches = read_named_parts(state, options, dims, endian, a=a, b=b, c=c)
    nats = [information.tripartite_information(batch, *parts, orders) for batch, parts in batches]
    return batches.join_values(nats) / unit
