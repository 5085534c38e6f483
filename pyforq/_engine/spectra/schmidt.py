"""Schmidt values and vectors, which come from an SVD, so that small values survive."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.subsystems.selections import Selection
from .. import routes
from ..inputs import Input
from ..linalg.spectrum import Spectrum, concatenate_blocks, descending
from ..linalg.svd import singular_values, singular_vectors
from ..native import blas
from ..sectors.cuts import cut_of
from ..spectra.cut_kets import Amplitudes, amplitude_matrices, amplitudes_on_support, ket_blocks, padded_length
from ..spectra.ket_stacks import spectrum_of_cut_in_lanes, suits_cut_in_lanes
from ..spectra.kets import redone_by_svd

# With eigenvalues in at least this ratio, a Gram matrix gives every Schmidt value to 1e-14, and to twelve digits.
_MIN_RATIO = 1e-4
# Beyond this squared norm or its inverse, the squares of the smaller values could be lost.
_MIN_WEIGHT = 1e-30


class SchmidtDecomposition(NamedTuple):
    """This named tuple holds a ket's Schmidt values and vectors, from `schmidt_decomposition`.

    For one ket, ``(kept * values) @ traced.T`` is the ket as a (kept, traced) matrix, with no complex
    conjugate. A stack or a list of kets adds first axes to each field.

    Parameters
    ----------
    values : numpy.ndarray
        The r Schmidt values, falling, of shape (r,).
    kept : numpy.ndarray
        The orthonormal vectors of the kept side, of dimension k, as the columns of a (k, r) matrix.
    traced : numpy.ndarray
        The orthonormal vectors of the other side, of dimension t, as the columns of a (t, r) matrix.

    Examples
    --------
    >>> result = pyforq.schmidt_decomposition([0.6, 0, 0, 0, 0.8, 0], [2, 3], keep=0)
    >>> result.values
    array([0.8, 0.6])
    >>> result.kept.shape, result.traced.shape
    ((2, 2), (3, 2))
    """

    values: Array
    kept: Array
    traced: Array


def schmidt_values(given: Input, selection: Selection) -> Array:
    """Return the singular values of kets as (kept, traced) matrices, descending."""
    data, shape = given.data, given.shape
    if (values := _values_from_gram_matrices(given, selection)) is not None:
        return values
    routes.SVD.note()
    if (amplitudes := amplitudes_on_support(data, shape, selection)) is None:
        return singular_values(amplitude_matrices(data, shape, selection))
    routes.KET_BLOCKS.note()
    blocks = ket_blocks(amplitudes, shape, selection)
    count = padded_length(min(selection.kept_size, selection.size // selection.kept_size), data, shape, selection)
    return descending(concatenate_blocks([singular_values(stack) for stack in blocks]), count)


def schmidt_decomposition(given: Input, selection: Selection, rank: int | None) -> SchmidtDecomposition:
    """Return all values, and the kept and traced vectors of up to `rank` of them in the full product bases."""
    data, shape, dimensions = given.data, given.shape, (selection.kept_size, selection.size // selection.kept_size)
    count, dtype = min(*dimensions, rank or selection.size), double_type(data.dtype)
    require_memory(prod(shape.stack) * count * sum(dimensions) * dtype.itemsize, "the set of Schmidt vectors")
    if (amplitudes := amplitudes_on_support(data, shape, selection)) is not None:
        return _decomposition_by_blocks(given, selection, amplitudes, count)
    kept, values, traced = singular_vectors(amplitude_matrices(data, shape, selection))
    vectors = (np.ascontiguousarray(side[..., :count]) for side in (kept, traced))
    return SchmidtDecomposition(values, *vectors)


def _values_from_gram_matrices(given: Input, selection: Selection) -> Array | None:
    """Return the values of a stack of small kets from their Gram matrices, or from an SVD where those are unsafe."""
    if not suits_cut_in_lanes(given, selection, ()):
        return None
    routes.KETS_IN_LANES.note()
    spectrum = spectrum_of_cut_in_lanes(given, selection, ())
    assert isinstance(spectrum, Spectrum)
    largest = spectrum.values.max(-1)
    if not ((largest > _MIN_WEIGHT) & (largest < 1 / _MIN_WEIGHT)).all():
        return None
    return np.sqrt(descending(redone_by_svd(given, selection, spectrum, _MIN_RATIO, 1).values, 0))


def _decomposition_by_blocks(
    given: Input, selection: Selection, amplitudes: Amplitudes, count: int
) -> SchmidtDecomposition:
    """Return the values and the `count` leading vectors of kets whose (kept, traced) matrix falls into blocks."""
    cut, other = (cut_of(s, given.shape.dimension, amplitudes.support) for s in (selection, selection.complement()))
    rows, columns = cut.rows.numbers, cut.columns.numbers
    blocks = cut.blocks.gather(rows, columns, cut.expand(amplitudes.values), cut.signs)
    svds = [singular_vectors(stack) for stack in blocks]
    values = concatenate_blocks([svd.values for svd in svds])
    chosen = np.argsort(-values, kind="stable")[..., :count]

    kept_indices = [cut.product_indices[members] for members in cut.blocks.block_rows()]
    # Each column of a block has an entry, which is here its index among the traced states.
    traced_index = other.product_indices[other.rows.numbers].astype(float)
    traced_indices = [block.max(-2).astype(int) for block in cut.blocks.gather(rows, columns, traced_index)]
    kept = _in_full_basis([svd.left for svd in svds], kept_indices, chosen, selection.kept_size, count)
    traced_size = selection.size // selection.kept_size
    traced = _in_full_basis([svd.right for svd in svds], traced_indices, chosen, traced_size, count)
    values = descending(values, count)
    kept[np.isnan(values[..., 0])] = traced[np.isnan(values[..., 0])] = np.nan
    return SchmidtDecomposition(values, kept, traced)


def _in_full_basis(stacks: list[Array], indices: list[Array], chosen: Array, dimension: int, count: int) -> Array:
    """Return the `chosen` ones of the blocks' vectors (..., blocks, n, k), completed to `count` orthonormal columns."""
    stack_shape, found = chosen.shape[:-1], chosen.shape[-1]
    all_vectors = np.zeros((*stack_shape, dimension, count), stacks[0].dtype)
    for item in np.ndindex(stack_shape):
        start, vectors = 0, all_vectors[item]
        for stack, rows in zip(stacks, indices, strict=True):
            end = start + len(rows) * stack.shape[-1]
            columns = np.flatnonzero((start <= chosen[item]) & (chosen[item] < end))
            blocks, within = np.divmod(chosen[item][columns] - start, stack.shape[-1])
            vectors[rows[blocks], columns[:, None]] = stack[item][blocks, :, within]
            start = end
        if found < count and np.isfinite(vectors[:count]).all():
            # As many coordinates as there are vectors leave room for the missing ones.
            blas.before_blas(count**3)
            vectors[:count, found:] = np.linalg.qr(vectors[:count, :found], "complete").Q[:, found:]
    return all_vectors
