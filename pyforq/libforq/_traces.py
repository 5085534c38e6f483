"""The partial traces."""

from typing import Any

import numpy as np

from .._engine.native import extension
from .._engine.native.extension import run_fast_path
from .._model.checks.arguments import Dims, Mask
from .._model.core.codes import Operation
from .._model.core.memory import require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import BLOCH, GENERAL, HERMITIAN
from .._model.subsystems.selections import Selection
from ._arguments import check_sizes, in_double_precision, masked, require_equal, square

# Up to this many entries, 1 MiB, a matrix is copied into the form that the Fortran routines take.
_COPIED_ENTRIES = 2**16
# A valid call on an array of this type goes straight to the kernels of those routines.
_COMPLEX = np.dtype(complex)
_LISTS = (list, tuple, np.ndarray)


def partial_trace(rho: Any, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """Trace out the subsystems whose entry in `ssys` is 0. `di` has the dimensions of all `nss`."""
    return _masked("partial_trace", GENERAL, rho, d, di, nss, ssys, dr)


def partial_trace_he(rho: Any, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """`partial_trace` of a Hermitian matrix, from its diagonal and upper triangle."""
    return _masked("partial_trace_he", HERMITIAN, rho, d, di, nss, ssys, dr)


def partial_trace_a(rho: Any, da: int, db: int) -> Array:
    """Trace out a."""
    return _parties("partial_trace_a", GENERAL, rho, (1,), da=da, db=db)


def partial_trace_b(rho: Any, da: int, db: int) -> Array:
    """Trace out b."""
    return _parties("partial_trace_b", GENERAL, rho, (0,), da=da, db=db)


def partial_trace_3(rho: Any, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party."""
    return _parties("partial_trace_3", GENERAL, rho, (0, 2), da=da, db=db, dc=dc)


def partial_trace_a_he(rho: Any, da: int, db: int) -> Array:
    """Trace out a, from the diagonal and upper triangle of a Hermitian matrix."""
    return _parties("partial_trace_a_he", HERMITIAN, rho, (1,), da=da, db=db)


def partial_trace_b_he(rho: Any, da: int, db: int) -> Array:
    """Trace out b, from the diagonal and upper triangle of a Hermitian matrix."""
    return _parties("partial_trace_b_he", HERMITIAN, rho, (0,), da=da, db=db)


def partial_trace_3_he(rho: Any, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party, from the diagonal and upper triangle of a Hermitian matrix."""
    return _parties("partial_trace_3_he", HERMITIAN, rho, (0, 2), da=da, db=db, dc=dc)


def bloch_reduce(rho: Any, da: int, db: int) -> Array:
    """Trace out a by the paper's Gell-Mann route. LibForQ itself has no such routine."""
    return _parties("bloch_reduce", BLOCH, rho, (1,), da=da, db=db)


def _masked(name: str, operation: Operation, rho: Any, d: int, di: Dims, nss: int, ssys: Any, dr: int) -> Array:
    if (
        type(d) is type(nss) is type(dr) is int
        and type(di) in _LISTS
        and type(rho) is np.ndarray
        and rho.shape == (d, d)
    ):
        reduced = run_fast_path(operation, rho, None, di, ssys, None, None, "big") if rho.dtype is _COMPLEX else None
        if reduced is not None and len(reduced) == dr and len(ssys) == nss > 0:
            return reduced  # type: ignore[no-any-return]
    selection = masked(d, di, nss, ssys)
    require_equal("dr", dr, selection.kept_size, "the product of the kept dimensions")
    mask = [int(subsystem in selection.keep) for subsystem in range(len(selection.dims))]
    sizes = (selection.size, list(selection.dims), len(mask), mask, selection.kept_size)
    return _call(name, operation, square(rho, d), selection, sizes)


def _parties(name: str, operation: Operation, rho: Any, keep: tuple[int, ...], **sizes: int) -> Array:
    if type(rho) is np.ndarray and rho.dtype is _COMPLEX and rho.ndim == 2 and len(rho) == rho.shape[1]:
        reduced = run_fast_path(operation, rho, None, tuple(sizes.values()), None, keep, None, "big")
        if reduced is not None:
            return reduced  # type: ignore[no-any-return]
    selection = Selection(check_sizes(**sizes), keep)
    return _call(name, operation, square(rho, selection.size), selection, selection.dims)


def _call(name: str, operation: Operation, rho: Array, selection: Selection, sizes: tuple[Any, ...]) -> Array:
    """Call the Fortran routine of this name, or its kernels directly where that would copy a large matrix."""
    side = selection.kept_size
    require_memory(16 * side**2, f"a complex128 result of shape ({side}, {side})")
    # The partial trace commutes with transposition; reading only the upper triangle does not.
    transposed = operation is GENERAL and not rho.flags.f_contiguous
    column_major = rho.T if transposed else rho
    if rho.size <= _COPIED_ENTRIES or (rho.dtype == complex and column_major.flags.f_contiguous and rho.flags.aligned):
        reduced = extension.call_routine(name, side, column_major, *sizes)
        return np.ascontiguousarray(reduced.T if transposed else reduced)
    return in_double_precision(rho, operation, selection).astype(complex, copy=False)
