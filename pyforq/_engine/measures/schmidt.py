"""Schmidt values and vectors, which come from an SVD, so that small values survive."""

from math import prod
from typing import Any

import numpy as np

from ..._model.core.memory import require_memory
from ..._model.core.numbers import Array, double_type
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..linalg.spectrum import Spectrum, concatenate_blocks, descending
from ..linalg.svd import singular_values, singular_vectors
from ..sectors.cuts import cut_of
from ..spectra.cut_kets import amplitude_matrices, amplitudes_on_support, ket_blocks, padded_length
from ..spectra.validation.checks import State


def schmidt_values_of(state: State, selection: Selection) -> Array:
    return _accepted(state, _padded_values(state.data, state.shape, selection))


def _accepted(state: State, values: Array) -> Array:
    with np.errstate(over="ignore"):
        state.accept(Spectrum(values**2))
    return values / np.hypot.reduce(values, -1, keepdims=True) if state.normalizes else values


def _padded_values(data: Any, shape: StateShape, selection: Selection) -> Array:
    """Of kets as (kept, traced) matrices, falling; all NaN for a ket that is not finite."""
    blocks = ket_blocks(data, shape, selection)
    if blocks is None:
        return singular_values(amplitude_matrices(data, shape, selection))
    count = padded_length(min(selection.kept_size, selection.size // selection.kept_size), data, shape, selection)
    return descending(concatenate_blocks([singular_values(stack) for stack in blocks]), count)


def decomposition_of(state: State, selection: Selection, rank: int | None) -> tuple[Array, Array, Array]:
    """The values, and the kept and traced vectors as columns, in the full product bases."""
    data, shape, sides = state.data, state.shape, (selection.kept_size, selection.size // selection.kept_size)
    count, dtype = min(*sides, rank or selection.size), double_type(data.dtype)
    require_memory(prod(shape.stack) * count * sum(sides) * dtype.itemsize, "the set of Schmidt vectors")
    if (listed := amplitudes_on_support(data, shape, selection)) is None:
        kept, values, traced = singular_vectors(amplitude_matrices(data, shape, selection))
        values = _accepted(state, values)
        return values[..., :count], np.ascontiguousarray(kept[..., :count]), np.ascontiguousarray(traced[..., :count])
    amplitudes, support = listed
    cut, other = (cut_of(side, shape.dimension, support) for side in (selection, selection.complement()))
    rows, columns = cut.rows.numbers, cut.columns.numbers
    found = [singular_vectors(stack) for stack in cut.blocks.gather(rows, columns, cut.expand(amplitudes), cut.signs)]
    values = _accepted(state, concatenate_blocks([own for _, own, _ in found]))
    order = np.argsort(-values, kind="stable")[..., :count]
    # Each column of a block has an entry, which is here its index among the traced states.
    indices = other.targets[other.rows.numbers].astype(float)
    members = [block.max(-2).astype(int) for block in cut.blocks.gather(rows, columns, indices)]
    kept = _spread(
        [own[0] for own in found], [cut.targets[own] for own in cut.blocks.members()], order, (sides[0], count)
    )
    traced = _spread([own[2] for own in found], members, order, (sides[1], count))
    values = descending(values, count)[..., :count]
    kept[np.isnan(values[..., 0])] = traced[np.isnan(values[..., 0])] = np.nan
    return values, kept, traced


def _spread(stacks: list[Array], targets: list[Array], order: Array, shape: tuple[int, int]) -> Array:
    """The blocks' vectors (..., count, n, k) that `order` picks, in the full basis, and more to fill the shape."""
    vectors, chosen = np.zeros((*order.shape[:-1], *shape), stacks[0].dtype), order.shape[-1]
    for index in np.ndindex(order.shape[:-1]):
        start, own = 0, vectors[index]
        for stack, places in zip(stacks, targets, strict=True):
            end = start + len(places) * stack.shape[-1]
            columns = np.flatnonzero((start <= order[index]) & (order[index] < end))
            blocks, within = np.divmod(order[index][columns] - start, stack.shape[-1])
            own[places[blocks], columns[:, None]], start = stack[index][blocks, :, within], end
        if chosen < shape[1] and np.isfinite(own[: shape[1]]).all():
            # As many coordinates as there are vectors leave room for the missing ones.
            own[: shape[1], chosen:] = np.linalg.qr(own[: shape[1], :chosen], "complete").Q[:, chosen:]
    return vectors
