"""The density matrix nearest to a measured one (Smolin, Gambetta and Smith, Phys. Rev. Lett. 108, 070502)."""

from typing import Any

import numpy as np

from ..._model.core.numbers import Array, result_type
from ..._model.core.state_data import is_sparse
from ..._model.shapes.state_shapes import StateShape
from ..._model.subsystems.selections import Selection
from ..linalg.eigenvectors import eigenvectors_of
from ..linalg.hermitian import hermitian_parts
from ..linalg.spectrum import concatenate_blocks, split_blocks
from ..sectors.matrices import diagonal_blocks, entries_of_blocks
from ..spectra.matrices import entries_in
from ..storage import compute, densify, stored_like


def nearest_state(data: Any, shape: StateShape) -> Any:
    """Stored as the matrix is. Eigenvalues only fall, so a sparse one keeps its blocks."""
    matrices = compute(data, shape, Selection((shape.dimension,), (0,)), None, True) if shape.has_kets else data
    if not is_sparse(matrices):
        found: Any = _nearest([densify(matrices)[..., None, :, :]])[0][..., 0, :, :]
    else:
        members, stacks = diagonal_blocks(entries_in(matrices))
        found = entries_of_blocks(members, _nearest(stacks))
    return stored_like(found, matrices).astype(result_type(data.dtype))


def _nearest(stacks: list[Array]) -> list[Array]:
    found = [eigenvectors_of(stack) for stack in stacks]
    by_block = [spectrum.values for spectrum, _ in found]
    values = concatenate_blocks(by_block)
    trace = sum(np.trace(stack, 0, -2, -1, complex).real.sum(-1, keepdims=True) for stack in stacks)
    if np.any(trace <= 0):
        raise ValueError(f"the matrix has the trace {np.nanmin(trace):.3g}, but needs a positive one to be divided by")
    with np.errstate(all="ignore"):
        values = values / trace
        # The same is taken from every value that stays above zero, so that they sum to 1.
        shifts = (np.cumsum(np.sort(values)[..., ::-1], -1) - 1) / np.arange(1, values.shape[-1] + 1)
        values = np.maximum(values - np.maximum(shifts.max(-1, keepdims=True), 0), 0)
        values /= values.sum(-1, keepdims=True)
    return [
        hermitian_parts(np.ascontiguousarray((vectors * own[..., None, :]) @ vectors.conj().mT))[0]
        for own, (_, vectors) in zip(split_blocks(values, by_block), found, strict=True)
    ]
