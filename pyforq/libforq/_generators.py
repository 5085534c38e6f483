"""Makes the Gell-Mann matrices, and finds a state's components along them."""

import numpy as np
from numpy.typing import ArrayLike

from .._engine.linalg import gell_mann as generators
from .._model.checks.arguments import check_integer
from .._model.core.memory import as_double, require_memory
from .._model.core.numbers import Array
from ._arguments import as_square_matrix, check_sizes, from_upper_triangle


def gellmann(d: int, group: int, k: int, l: int) -> Array:  # noqa: E741
    """One generator: group 1 is diagonal (1 ≤ k < d, l unused), 2 symmetric, 3 antisymmetric (1 ≤ k < l ≤ d)."""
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


def bloch_vector_gellmann(d: int, rho: ArrayLike) -> Array:
    """(d/2) Tr(Γ_j ρ), from the lower triangle. The paper and `pyforq.bloch_vector` leave out the d/2."""
    matrix = as_double(as_square_matrix(rho, d))
    return len(matrix) / 2 * generators.components(matrix)


def corrmat_gellmann(da: int, db: int, rho: ArrayLike) -> Array:
    """(da·db/4) Tr(Γ_j ⊗ Γ_k ρ), from the lower triangle, with rows and columns in the Bloch vector's order."""
    da, db = check_sizes(da=da, db=db)
    require_memory(8 * 16 * (da * db) ** 2, f"the correlation matrix of dimensions {da} and {db}")
    blocks = from_upper_triangle(as_square_matrix(rho, da * db).T).T.reshape(da, db, da, db).transpose(0, 2, 1, 3)
    # A block is not Hermitian, so each of its two Hermitian parts is taken in turn.
    adjoints = blocks.conj().mT
    on_b = generators.components(blocks + adjoints) + 1j * generators.components(-1j * (blocks - adjoints))
    return np.ascontiguousarray(da * db / 8 * generators.components(np.moveaxis(on_b, -1, 0)).T)
