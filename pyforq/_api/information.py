"""Sums of entropies: mutual informations and their conditional forms."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from .._adapters.measuring import measure
from .._adapters.reading.for_measures import read_many_parts, read_parts
from .._engine.measures import information
from .._engine.measures.information import pairwise_mutual_information
from .._engine.spectra.validation import State
from .._model.bases.spaces import Space
from .._model.checks.arguments import Dims, Endian, Indices, missing
from .._model.checks.options import DEFAULT_TOLERANCE, check_validation_options, log_of_base
from .._model.subsystems.selections import Selection
from .._model.subsystems.subsets import listed_once


def mutual_information(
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
    """S(a) + S(b) − S(ab) for two disjoint sets of subsystems of an operator, a stack of them, or a ket.

    Any other subsystems are traced out. `dims` can be None for an object that carries its own. The last
    keywords are those of `entropy`.

    >>> ghz = np.array([1, 0, 0, 0, 0, 0, 0, 1]) / 2**0.5
    >>> float(pyforq.mutual_information(ghz, 2, 0, [1, 2]).round(12))
    2.0
    """
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    if b is None:
        raise missing("mutual_information", "b", dims, a)

    def formula(state: State, a: Selection, b: Selection) -> Any:
        return information.mutual_information(state, a, a.keep, b.keep, 1.0)

    return measure(formula, state, options, read_parts, dims, a, b, endian) / unit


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
    unit, options = log_of_base(base), check_validation_options(tol, normalize)
    return (
        measure(
            partial(pairwise_mutual_information, orders=1.0),
            state,
            options,
            read_many_parts,
            dims,
            listed_once(parts),
            endian,
        )
        / unit
    )
