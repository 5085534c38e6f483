"""Eigenvectors and factors of Hermitian matrices."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.codes import Lanes, SolverOutput
from ..._model.core.memory import as_double, require_memory
from ..._model.core.numbers import Array, rounding_tolerance
from .. import routes
from ..native import lapack
from ..sectors.matrices import block_diagonal_entries, diagonal_blocks, rectangular_blocks
from .block_spectra import is_one_block
from .hermitian import hermitian_parts, require_room_for_copy
from .kernels import Inspection, decompose, pivoted_factors
from .low_rank import MIN_PROBED_DIMENSION, low_rank_eigenvectors
from .resolution import Resolution, resolve_eigenvalues, resolve_singular_values
from .samples import sample_of_stack
from .spectrum import Spectrum
from .svd import singular_vectors

# From this dimension, LAPACK's two factorisations are quicker than our own one with pivoting.
_MIN_TRIANGULAR_DIMENSION = 49
# Up to this one, ours is quicker than the eigenvectors of a singular matrix. Its thresholds are for double precision.
_MAX_PIVOTED_DIMENSION, _MAX_PIVOTED_TOLERANCE = 64, 1e-13
# Smaller matrices take less time than the eigensolver's steps in NumPy do.
_MIN_LANES_DIMENSION = 8


class Eigenpairs(NamedTuple):
    spectrum: Spectrum  # its `roots`, if it has any, are not held against the floor yet
    vectors: Array  # as columns; those of the eigenvalue 0 may be zero, or left out together with it
    resolution: Resolution


def eigenpairs_of(
    matrices: Array,
    epsilon: float,
    *,
    may_truncate: bool = False,
    wanted: SolverOutput = SolverOutput.WANTS_EIGENVECTORS,
) -> Eigenpairs:
    """Diagonalise the Hermitian parts of matrices whose entries were rounded to `epsilon`.

    With `may_truncate`, a singular matrix of low rank gives only a few eigenpairs. The caller may have `wanted` only
    the eigenvectors of positive eigenvalues, or only a factor V √Λ, whose columns need not be orthogonal.
    """
    require_memory(4 * 16 * matrices.size, f"finding the eigenvectors of an array {matrices.shape}")
    matrices = as_double(matrices)
    # A row without zeros joins a matrix into one block. Most often the first row is such a row.
    may_split = np.asarray(~matrices[..., 0, :].all(-1))
    if may_split.any():
        may_split[may_split] = ~(matrices if may_split.all() else matrices[may_split]).all(-1).any(-1).ravel()
    if may_split.all() and matrices.size:
        return _eigenpairs_by_blocks(matrices, epsilon, wanted)
    truncated = _few_eigenpairs(matrices, epsilon) if may_truncate else None
    spectrum, vectors = truncated or _diagonalise(matrices, epsilon, wanted)
    pairs = Eigenpairs(spectrum, vectors, resolve_eigenvalues(matrices, spectrum.values, epsilon))
    if may_split.any():  # as the first state of a solver's series often has
        split = _eigenpairs_by_blocks(matrices[may_split], epsilon, wanted)
        spectrum.values[may_split], vectors[may_split] = split.spectrum.values, split.vectors
        for whole, part in zip(pairs.resolution, split.resolution, strict=True):
            whole[may_split] = part
    return pairs


def _diagonalise(matrices: Array, epsilon: float, wanted: SolverOutput) -> tuple[Spectrum, Array]:
    """Return the ascending eigenvalues of the Hermitian parts, and their eigenvectors, with each as one block."""
    routes.EIGENVECTORS.note()
    if wanted is SolverOutput.WANTS_FACTOR and not (matrices.ndim > 2 and routes.CHOLESKY_IN_LANES.take()):
        wanted = SolverOutput.WANTS_POSITIVE_EIGENVECTORS
    values, error, vectors = decompose(matrices, wanted, 2 * rounding_tolerance(epsilon, matrices.shape[-1]))
    return Spectrum(values, error), vectors


def _few_eigenpairs(matrix: Array, epsilon: float) -> tuple[Spectrum, Array] | None:
    if matrix.ndim > 2 or len(matrix) < MIN_PROBED_DIMENSION:
        return None
    hermitian, error = hermitian_parts(matrix)
    found = low_rank_eigenvectors(hermitian, epsilon)
    return found and (Spectrum(found[0], error), found[1])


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


def _eigenpairs_by_blocks(matrices: Array, epsilon: float, wanted: SolverOutput) -> Eigenpairs:
    """Diagonalise each matrix of a stack in the blocks that its own zeros leave, each with its own rounding errors."""
    hermitian, error = hermitian_parts(matrices)
    shape, dimension = hermitian.shape[:-1], hermitian.shape[-1]
    values, vectors = np.zeros(shape), np.zeros((hermitian.size // dimension, dimension), hermitian.dtype)
    resolution = Resolution(np.zeros(shape), np.ones(shape, bool), np.ones(shape, bool))
    for rows, stack in zip(*diagonal_blocks(block_diagonal_entries(hermitian)), strict=True):
        spectrum, vectors[rows[:, :, None], rows[:, None, :] % dimension] = _diagonalise(stack, epsilon, wanted)
        parts = (spectrum.values, *resolve_eigenvalues(stack, spectrum.values, epsilon))
        for whole, part in zip((values, *resolution), parts, strict=True):
            whole.put(rows, part)
    return Eigenpairs(Spectrum(values, error), vectors.reshape(hermitian.shape), resolution)


def cholesky_factors(matrices: Array, tolerance: float) -> tuple[Array, Inspection] | None:
    """Return the Cholesky factors of the Hermitian parts.

    Return None if an eigenvalue is below twice `tolerance` times the trace, where a factor would magnify its rounding.
    Small matrices in double precision are factored with pivoting, and may be singular if no pivot is of doubtful size.
    Their factors are not triangular, and have only as many columns as the largest rank.
    """
    dimension = matrices.shape[-1]
    may_pivot = dimension <= _MAX_PIVOTED_DIMENSION and tolerance < _MAX_PIVOTED_TOLERANCE
    if matrices.ndim > 2 and (sample := sample_of_stack(matrices)) is not None:
        if _MIN_LANES_DIMENSION <= dimension <= Lanes.MAX_LANES_DIMENSION:
            # A long stack of full rank is better left to the eigensolver, which has a Cholesky factorisation in lanes.
            found = _pivoted_factors(sample) if may_pivot else None
            return _pivoted_factors(matrices) if found and found[0].shape[-1] < dimension else None
        if cholesky_factors(sample, tolerance) is None:
            return None
    found = None if may_pivot and dimension < _MIN_TRIANGULAR_DIMENSION else _triangular_factors(matrices, tolerance)
    return _pivoted_factors(matrices) if found is None and may_pivot else found


@routes.PIVOTED_CHOLESKY.attempt
def _pivoted_factors(matrices: Array) -> tuple[Array, Inspection] | None:
    require_room_for_copy(matrices)
    found = pivoted_factors(matrices)
    return found and (found[0], Inspection(found[1], found[2]))


@routes.CHOLESKY.attempt
def _triangular_factors(matrices: Array, tolerance: float) -> tuple[Array, Inspection] | None:
    hermitian, error = hermitian_parts(as_double(matrices))
    terms = np.zeros(hermitian.shape[:-1])  # the trace and zeros, since advice on a refusal needs the dimension
    terms[..., 0] = trace = np.einsum("...ii->...i", hermitian).real.sum(-1)
    if not lapack.is_positive_definite(hermitian, -2 * tolerance * trace):
        return None
    return np.linalg.cholesky(hermitian), Inspection(terms, error)
