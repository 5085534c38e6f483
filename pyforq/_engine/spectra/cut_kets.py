"""A cut ket as the (kept, traced) matrix M, whole or in blocks."""

from math import prod
from typing import Any

import numpy as np

from ..._model.bases.basis_states import MAX_STATES
from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..sectors.kets import blocks_of, ket_cut
from ..sectors.matrices import MAX_FILLED, MIN_SPLIT_DIMENSION, filled_places
from ..storage import densify, sparse_entries

_MAX_PADDED = 2**16


def ket_blocks(data: Any, shape: StateShape, selection: Selection) -> list[Array] | None:
    """For each shape, the blocks (..., count, height, width) of a cut ket, or None if it is best left whole."""
    if (listed := amplitudes_on_support(data, shape, selection)) is None:
        return None
    return blocks_of(ket_cut(selection, shape.dimension, listed[1]), listed[0], keeps_rows=False)[1]


def amplitudes_on_support(data: Any, shape: StateShape, selection: Selection) -> tuple[Array, Array | None] | None:
    """Those of a ket that may fall into blocks, and their places in it unless they are all of it."""
    if selection.sector is not None and not selection.sector.is_plain:
        return densify(data).reshape(shape.array_shape), None
    if is_sparse(data):
        entries = sparse_entries(data, shape)
        support, _, amplitudes = entries if len(entries.rows) else (np.zeros(1, int), None, np.zeros(1))
        return amplitudes.reshape(*shape.stack, -1), support
    if selection.sector is None and not (isinstance(data, np.ndarray) and is_wide(selection)):
        return None
    amplitudes = densify(data).reshape(shape.array_shape)
    if shape.dimension == selection.size and is_wide(selection) and (few := _support_if_few(amplitudes)) is not None:
        return amplitudes.take(few, -1), few
    return None if selection.sector is None else (amplitudes, None)


def is_wide(selection: Selection) -> bool:
    return MIN_SPLIT_DIMENSION <= selection.kept_size <= selection.size // MIN_SPLIT_DIMENSION


def _support_if_few(kets: Array) -> Array | None:
    if kets.size > MAX_STATES or kets[..., :1024].all():
        return None
    filled = filled_places(kets, 1)
    return np.flatnonzero(filled) if 0 < np.count_nonzero(filled) <= MAX_FILLED * len(filled) else None


def has_many_zeros(kets: Array) -> bool:
    """Whether any of the kets may fall into blocks."""
    return bool(_sampled_fill(kets).mean(-1).min() <= MAX_FILLED)


def has_unlike_zeros(kets: Array) -> bool:
    """Whether some of a stack's kets would fall into blocks alone that they do not share with the rest."""
    filled = _sampled_fill(kets)
    least = filled.mean(-1).min()
    return bool(least <= MAX_FILLED and filled_places(filled, 1).mean() > 1.25 * least)


def _sampled_fill(kets: Array) -> Array:
    """Where about a thousand amplitudes are not zero. It only chooses a route, so a sample will do."""
    return np.asarray(kets[..., :: kets.shape[-1] // 1021 | 1] != 0)


def amplitude_matrices(data: Any, shape: StateShape, selection: Selection) -> Array:
    """In double precision, and by rows or by columns. A view if that can be."""
    dtype, matrix = double_type(data.dtype), (selection.kept_size, selection.size // selection.kept_size)
    if view := is_view(data, selection):
        return np.asarray(data).reshape(*shape.stack, *matrix[::view]).swapaxes(-2, -1 if view < 0 else -2)
    require_memory(3 * prod(shape.array_shape) * dtype.itemsize, "a Schmidt decomposition")
    order = [s for s in (*selection.keep, *selection.complement().keep) if selection.dims[s] > 1]
    tensor = densify(data).reshape(prod(shape.stack), *(selection.dims[s] for s in sorted(order)))
    tensor = np.array(tensor.transpose(0, *(1 + sorted(order).index(s) for s in order)), dtype, order="C")
    return tensor.reshape(*shape.stack, *matrix)


def is_view(data: Any, selection: Selection) -> int:
    """1 if the ket lies in memory as M does, −1 if as its transpose does, and otherwise 0."""
    if not (isinstance(data, np.ndarray) and data.dtype == double_type(data.dtype)):
        return 0
    if not (data.flags.c_contiguous and data.flags.aligned):
        return 0
    kept, count = len(selection.keep), len(selection.dims)
    return 1 if selection.keep == tuple(range(kept)) else -(selection.keep == tuple(range(count - kept, count)))


def padded_length(count: int, data: Any, shape: StateShape, selection: Selection) -> int:
    """Values are padded with zeros to this full count, unless that would dwarf a sparse or restricted state."""
    return count if count <= _MAX_PADDED or (not is_sparse(data) and shape.dimension == selection.size) else 0
