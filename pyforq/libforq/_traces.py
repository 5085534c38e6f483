"""Takes partial traces, with LibForQ's names and arguments.

A call takes the first of three routes that suits it. All run the same kernels, and `./dev bench --routes` shows what
the first and the last gain over the second.

1. A valid call on a complex128 array goes to the extension's fast path. On a small matrix, Python's checks would
   take many times as long as the trace.
2. A small matrix, or one that needs no copy, goes to the Fortran routine that bears LibForQ's name.
3. Any other is read in place by the kernels, since that routine would need a complex128, column-major copy.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._engine import routes
from .._engine.fast_paths import small_libforq_trace
from .._engine.native import extension
from .._model.checks.arguments import Dims, Mask
from .._model.core.codes import Operation
from .._model.core.docstrings import with_shared_text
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


@with_shared_text
def partial_trace(rho: ArrayLike, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """Trace out the subsystems of a matrix whose entry in a mask is 0.

    It is ``result[i, j] = Σ_t rho[(i, t), (j, t)]``, where i and j run over the kept subsystems and t over
    the others. It is right for every mask, including those on which LibForQ is wrong, such as ``[0, 1,
    0]``.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (d, d).
    %(d)s
    %(di)s
    %(nss)s
    %(ssys_dr)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix, as complex128 of shape (dr, dr).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace(np.arange(16).reshape(4, 4), 4, [2, 2], 2, [1, 0], 2).real
    array([[ 5.,  9.],
           [21., 25.]])
    """
    return _trace_by_mask("partial_trace", GENERAL, rho, d, di, nss, ssys, dr)


@with_shared_text
def partial_trace_he(rho: ArrayLike, d: int, di: Dims, nss: int, ssys: Mask, dr: int) -> Array:
    """Trace out the subsystems of a Hermitian matrix whose entry in a mask is 0.

    It is ``result[i, j] = Σ_t rho[(i, t), (j, t)]``, where i and j run over the kept subsystems and t over
    the others. Half the sums are done, and the result is exactly Hermitian. It is right for every mask,
    including those on which LibForQ is wrong, such as ``[0, 1, 0]``.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (d, d).
        %(upper_triangle)s
    %(d)s
    %(di)s
    %(nss)s
    %(ssys_dr)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix, as complex128 of shape (dr, dr).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace_he : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_he(np.arange(16).reshape(4, 4), 4, [2, 2], 2, [1, 0], 2).real
    array([[ 5.,  9.],
           [ 9., 25.]])
    """
    return _trace_by_mask("partial_trace_he", HERMITIAN, rho, d, di, nss, ssys, dr)


@with_shared_text
def partial_trace_a(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out the first party, a, of a matrix on a ⊗ b.

    It is ``result[k, l] = Σ_j rho[(j, k), (j, l)]``, where j runs over a.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db, da·db).
    %(da_db)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of b, as complex128 of shape (db, db).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_a(np.arange(16).reshape(4, 4), 2, 2).real
    array([[10., 12.],
           [18., 20.]])
    """
    return _trace_parties("partial_trace_a", GENERAL, rho, (1,), da=da, db=db)


@with_shared_text
def partial_trace_b(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out the second party, b, of a matrix on a ⊗ b.

    It is ``result[k, l] = Σ_j rho[(k, j), (l, j)]``, where j runs over b.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db, da·db).
    %(da_db)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a, as complex128 of shape (da, da).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_b(np.arange(16).reshape(4, 4), 2, 2).real
    array([[ 5.,  9.],
           [21., 25.]])
    """
    return _trace_parties("partial_trace_b", GENERAL, rho, (0,), da=da, db=db)


@with_shared_text
def partial_trace_3(rho: ArrayLike, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party, b, of a matrix on a ⊗ b ⊗ c.

    It is ``result[(i, k), (m, n)] = Σ_j rho[(i, j, k), (m, j, n)]``, where j runs over b.

    Parameters
    ----------
    rho : array_like
        Any matrix, of shape (da·db·dc, da·db·dc).
    %(da_db_dc)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a ⊗ c, as complex128 of shape (da·dc, da·dc).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_3(np.diag(np.arange(8)), 2, 2, 2).real.diagonal()
    array([ 2.,  4., 10., 12.])
    """
    return _trace_parties("partial_trace_3", GENERAL, rho, (0, 2), da=da, db=db, dc=dc)


