"""Compare pyforq, a LibForQ shared library that you have built, and the definition.

The command ``pyforq crosscheck --library PATH [--all] [--json] [--timeout SECONDS]`` does this for all
routines on seeded inputs, and `compare` for a matrix of your own. Every call into the library runs in a
process of its own, with a time limit. That is no sandbox: the library runs with your rights.
"""

from __future__ import annotations

import os

from numpy.typing import ArrayLike

from .._model.checks.arguments import Dims, Mask
from .._model.checks.arrays import as_array
from .._model.core.codes import Operation
from .._model.core.numbers import Array  # noqa: F401  # get_type_hints looks here for Comparison's annotations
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
    """Take a partial trace of your own matrix in three ways, and compare the answers.

    The three are pyforq, a build of LibForQ, and the definition in NumPy. Answers agree if they are within
    1e-10 of the largest number in the input or the definition's answer. The library runs in a process of its
    own, with your rights; if it crashes or hangs, the result says so.

    Parameters
    ----------
    library : str or path-like
        The path of a LibForQ shared library, linked to all that it needs, such as LAPACK.
    rho : array_like
        One matrix (d, d).
    dims : int or sequence of int
        The subsystems' dimensions from the leftmost Kronecker factor, or one integer if all are equal.
    ssys : sequence of {0, 1}
        LibForQ's mask, with an entry for every subsystem: 1 keeps it and 0 traces it out.
    hermitian : bool, default False
        True runs the routine ``partial_trace_he``, and False ``partial_trace``.
    timeout : float, default 10
        The seconds that the library's call may take, above 0 and up to 1e6.

    Returns
    -------
    Comparison
        The three answers, their differences, and whether they agree.

    Raises
    ------
    UnusableLibraryError
        If the file is missing, cannot be loaded as a shared library, or lacks the routine.

    Examples
    --------
    With a build of LibForQ in the current folder:

    >>> rho = np.arange(16).reshape(4, 4)
    >>> result = pyforq.crosscheck.compare("./libforq.so", rho, [2, 2], [1, 0])  # doctest: +SKIP
    >>> result.pyforq_agrees, result.library_agrees, result.known_fault  # doctest: +SKIP
    (True, True, False)

    Without one:

    >>> pyforq.crosscheck.compare("./missing.so", rho, [2, 2], [1, 0])
    Traceback (most recent call last):
    pyforq.crosscheck.UnusableLibraryError: ...missing.so does not exist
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
