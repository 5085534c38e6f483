"""The density matrix nearest to a measured one (Smolin, Gambetta and Smith, Phys. Rev. Lett. 108, 070502)."""

from typing import cast

import numpy as np

from ..._model.core.codes import SolverOutput
from ..._model.core.numbers import Array, result_type
from ..._model.core.state_data import StateData, is_dask
from ..inputs import Input
from ..linalg.products import scaled_columns
from ..native.in_place import gram_matrix
from ..stacks import evaluate
from ..stacks.jobs import Job, Workload
from ..states.state import State
from ..storage import densify, stored_like


def nearest_state(given: Input) -> StateData:
    """Return the nearest state, stored as the matrix is."""
    if not given.shape.stack:
        return cast("StateData", evaluate(Job(_nearest, [given], None, (), Workload())))
    job = Job(_nearest_in_memory, [given], None, (), Workload(forms_matrix=True))
    nearest = cast("Array", evaluate(job))
    # A Dask stack gives a Dask array, with the chunks of its projectors if it holds kets.
    return stored_like(nearest, State(given, None).as_matrix().data) if is_dask(given.data) else nearest


def _nearest_in_memory(rho: State) -> Array:
    return densify(_nearest(rho))


def _nearest(rho: State) -> StateData:
    """Return the nearest state to each matrix. No zero eigenvalue becomes positive, so it keeps its blocks."""
    stored = rho.as_matrix()
    form = (matrix := stored.in_memory()).in_blocks()
    trace = np.asarray(form.trace())[..., None]
    pairs = form.eigenpairs(0, may_truncate=False, wanted=SolverOutput.WANTS_POSITIVE_EIGENVECTORS)
    if np.any(trace <= 0):
        raise ValueError(f"the matrix has the trace {np.nanmin(trace):.3g}, but needs a positive one to be divided by")
    vectors = [pair.vectors for pair in pairs]
    values = form.join([pair.spectrum.values for pair in pairs]) / trace
    # The same is taken from every value that stays above zero, so that they sum to 1.
    shifts = (np.cumsum(np.sort(values)[..., ::-1], -1) - 1) / np.arange(1, values.shape[-1] + 1)
    values = np.maximum(values - np.maximum(shifts.max(-1, keepdims=True), 0), 0)
    roots = form.split(np.sqrt(values / values.sum(-1, keepdims=True)), vectors)
    blocks = [gram_matrix(scaled_columns(*pair).mT, 1) for pair in zip(vectors, roots, strict=True)]
    nearest = matrix.with_blocks(form, blocks).astype(result_type(rho.given.data.dtype), copy=False)
    return stored_like(nearest, stored.data) if isinstance(nearest, np.ndarray) else nearest