@with_shared_text
def partial_trace_a_he(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out the first party, a, of a Hermitian matrix on a ⊗ b.

    It is ``result[k, l] = Σ_j rho[(j, k), (j, l)]``, where j runs over a. Half the sums are done, and the
    result is exactly Hermitian.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (da·db, da·db).
        %(upper_triangle)s
    %(da_db)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of b, as complex128 of shape (db, db).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace_he : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_a_he(np.arange(16).reshape(4, 4), 2, 2).real
    array([[10., 12.],
           [12., 20.]])
    """
    return _trace_parties("partial_trace_a_he", HERMITIAN, rho, (1,), da=da, db=db)


@with_shared_text
def partial_trace_b_he(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out the second party, b, of a Hermitian matrix on a ⊗ b.

    It is ``result[k, l] = Σ_j rho[(k, j), (l, j)]``, where j runs over b. Half the sums are done, and the
    result is exactly Hermitian.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (da·db, da·db).
        %(upper_triangle)s
    %(da_db)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a, as complex128 of shape (da, da).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace_he : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_b_he(np.arange(16).reshape(4, 4), 2, 2).real
    array([[ 5.,  9.],
           [ 9., 25.]])
    """
    return _trace_parties("partial_trace_b_he", HERMITIAN, rho, (0,), da=da, db=db)


@with_shared_text
def partial_trace_3_he(rho: ArrayLike, da: int, db: int, dc: int) -> Array:
    """Trace out the middle party, b, of a Hermitian matrix on a ⊗ b ⊗ c.

    It is ``result[(i, k), (m, n)] = Σ_j rho[(i, j, k), (m, j, n)]``, where j runs over b. Half the sums are
    done, and the result is exactly Hermitian.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (da·db·dc, da·db·dc).
        %(upper_triangle)s
    %(da_db_dc)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of a ⊗ c, as complex128 of shape (da·dc, da·dc).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_trace_he : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_trace_3_he(np.diag(np.arange(8)), 2, 2, 2).real.diagonal()
    array([ 2.,  4., 10., 12.])
    """
    return _trace_parties("partial_trace_3_he", HERMITIAN, rho, (0, 2), da=da, db=db, dc=dc)


@with_shared_text
def bloch_reduce(rho: ArrayLike, da: int, db: int) -> Array:
    """Trace out the first party, a, of a Hermitian matrix by the paper's Gell-Mann route.

    The result is Tr_a ρ. Its diagonal comes from the components along the diagonal generators of b, and the
    rest from direct sums. The paper announces this routine, but LibForQ itself lacks it.

    Parameters
    ----------
    rho : array_like
        A Hermitian matrix, of shape (da·db, da·db).
        %(upper_triangle)s
    %(da_db)s

    Returns
    -------
    numpy.ndarray
        The reduced matrix of b, as complex128 of shape (db, db).

    %(size_errors)s

    See Also
    --------
    pyforq.bloch_reduce : The Pythonic form.

    %(paper)s

    Examples
    --------
    >>> pyforq.libforq.bloch_reduce(np.diag([1, 2, 3, 4]), 2, 2).real.round(12)
    array([[4., 0.],
           [0., 6.]])
    """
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
        reduced = (
            small_libforq_trace(operation, rho, None, di, ssys, None, None, "big") if rho.dtype is _COMPLEX else None
        )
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
        reduced = small_libforq_trace(operation, rho, None, tuple(sizes.values()), None, keep, None, "big")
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
    needs_copy = not (rho.dtype == complex and column_major.flags.f_contiguous and rho.flags.aligned)
    if needs_copy and rho.size > _MAX_COPIED_ENTRIES and routes.LIBFORQ_IN_PLACE.take():
        return compute_in_double(rho, operation, selection).astype(complex, copy=False)
    reduced = extension.call_routine(name, dimension, column_major, *sizes)
    return np.ascontiguousarray(reduced.T if transposed else reduced)
