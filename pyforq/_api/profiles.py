"""The entropies of many cuts of one state."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from .._adapters.measuring import measure
from .._adapters.readers import read_many_parts, read_subsets
from .._engine.measures.information import mutual_informations
from .._engine.measures.profiles import entropies_of_parts
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, Integer
from .._model.checks.options import DEFAULT_TOLERANCE, check_orders, check_standards, log_of_base
from .._model.subsystems.subsets import listed_once


def entropy_profile(
    state: Any,
    dims: Dims | Space | None = None,
    subsets: Integer | Iterable[Indices] | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    alpha: float | Iterable[float] = 1,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """The entropy of each subset of a ket or a mixed state, in order, with the work shared between them.

    `subsets` is as for `marginals`. None is every cut of a chain: [0], [0, 1], and so on, up to all but the last
    subsystem. A stack adds first axes; give one of kets as columns, (..., d, 1). The keywords are those of `entropy`.

    Two Bell pairs side by side:

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> pyforq.entropy_profile(np.kron(bell, bell), 2).round(12)
    array([1., 0., 1.])
    """
    unit, standards = log_of_base(base), check_standards(tol, normalize)
    formula = partial(entropies_of_parts, orders=check_orders(alpha))
    return measure(formula, state, standards, read_subsets, dims, listed_once(subsets), endian) / unit


def mutual_information_matrix(
    state: Any,
    dims: Dims | Space | None = None,
    parts: Iterable[Indices] | None = None,
    *,
    endian: Endian = "big",
    base: float = 2,
    tol: float = DEFAULT_TOLERANCE,
    normalize: bool | None = None,
) -> Any:
    """S(a) + S(b) − S(ab) for each two of the disjoint `parts`, by default the single subsystems.

    The matrix is symmetric, with a zero diagonal. The other arguments are those of `entropy_profile`.

    >>> bell = np.array([1, 0, 0, 1]) / 2**0.5
    >>> pyforq.mutual_information_matrix(np.kron(bell, [1, 0]), 2).round(12)
    array([[0., 2., 0.],
           [2., 0., 0.],
           [0., 0., 0.]])
    """
    unit, standards = log_of_base(base), check_standards(tol, normalize)
    return measure(mutual_informations, state, standards, read_many_parts, dims, listed_once(parts), endian) / unit
