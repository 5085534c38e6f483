"""A ket that is cut in two, as the matrix M with a row for each kept state and a column for each traced one."""

from math import prod
from typing import NamedTuple

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.core.state_data import StateData, is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from .. import routes
from ..linalg.strips import StripedMatrix, kept_axes_first
from ..sectors.kets import blocks_of, ket_cut
from ..sectors.matrices import MAX_DENSITY, MIN_SPLIT_DIMENSION, nonzero_mask
from ..storage import densify, sparse_entries

# A sparse or restricted state's spectrum is padded with zeros only up to this length.
_MAX_PADDED = 2**16
# A ket that falls into blocks has zeros among this many first amplitudes. A sample has about as many: a prime number.
_PREFIX, _SAMPLE = 1024, 1021
# Kets are worth splitting one by one if their stack has this many times the support of the sparsest.
_UNLIKE_SUPPORT = 1.25


class Amplitudes(NamedTuple):
    values: Array  # (..., n)
    support: Array | None  # their indices in the ket, or None if they are all of it


def ket_blocks(amplitudes: Amplitudes, shape: StateShape, selection: Selection) -> list[Array]:
    """Return M's blocks as stacks (..., count, height, width), from what `amplitudes_on_support` found."""
    return blocks_of(ket_cut(selection, shape.dimension, amplitudes.support), amplitudes.values, keeps_rows=False)[1]


def amplitudes_on_support(
    data: StateData, shape: StateShape, selection: Selection, *, searches: bool = False
) -> Amplitudes | None:
    """Return the amplitudes of kets whose M may fall into blocks: sparse, in a `Space`, or mostly zeros.

    A dense ket is searched for zeros only if the cut is wide, or the caller `searches` anyway.
    """
    if selection.sector is not None and not selection.sector.is_product_basis:
        return Amplitudes(densify(data).reshape(shape.array_shape), None)
    searches = searches or is_wide(selection)
    if isinstance(data, np.ndarray):
        if selection.sector is None and not searches:
            return None
    elif is_sparse(data):
        entries = sparse_entries(data, shape)
        support, values = (entries.rows, entries.values) if len(entries.rows) else (np.zeros(1, int), np.zeros(1))
        return Amplitudes(values.reshape(*shape.stack, -1), support)
    elif selection.sector is None:
        return None
    kets = densify(data).reshape(shape.array_shape)
    if shape.dimension == selection.size and searches and (small := _small_support(kets)) is not None:
        return Amplitudes(kets.take(small, -1), small)
    return None if selection.sector is None else Amplitudes(kets, None)


def is_wide(selection: Selection) -> bool:
    """Return whether both sides of the cut are large enough for a search for blocks to pay."""
    return MIN_SPLIT_DIMENSION <= selection.kept_size <= selection.size // MIN_SPLIT_DIMENSION


def starts_without_zeros(kets: Array) -> bool:
    """Return whether the first amplitudes already show that the kets will not fall into blocks."""
    return bool(kets[..., :_PREFIX].all())


@routes.ZEROS_OF_KET.attempt
def _small_support(kets: Array) -> Array | None:
    """Return the indices at which any of the kets is not zero, or None if those are too many to gain from."""
    if kets.size > MAX_STATES or starts_without_zeros(kets):
        return None
    filled = nonzero_mask(kets, 1)
    return np.flatnonzero(filled) if 0 < np.count_nonzero(filled) <= MAX_DENSITY * len(filled) else None


def has_many_zeros(kets: Array) -> bool:
    """Return whether any of the kets may fall into blocks."""
    return bool(_sampled_support(kets).mean(-1).min() <= MAX_DENSITY)


def has_unlike_zeros(kets: Array) -> bool:
    """Return whether some of a stack's kets would fall into blocks alone that they do not share with the rest."""
    filled = _sampled_support(kets)
    sparsest = filled.mean(-1).min()
    return bool(sparsest <= MAX_DENSITY and nonzero_mask(filled, 1).mean() > _UNLIKE_SUPPORT * sparsest)


def _sampled_support(kets: Array) -> Array:
    """Return which amplitudes of a sample are not zero. It only chooses a route, so a sample will do."""
    return np.asarray(kets[..., :: kets.shape[-1] // _SAMPLE | 1] != 0)


def amplitude_matrices(data: StateData, shape: StateShape, selection: Selection) -> Array:
    """Return M for each ket, in double precision and in C or Fortran order. It is a view where that is possible."""
    if (view := amplitude_view(data, shape, selection)) is not None:
        return view
    dtype = double_type(data.dtype)
    require_memory(3 * prod(shape.array_shape) * dtype.itemsize, "a Schmidt decomposition")
    tensor = np.array(kept_axes_first(densify(data), prod(shape.stack), selection), dtype, order="C")
    return tensor.reshape(*shape.stack, selection.kept_size, selection.size // selection.kept_size)


def matrix_to_multiply(ket: Array, shape: StateShape, selection: Selection) -> Array | StripedMatrix:
    """Return M for one ket, if only products with it are needed. A ket in single precision is then not copied."""
    return StripedMatrix(ket, selection) if ket.dtype.char in "fF" else amplitude_matrices(ket, shape, selection)


def amplitude_view(data: StateData, shape: StateShape, selection: Selection) -> Array | None:
    """Return M without a copy, if the kets lie in memory in double precision as M or its transpose does."""
    if not (isinstance(data, np.ndarray) and data.dtype == double_type(data.dtype)):
        return None
    if not (data.flags.c_contiguous and data.flags.aligned):
        return None
    kept, count = len(selection.keep), len(selection.dims)
    height, width = selection.kept_size, selection.size // selection.kept_size
    if selection.keep == tuple(range(kept)):
        return np.asarray(data).reshape(*shape.stack, height, width)
    if selection.keep == tuple(range(count - kept, count)):
        return np.asarray(data).reshape(*shape.stack, width, height).mT
    return None


def padded_length(count: int, data: StateData, shape: StateShape, selection: Selection) -> int:
    """Return the length to pad a spectrum to: `count`, or 0 if that would dwarf a sparse or restricted state."""
    return count if count <= _MAX_PADDED or (not is_sparse(data) and shape.dimension == selection.size) else 0
