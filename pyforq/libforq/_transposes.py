"""Takes partial transposes, with LibForQ's names and arguments."""

from __future__ import annotations

from numpy.typing import ArrayLike

from .._model.checks.arguments import Dims, Mask
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import require_memory
from .._model.core.numbers import Array
from .._model.shapes.state_shapes import TRANSPOSE
from .._model.subsystems.selections import Selection
from ._arguments import as_square_matrix, check_sizes, compute_in_double, select_by_mask


@with_shared_text
def partial_transpose(d: int, rho: ArrayLike, nss: int, di: Dims, ssys: Mask) -> Array:
    """Transpose the subsystems of a matrix whose entry in a mask is 0.

    It is ``result[(i, k), (j, l)] = rho[(j, k), (i, l)]``, where i and j run over those subsystems, and k
    and l over the others.

    Parameters
    ----------
    %(d)s
    rho : array_like
        Any matrix, of shape (d, d).
    %(nss)s
    %(di)s
    ssys : sequence of {0, 1}
        A mask with an entry for every subsystem: **0 transposes it** and 1 leaves it. QuTiP's is the opposite.

    Returns
    -------
    numpy.ndarray
        The partial transpose, as complex128 of shape (d, d).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_transpose : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_transpose(4, np.arange(16).reshape(4, 4), 2, [2, 2], [1, 0]).real
    array([[ 0.,  4.,  2.,  6.],
           [ 1.,  5.,  3.,  7.],
           [ 8., 12., 10., 14.],
           [ 9., 13., 11., 15.]])
    """
    return _transposed(rho, select_by_mask(d, di, nss, ssys).complement())


@with_shared_text
def partial_transpose_a(da: int, db: int, rho: ArrayLike) -> Array:
    """Transpose the first party, a, of a matrix on a ⊗ b.

    It is ``result[(i, k), (j, l)] = rho[(j, k), (i, l)]``, where i and j run over a.

    Parameters
    ----------
    %(da_db)s
    rho : array_like
        Any matrix, of shape (da·db, da·db).

    Returns
    -------
    numpy.ndarray
        The partial transpose, as complex128 of shape (da·db, da·db).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_transpose : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_transpose_a(2, 2, np.arange(16).reshape(4, 4)).real
    array([[ 0.,  1.,  8.,  9.],
           [ 4.,  5., 12., 13.],
           [ 2.,  3., 10., 11.],
           [ 6.,  7., 14., 15.]])
    """
    return _transposed(rho, Selection(check_sizes(da=da, db=db), (0,)))


@with_shared_text
def partial_transpose_b(da: int, db: int, rho: ArrayLike) -> Array:
    """Transpose the second party, b, of a matrix on a ⊗ b.

    It is ``result[(i, k), (j, l)] = rho[(i, l), (j, k)]``, where k and l run over b.

    Parameters
    ----------
    %(da_db)s
    rho : array_like
        Any matrix, of shape (da·db, da·db).

    Returns
    -------
    numpy.ndarray
        The partial transpose, as complex128 of shape (da·db, da·db).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_transpose : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_transpose_b(2, 2, np.arange(16).reshape(4, 4)).real
    array([[ 0.,  4.,  2.,  6.],
           [ 1.,  5.,  3.,  7.],
           [ 8., 12., 10., 14.],
           [ 9., 13., 11., 15.]])
    """
    return _transposed(rho, Selection(check_sizes(da=da, db=db), (1,)))


@with_shared_text
def partial_transpose_3(da: int, db: int, dc: int, rho: ArrayLike) -> Array:
    """Transpose the middle party, b, of a matrix on a ⊗ b ⊗ c.

    It is ``result[(i, k, m), (j, l, n)] = rho[(i, l, m), (j, k, n)]``, where k and l run over b.

    Parameters
    ----------
    %(da_db_dc)s
    rho : array_like
        Any matrix, of shape (da·db·dc, da·db·dc).

    Returns
    -------
    numpy.ndarray
        The partial transpose, as complex128 of shape (da·db·dc, da·db·dc).

    %(size_errors)s

    See Also
    --------
    pyforq.partial_transpose : The Pythonic form.

    Examples
    --------
    >>> pyforq.libforq.partial_transpose_3(2, 2, 2, np.arange(64).reshape(8, 8)).real[0]
    array([ 0.,  1., 16., 17.,  4.,  5., 20., 21.])
    """
    return _transposed(rho, Selection(check_sizes(da=da, db=db, dc=dc), (1,)))


def _transposed(rho: ArrayLike, selection: Selection) -> Array:
    """Return `rho` as complex128, with the subsystems that `selection` keeps transposed."""
    require_memory(16 * selection.size**2, f"a complex128 result of side {selection.size}")
    return compute_in_double(as_square_matrix(rho, selection.size), TRANSPOSE, selection).astype(complex, copy=False)
