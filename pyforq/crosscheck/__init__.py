"""Compare pyforq, a LibForQ shared library that you have built, and the definition.

`python -m pyforq crosscheck --library PATH` does this for all routines on seeded inputs, and `compare`
for a matrix of your own. Every call into the library runs in a process of its own, with a time limit.
"""

import os

from numpy.typing import ArrayLike

from .._model.checks.arguments import Dims, Mask
from .._model.checks.arrays import as_array
from .._model.core.codes import Operation
from .._model.shapes.state_shapes import read_shape
from .._model.subsystems.selections import parse_selection
from ._calls import TIMEOUT, Library, UnusableLibraryError
from ._cases import masked_case
from ._comparison import Comparison, run_case

__all__ = ["Comparison", "UnusableLibraryError", "compare"]

Comparison.__module__ = UnusableLibraryError.__module__ = __name__


def compare(
    library: str | os.PathLike[str],
    rho: ArrayLike,
    dims: Dims,
    ssys: Mask,
    *,
    hermitian: bool = False,
    timeout: float = TIMEOUT,
) -> Comparison:
    """Run `partial_trace`, or `partial_trace_he` if `hermitian`, on your own matrix in all three ways.

    A library that crashes, or takes more than `timeout` seconds, is reported in the result. A file that
    cannot be used, or lacks the routine, raises `UnusableLibraryError`.
    """
    parsed = parse_selection(dims, ssys, None, None, "big")
    if parsed.space is not None:
        raise TypeError("LibForQ cannot honour a Space with a restricted basis or fermions; give plain dims")
    matrix = as_array(rho, "rho")
    shape = read_shape(matrix.shape, Operation.HERMITIAN)
    if shape.stack:
        raise ValueError(f"rho has shape {matrix.shape}, but LibForQ takes one matrix at a time")
    case = masked_case(
        "partial_trace_he" if hermitian else "partial_trace",
        matrix,
        parsed.select(shape.dimension).dims,
        parsed.values,
    )
    return run_case(Library(library, [case.routine], timeout), case)
