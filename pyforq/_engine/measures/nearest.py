"""The density matrix nearest to a measured one (Smolin, Gambetta and Smith, Phys. Rev. Lett. 108, 070502)."""

from typing import cast

import numpy as np

from ..._model.core.codes import Wanted
from ..._model.core.numbers import Array, result_type
from ..._model.core.state_data import StateData, is_dask, is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..inputs import Input
from ..linalg.eigenvectors import eigenpairs_of
from ..linalg.products import scaled_columns
from ..linalg.spectrum import concatenate_blocks, split_blocks
from ..native.in_place import gram_matrix
from ..sectors.matrices import Entries, diagonal_blocks, entries_if_sparse, entries_of_blocks, matrices_of
from ..stacks import Workload, evaluate
from ..stacks.jobs import Job
from ..states.matrix import nonzero_entries
from ..storage import compute, densify, stored_like


def nearest_state(stack: Input) -> StateData:
    """Return the nearest state, stored as the matrix is. Eigenvalues only fall, so it keeps its blocks."""
    data, shape = stack.data, stack.shape
    if not shape.stack:
        return _nearest(data, shape)
    nearest = cast(
        "Array",
        evaluate(
            Job(lambda part, _: densify(_nearest(part.data, part.shape)), [stack], None, (), Workload(None, True))
        ),
    )
    # A Dask stack gives a Dask array, with the chunks of its projectors if it holds kets.
    return stored_like(nearest, _matrices(data, shape)) if is_dask(data) else nearest


def _matrices(data: StateData, shape: StateShape) -> StateData:
    everything = Selection((shape.dimension,), (0,))
    return compute(data, shape, everything, double_precision=True) if shape.has_kets else data


def _nearest(data: StateData, shape: StateShape) -> StateData:
    matrices, dtype = _matrices(data, shape), result_type(data.dtype)
    if is_sparse(matrices):
        return stored_like(_nearest_entries(nonzero_entries(matrices)), matrices).astype(dtype)
    dense = densify(matrices)
    if (entries := entries_if_sparse(dense)) is None:
        nearest = _nearest_blocks([dense[..., None, :, :]])[0][..., 0, :, :]
    else:
        nearest = matrices_of(_nearest_entries(entries), dense.shape)
    return stored_like(nearest.astype(dtype, copy=False), matrices)


def _nearest_entries(entries: Entries) -> Entries:
    members, stacks = diagonal_blocks(entries)
    return entries_of_blocks(members, _nearest_blocks(stacks))


def _nearest_blocks(stacks: list[Array]) -> list[Array]:
    """Return the nearest state to a block-diagonal matrix, given its stacks of blocks (..., count, n, n)."""
    systems = [eigenpairs_of(stack, 0, wanted=Wanted.WANTS_POSITIVE_EIGENVECTORS) for stack in stacks]
    by_block = [system.spectrum.values for system in systems]
    trace = sum(np.trace(stack, 0, -2, -1, complex).real.sum(-1, keepdims=True) for stack in stacks)
    if np.any(trace <= 0):
        raise ValueError(f"the matrix has the trace {np.nanmin(trace):.3g}, but needs a positive one to be divided by")
    with np.errstate(all="ignore"):
        values = concatenate_blocks(by_block) / trace
        # The same is taken from every value that stays above zero, so that they sum to 1.
        shifts = (np.cumsum(np.sort(values)[..., ::-1], -1) - 1) / np.arange(1, values.shape[-1] + 1)
        values = np.maximum(values - np.maximum(shifts.max(-1, keepdims=True), 0), 0)
        values /= values.sum(-1, keepdims=True)
    return [
        gram_matrix(scaled_columns(system.vectors, np.sqrt(probabilities)).mT, 1)
        for probabilities, system in zip(split_blocks(values, by_block), systems, strict=True)
    ]
