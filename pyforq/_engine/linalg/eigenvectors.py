"""Eigenvectors and factors of Hermitian matrices."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import as_double, require_memory
from ..._model.core.numbers import Array, Values
from .. import routes
from ..native import lapack
from ..sectors.matrices import block_diagonal_entries, diagonal_blocks, rectangular_blocks
from .block_spectra import is_one_block
from .hermitian import hermitian_parts
from .kernels import pivoted_factors
from .low_rank import low_rank_eigenvectors
from .resolution import Resolution, resolve_eigenvalues, resolve_singular_values
from .spectrum import Spectrum
from .svd import singular_vectors

# Up to this dimension, our own factorisation is quicker than LAPACK's two. Its thresholds are for double precision.
_MAX_PIVOTED_DIMENSION, _MAX_PIVOTED_TOLERANCE = 48, 1e-13
# Up to this one, it is quicker than the eigenvectors of a matrix that LAPACK has found to be singular.
_MAX_SINGULAR_DIMENSION = 64


class Eigenpairs(NamedTuple):
    spectrum: Spectrum  # its `roots`, if it has any, are not held against the floor yet
    vectors: Array  # as columns; those of the eigenvalue 0 may be zero, or left out together with it
    resolution: Resolution


def eigenpairs_of(matrices: Array, epsilon: float, *, may_truncate: bool = False) -> Eigenpairs:
    """Diagonalise the Hermitian parts of matrices whose entries were rounded to `epsilon`.

    With `may_truncate`, a singular matrix of low rank gives only a few eigenpairs.
    """
    require_memory(4 * 16 * matrices.size, f"finding the eigenvectors of an array {matrices.shape}")
    routes.EIGENVECTORS.note()
    hermitian, error = hermitian_parts(as_double(matrices))
    is_non_finite = np.isnan(hermitian[..., 0, 0])
    if has_non_finite := is_non_finite.any():
        hermitian[is_non_finite] = 0
    if hermitian.all():
        values, vectors = (may_truncate and low_rank_eigenvectors(hermitian, epsilon)) or lapack.eigenvectors(hermitian)
        resolution = resolve_eigenvalues(hermitian, values, epsilon)
    else:
        values, vectors, resolution = _eigenpairs_by_blocks(hermitian, epsilon)
    if has_non_finite:
        values[is_non_finite], resolution.is_zero[is_non_finite] = np.nan, False
        resolution.is_noise[is_non_finite] = False
    return Eigenpairs(Spectrum(values, error), vectors, resolution)


def eigenpairs_of_factors(factors: Array, epsilon: float) -> Eigenpairs:
    """Diagonalise F F† through the SVD of F, whose entries were rounded to `epsilon`."""
    if min(factors.shape[-2:]) == 1 or is_one_block(factors):
        vectors, roots, _ = singular_vectors(factors)
        resolution = resolve_singular_values(factors, roots, epsilon)
    else:
        roots, vectors, resolution = _singular_pairs_by_blocks(factors, epsilon)
    with np.errstate(over="ignore"):
        return Eigenpairs(Spectrum(roots**2, None, roots), vectors, resolution)


def _singular_pairs_by_blocks(factors: Array, epsilon: float) -> tuple[Array, Array, Resolution]:
    """Decompose each factor of a stack in the blocks that its own zeros leave, each with its own rounding errors."""
    *stack, height, width = factors.shape
    items, count = prod(stack), min(height, width)
    values, vectors = np.zeros((*stack, count)), np.zeros((items * height, count), factors.dtype)
    resolution = Resolution(np.zeros(values.shape), np.ones(values.shape, bool), np.ones(values.shape, bool))
    filled = np.zeros(items, int)  # how many values each item has so far
    for rows, blocks in zip(*rectangular_blocks(block_diagonal_entries(factors)), strict=True):
        order = np.argsort(rows[:, 0])
        rows, blocks, owners, each = rows[order], blocks[order], rows[order, 0] // height, min(blocks.shape[-2:])
        earlier_blocks = np.arange(len(owners)) - np.searchsorted(owners, owners)
        columns = (filled[owners] + each * earlier_blocks)[:, None] + np.arange(each)
        filled += each * np.bincount(owners, minlength=items)
        vectors[rows[:, :, None], columns[:, None, :]], of_blocks, _ = singular_vectors(blocks)
        parts = (of_blocks, *resolve_singular_values(blocks, of_blocks, epsilon))
        for whole, part in zip((values, *resolution), parts, strict=True):
            whole.put(count * owners[:, None] + columns, part)
    return values, vectors.reshape(*stack, height, count), resolution


def _eigenpairs_by_blocks(hermitian: Array, epsilon: float) -> tuple[Array, Array, Resolution]:
    """Diagonalise each matrix of a stack in the blocks that its own zeros leave, each with its own rounding errors."""
    shape, dimension = hermitian.shape[:-1], hermitian.shape[-1]
    values, vectors = np.zeros(shape), np.zeros((hermitian.size // dimension, dimension), hermitian.dtype)
    resolution = Resolution(np.zeros(shape), np.ones(shape, bool), np.ones(shape, bool))
    for rows, stack in zip(*diagonal_blocks(block_diagonal_entries(hermitian)), strict=True):
        of_block, vectors[rows[:, :, None], rows[:, None, :] % dimension] = lapack.eigenvectors(stack)
        parts = (of_block, *resolve_eigenvalues(stack, of_block, epsilon))
        for whole, part in zip((values, *resolution), parts, strict=True):
            whole.put(rows, part)
    return values, vectors.reshape(hermitian.shape), resolution


def cholesky_factors(matrices: Array, tolerance: float) -> tuple[Spectrum, Array] | None:
    """Return the traces and the Cholesky factors of the Hermitian parts.

    Return None if an eigenvalue is below twice `tolerance` times the trace, where a factor would magnify its rounding.
    Small matrices in double precision are factored with pivoting, and may be singular if no pivot is of doubtful size.
    Their factors are not triangular, and have only as many columns as the largest rank.
    """
    hermitian, error = hermitian_parts(as_double(matrices))
    values = np.zeros(hermitian.shape[:-1])  # the trace and zeros, since advice on a refusal needs the dimension
    values[..., 0] = trace = np.einsum("...ii->...i", hermitian).real.sum(-1)
    dimension, factors = hermitian.shape[-1], None
    may_pivot = dimension <= _MAX_SINGULAR_DIMENSION and tolerance < _MAX_PIVOTED_TOLERANCE
    if may_pivot and dimension <= _MAX_PIVOTED_DIMENSION:
        factors, may_pivot = _pivoted_factors(hermitian), False
    if factors is None:
        factors = _triangular_factors(hermitian, 2 * tolerance * trace)
    if factors is None and may_pivot:
        factors = _pivoted_factors(hermitian)
    return None if factors is None else (Spectrum(values, error), factors)


@routes.PIVOTED_CHOLESKY.attempt
def _pivoted_factors(hermitian: Array) -> Array | None:
    rows = pivoted_factors(hermitian)
    return None if rows is None else rows.conj().mT


@routes.CHOLESKY.attempt
def _triangular_factors(hermitian: Array, min_eigenvalue: Values) -> Array | None:
    return np.linalg.cholesky(hermitian) if lapack.is_positive_definite(hermitian, -min_eigenvalue) else None
