"""Takes partial traces, with LibForQ's names and arguments.

A call takes the first of three routes that suits it. All run the same kernels, and `./dev bench --routes` shows what
the first and the last gain over the second.

1. A valid call on a complex128 array goes to the extension's fast path. On a small matrix, Python's checks would
   take many times as long as the trace.
2. A small matrix, or one that needs no copy, goes to the Fortran routine that bears LibForQ's name.
3. Any other is read in place by the kernels, since that routine would need a complex128, column-major copy.
"""

import numpy as np
from numpy.typing import ArrayLike

from .._engine.native import extension
from .._engine.native.extension import run_fast_path
from .._model.checks.arguments import Dims, Mask
from .._model.core.codes import Operation
from .._model.core.memory import require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import BLOCH, GENERAL, HERMITIAN
from .._model.subsystems.selections import Selection
from ._arguments import as_square_matrix, check_sizes, compute_in_double, require_equal, select_by_mask

# Up to this many entries, 1 MiB, a matrix is copied into the form that the Fortran routines take.
_MAX_COPIED_ENTRIES = 2**16
# The fast path returns the dtype that it is given, so it is only for arrays of this one.
_COMPLEX = np.dtype(complex)
_SEQUENCE_TYPES = (list, tuple, np.ndarray)


def partial_trace(rho: ArrayLike, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """Trace out the subsystems whose entry in `ssys` is 0. `di` has the dimensions of all `nss`."""
    return _trace_by_mask("partial_trace", GENERAL, rho, d, di, nss, ssys, dr)


def partial_trace_he(rho: ArrayLike, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """`partial_trace` of a Hermitian matrix, from its diagonal and upper triangle."""
    return _trace_by_mask("partial_trace_he", HERMITIAN, rho, d, di, nss, ssys, dr)


def partial_trace_a(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out a."""
    return _trace_parties("partial_trace_a", GENERAL, rho, (1,), da=da, db=db)


def partial_trace_b(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out b."""
    return _trace_parties("partial_trace_b", GENERAL, rho, (0,), da=da, db=db)


def partial_trace_3(rho: ArrayLike, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party."""
    return _trace_parties("partial_trace_3", GENERAL, rho, (0, 2), da=da, db=db, dc=dc)


def partial_trace_a_he(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out a, from the diagonal and upper triangle of a Hermitian matrix."""
    return _trace_parties("partial_trace_a_he", HERMITIAN, rho, (1,), da=da, db=db)


def partial_trace_b_he(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out b, from the diagonal and upper triangle of a Hermitian matrix."""
    return _trace_parties("partial_trace_b_he", HERMITIAN, rho, (0,), da=da, db=db)


def partial_trace_3_he(rho: ArrayLike, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party, from the diagonal and upper triangle of a Hermitian matrix."""
    return _trace_parties("partial_trace_3_he", HERMITIAN, rho, (0, 2), da=da, db=db, dc=dc)


def bloch_reduce(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out a by the paper's Gell-Mann route. LibForQ itself has no such routine."""
    return _trace_parties("bloch_reduce", BLOCH, rho, (1,), da=da, db=db)


def _trace_by_mask(
    name: str, operation: Operation, rho: ArrayLike, d: int, di: Dims, nss: int, ssys: Mask, dr: int
) -> Array:
    """Return the partial trace for a routine that takes the dimensions `di` and the mask `ssys`."""
    if (
        type(d) is type(nss) is type(dr) is int
        and type(di) in _SEQUENCE_TYPES
        and type(rho) is np.ndarray
        and rho.shape == (d, d)
    ):
        reduced = run_fast_path(operation, rho, None, di, ssys, None, None, "big") if rho.dtype is _COMPLEX else None
        # The fast path takes only masks that have a length.
        if reduced is not None and len(reduced) == dr and len(ssys) == nss > 0:  # type: ignore[arg-type]
            return reduced
    selection = select_by_mask(d, di, nss, ssys)
    require_equal("dr", dr, selection.kept_size, "the product of the kept dimensions")
    mask = [int(subsystem in selection.keep) for subsystem in range(len(selection.dims))]
    sizes = (selection.size, list(selection.dims), len(mask), mask, selection.kept_size)
    return _trace_checked(name, operation, as_square_matrix(rho, d), selection, sizes)


def _trace_parties(name: str, operation: Operation, rho: ArrayLike, keep: tuple[int, ...], **sizes: int) -> Array:
    """Return the partial trace for a routine that takes the dimensions of two or three parties."""
    if type(rho) is np.ndarray and rho.dtype is _COMPLEX and rho.ndim == 2 and len(rho) == rho.shape[1]:
        reduced = run_fast_path(operation, rho, None, tuple(sizes.values()), None, keep, None, "big")
        if reduced is not None:
            return reduced
    selection = Selection(check_sizes(**sizes), keep)
    return _trace_checked(name, operation, as_square_matrix(rho, selection.size), selection, selection.dims)


def _trace_checked(
    name: str, operation: Operation, rho: Array, selection: Selection, sizes: tuple[int | list[int], ...]
) -> Array:
    """Return the result of the Fortran routine `name`, or of its kernels where it would copy a large matrix."""
    dimension = selection.kept_size
    require_memory(16 * dimension**2, f"a complex128 result of shape ({dimension}, {dimension})")
    # The partial trace commutes with transposition; reading only the upper triangle does not.
    transposed = operation is GENERAL and not rho.flags.f_contiguous
    column_major = rho.T if transposed else rho
    if rho.size <= _MAX_COPIED_ENTRIES or (
        rho.dtype == complex and column_major.flags.f_contiguous and rho.flags.aligned
    ):
        reduced = extension.call_routine(name, dimension, column_major, *sizes)
        return np.ascontiguousarray(reduced.T if transposed else reduced)
    return compute_in_double(rho, operation, selection).astype(complex, copy=False)
