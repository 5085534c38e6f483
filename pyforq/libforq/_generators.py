"""Makes the Gell-Mann matrices, and finds a state's components along them."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._engine.linalg import gell_mann as generators
from .._model.checks.arguments import check_integer
from .._model.core.docstrings import with_shared_text
from .._model.core.memory import as_double, require_memory
from .._model.core.numbers import Array
from ._arguments import as_square_matrix, check_sizes, from_upper_triangle


def gellmann(d: int, group: int, k: int, l: int) -> Array:  # noqa: E741
    """Return one generalised Gell-Mann matrix, a generator of SU(d).

    Levels count from 1. A diagonal generator is √(2/(k(k + 1))) times the matrix with 1 on the first k
    levels and −k on the next. A symmetric one has 1 at (k, l) and at (l, k). An antisymmetric one has −i at
    (k, l) and i at (l, k).

    Parameters
    ----------
    d : int
        The dimension, at least 2.
    group : {1, 2, 3}
        The kind of generator: 1 is diagonal, 2 symmetric and 3 antisymmetric.
    k, l : int
        The levels, with 1 ≤ k < l ≤ d. A diagonal generator needs 1 ≤ k < d, and does not use `l`.

    Returns
    -------
    numpy.ndarray
        The generator, as complex128 of shape (d, d).

    Raises
    ------
    ValueError
        If `group`, `k` or `l` is out of range.

    See Also
    --------
    pyforq.gell_mann : All the generators at once.

    Examples
    --------
    >>> pyforq.libforq.gellmann(2, 2, 1, 2).real
    array([[0., 1.],
           [1., 0.]])
    """
    d, group, k = (
        check_integer("d", d, minimum=2),
        check_integer("group", group),
        check_integer("k", k, minimum=1),
    )
    if group not in (1, 2, 3):
        raise ValueError(f"group must be 1 (diagonal), 2 (symmetric) or 3 (antisymmetric); got {group}")
    if group == 1:
        if k >= d:
            raise ValueError(f"a diagonal generator needs 1 ≤ k < d; got k={k}, d={d}")
        return generators.generator(d, k - 1)
    column = check_integer("l", l)
    if not k < column <= d:
        raise ValueError(f"an off-diagonal generator needs 1 ≤ k < l ≤ d; got k={k}, l={l}, d={d}")
    pair = (k - 1) * (2 * d - k) // 2 + column - k - 1
    return generators.generator(d, d - 1 + (group - 2) * d * (d - 1) // 2 + pair)


@with_shared_text
def bloch_vector_gellmann(d: int, rho: ArrayLike) -> Array:
    """Return the Bloch vector of a Hermitian matrix, in LibForQ's normalisation.

    Its components are (d/2) Tr(Γ_j ρ), for the generalised Gell-Mann matrices Γ_j. The diagonal generators
    come first, then the symmetric, then the antisymmetric: z, x, y for a qubit.

    Parameters
    ----------
    %(d)s
    rho : array_like
        A Hermitian matrix, of shape (d, d).
        %(lower_triangle)s

    Returns
    -------
    numpy.ndarray
        The components, as float64 of shape (d² − 1,).

    %(size_errors)s

    See Also
    --------
    pyforq.bloch_vector : The paper's normalisation, without the factor d/2.

    Examples
    --------
    >>> pyforq.libforq.bloch_vector_gellmann(2, [[3, 1 - 2j], [1 + 2j, 0]])
    array([3., 2., 4.])
    """
    matrix = as_double(as_square_matrix(rho, d))
    return len(matrix) / 2 * generators.components(matrix)


@with_shared_text
def corrmat_gellmann(da: int, db: int, rho: ArrayLike) -> Array:
    """Return the correlation matrix of two parties, in the Gell-Mann basis.

    Entry (j, k) is (da·db/4) Tr((Γ_j ⊗ Γ_k) ρ), for the generalised Gell-Mann matrices of a and of b. The
    diagonal generators come first, then the symmetric, then the antisymmetric: z, x, y for a qubit.

    Parameters
    ----------
    %(da_db)s
    rho : array_like
        A Hermitian matrix, of shape (da·db, da·db).
        %(lower_triangle)s

    Returns
    -------
    numpy.ndarray
        The correlations, as float64 of shape (da² − 1, db² − 1).

    %(size_errors)s

    Examples
    --------
    A Bell pair has ⟨zz⟩ = ⟨xx⟩ = 1 and ⟨yy⟩ = −1:

    >>> bell = np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2
    >>> pyforq.libforq.corrmat_gellmann(2, 2, bell).diagonal()
    array([ 1.,  1., -1.])
    """
    da, db = check_sizes(da=da, db=db)
    require_memory(8 * 16 * (da * db) ** 2, f"the correlation matrix of dimensions {da} and {db}")
    blocks = from_upper_triangle(as_square_matrix(rho, da * db).T).T.reshape(da, db, da, db).transpose(0, 2, 1, 3)
    # A block is not Hermitian, so each of its two Hermitian parts is taken in turn.
    adjoints = blocks.conj().mT
    on_b = generators.components(blocks + adjoints) + 1j * generators.components(-1j * (blocks - adjoints))
    return np.ascontiguousarray(da * db / 8 * generators.components(np.moveaxis(on_b, -1, 0)).T)
