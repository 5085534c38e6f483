"""Makes one call in three ways, by pyforq, by the library and by the definition, and compares the answers."""

from __future__ import annotations

from dataclasses import dataclass, field
from math import inf

import numpy as np

from .. import libforq
from .._model.core.numbers import Array
from ._calls import CallError, Library
from ._cases import Case

# Relative to the largest number in the input or the answer. Rounding stays far below it, and faults far above.
_TOLERANCE = 1e-10
# These take roots of eigenvalues that can be zero, which leaves half the digits.
_ROOT_TOLERANCES = {"concurrence_2qb": 1e-7, "eof_2qb": 1e-7}


@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """A comparison holds three answers to one call: pyforq's, the library's and the definition's.

    `compare` returns one, and each parameter is a read-only attribute. A difference is the largest modulus
    over the entries. It is infinite if there is no answer, or if only one of the two has a NaN.

    Parameters
    ----------
    routine : str
        The name of the LibForQ routine.
    pyforq : numpy.ndarray
        The answer of pyforq.
    library : numpy.ndarray or None
        The answer of the library, or None if its call failed.
    definition : numpy.ndarray
        The answer of the definition, in NumPy.
    failure : str or None
        How the library crashed, stopped or timed out, or None if it answered.
    known_fault : bool
        Whether LibForQ is known to be wrong on this mask.
    pyforq_agrees, library_agrees : bool
        Whether each agrees with the definition.
    pyforq_difference, library_difference : float
        The difference of each from the definition.
    mutual_difference : float
        The difference between pyforq and the library.

    Examples
    --------
    With a build of LibForQ in the current folder:

    >>> result = pyforq.crosscheck.compare("./libforq.so", np.eye(4), [2, 2], [1, 0])  # doctest: +SKIP
    >>> result.routine, result.failure, result.mutual_difference  # doctest: +SKIP
    ('partial_trace', None, 0.0)
    """

    routine: str
    pyforq: Array = field(repr=False)
    library: Array | None = field(repr=False)
    definition: Array = field(repr=False)
    failure: str | None
    known_fault: bool
    pyforq_agrees: bool
    library_agrees: bool
    pyforq_difference: float
    library_difference: float
    mutual_difference: float


def run_case(library: Library, case: Case) -> Comparison:
    """Call the library on a case, and return the comparison, which also records a failed call."""
    try:
        return compare_answers(case, library.call(case.routine, case.inputs, case.expected), None)
    except CallError as error:
        return compare_answers(case, None, str(error))


def compare_answers(case: Case, theirs: Array | None, failure: str | None) -> Comparison:
    """Call pyforq on a case, and return its comparison with the library's answer, `theirs`, and the definition."""
    ours = np.asarray(getattr(libforq, case.routine)(*case.inputs))
    arrays = [case.expected, *(value for value in case.inputs if isinstance(value, np.ndarray))]
    limit = _TOLERANCE * max(float(np.abs(array[np.isfinite(array)]).max(initial=0)) for array in arrays)
    limit = _ROOT_TOLERANCES.get(case.routine, limit)
    our_difference, their_difference = _difference(ours, case.expected), _difference(theirs, case.expected)
    return Comparison(
        routine=case.routine,
        pyforq=ours,
        library=theirs,
        definition=case.expected,
        failure=failure,
        known_fault=case.is_known_fault(theirs),
        pyforq_agrees=our_difference <= limit,
        library_agrees=their_difference <= limit,
        pyforq_difference=our_difference,
        library_difference=their_difference,
        mutual_difference=_difference(theirs, ours),
    )


def _difference(one: Array | None, other: Array) -> float:
    """Return the largest modulus of the difference: infinite if an answer is missing, or only one has a NaN."""
    if one is None:
        return inf
    with np.errstate(all="ignore"):
        same = (one == other) | (np.isnan(one) & np.isnan(other))
        largest = float(np.where(same, 0, np.abs(one - other)).max(initial=0))
    return inf if np.isnan(largest) else largest
