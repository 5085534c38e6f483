"""Sums of entropies: mutual informations and their conditional forms."""

from __future__ import annotations

from collections.abc import Iterable

from .._adapters.measuring import (
    read_named_parts,
    read_subsets,
)
from .._engine.measures import information
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, missing_argument
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options, log_of_base
from .._model.core.public_types import FloatOrArray, RealArray, StateLike


def mutual_information(
    state: StateLike,
    dims: Dims | Space | None = None,
    a: Indices | None = None,
    b: Indices | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> FloatOrArray:
    """S(a) + S(b) − S(ab) for two disjoint sets of subsystems of an operator, a stack of them, or a ket.

    Any other subsystems are traced out. `dims` can be None for an object that carries its own. The last
    keywords are those of `entropy`.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.mutual_information(ghz, 2, 0, [1, 2]).round(12))
    2.0
    """
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    if b is None:
        raise missing_argument("mutual_information", "b", dims, a)
    batches = read_named_parts(state, options, dims, endian, a=a, b=b)
    return batches.join_values([information.mutual_information(batch, *parts, 1.0) for batch, parts in batches]) / unit


def mutual_information_matrix(
    state: StateLike,
    dims: Dims | Space | None = None,
    parts: Iterable[Indices] | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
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
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    batches = read_subsets(state, options, dims, endian, parts, are_disjoint=True)
    return (
        batches.join([information.pairwise_mutual_information(batch, *listed, 1.0) for batch, listed in batches]) / unit
    )
